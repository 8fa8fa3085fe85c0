import json

import pytest

from tests.faults.outcomes import CHUNK, bits
from tests.faults.saboteur import Saboteur
from tests.processes import Service


@pytest.fixture(scope="package")
def undisturbed(stored):
    """The bits of a specification's run on another cluster, in chunks of another size."""
    known = {}

    def run(specification):
        if (key := json.dumps(specification)) not in known:
            known[key] = bits(stored(specification))
        return known[key]

    return run


@pytest.fixture(scope="package")
def _saboteur(tmp_path_factory):
    return Saboteur(tmp_path_factory.mktemp("sabotage"))


@pytest.fixture
def saboteur(_saboteur):
    _saboteur.reset()
    yield _saboteur
    _saboteur.order()


@pytest.fixture(scope="package")
def variables(_saboteur):
    """The environment of every process that is disturbed."""
    # Dask blames a task after two deaths instead of four, each of which costs a worker's start.
    fewer_deaths = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": 1}
    return _saboteur.variables | fewer_deaths | {"GYRESCAN_CHUNK_SIZE": CHUNK}


@pytest.fixture(scope="package")
def victim(tmp_path_factory, variables):
    """A service with two workers of its own, which obey the saboteur."""
    with Service(tmp_path_factory.mktemp("victim"), "--workers", 2, **variables) as service:
        yield service
