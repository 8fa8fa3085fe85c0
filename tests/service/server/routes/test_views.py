"""The cost of a point's signal, which is simulated for the request."""

import asyncio
from types import SimpleNamespace

import pytest
from anyio import CapacityLimiter
from starlette.requests import ClientDisconnect, Request

from gyrescan.kernels.generated.paths import Paths
from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.scans.api import stretch
from gyrescan.scans.storage.locations import folder_at
from gyrescan.scans.storage.results import Results
from gyrescan.scans.views.explorer.explorer import Explorer
from gyrescan.scans.views.explorer.shelf import Shelf
from gyrescan.service.server.routes import views
from tests.written import scan

DEAR = {"equations": "dx = (-k*x + sin(x)*exp(-x^2)/2 + tanh(x)/9) dt + s dW"}


@pytest.fixture(scope="module")
def explorer(stored):
    block = {"substeps": 5000, "time": 1, "burn_in": 0.1, "duration_edges": [0.1, 0.2]}
    folder = folder_at(stored(scan(DEAR, {"k": 1, "s": 1}, **block)))
    return Explorer(Results.open(folder), Shelf())


@pytest.fixture
def blocks(monkeypatch):
    """The samples in each call of a kernel."""
    counts, advance = [], Paths._advance
    monkeypatch.setattr(
        Paths, "_advance", lambda *given: counts.append(given[1]) or advance(*given)
    )
    return counts


def test_a_dear_model_gets_a_shorter_stretch(explorer, blocks):
    found = stretch.stretch(explorer.source, 0)
    each = explorer.source.model.simulator.record_seconds("heun", PATHS, PATHS * 5000)
    assert 0 < sum(blocks) * each <= stretch.MOST_SECONDS
    assert "cut short" in " ".join(found.notes)


@pytest.mark.parametrize("patience", [0, 3])
def test_the_work_stops_when_the_client_leaves(explorer, blocks, monkeypatch, patience):
    async def receive():
        return {"type": "http.disconnect" if len(blocks) >= patience else "http.request"}

    async def ask():
        app = SimpleNamespace(state=SimpleNamespace(readers=CapacityLimiter(1)))
        await views.signal(None, 0, Request({"type": "http", "app": app}, receive))

    monkeypatch.setattr(views, "_explorer", lambda job: explorer)
    with pytest.raises(ClientDisconnect):
        asyncio.run(ask())
    assert len(blocks) == patience
