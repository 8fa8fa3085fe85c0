"""Points and random streams are those of each release.

The tolerances leave room only for another processor's rounding. Any other stream would change
the counts of events, which must be equal.
"""

import json
import shutil
from functools import cache

import pytest

from gyrescan.scans import open_scan, run_scan
from tests.released import cases
from tests.released.cases import assert_same


@pytest.fixture(scope="module")
def scanned(stored):
    """Runs each specification once, however many releases it is compared with."""
    return cache(lambda name: stored((cases.SAMPLED | cases.SIMULATED)[name]))


@pytest.mark.parametrize("name", cases.SAMPLED)
def test_points(pinned, scanned, name):
    dataset = open_scan(scanned(name), unstack=False)
    assert_same(cases.points_of(dataset), pinned["points"][name], rtol=1e-14)


@pytest.mark.parametrize("name", cases.SIMULATED)
def test_simulations(pinned, scanned, name):
    folder = scanned(name)
    assert cases.replica_lengths(folder) == pinned["replicas"][name]
    assert_same(cases.columns(open_scan(folder)), pinned["simulated"][name])


@pytest.mark.parametrize("model", cases.POINTS)
def test_paths(pinned, model):
    assert_same(cases.paths(model), pinned["paths"][model])


def test_an_interrupted_scan_resumes_by_the_same_command(release, pinned, cluster, tmp_path):
    shutil.unpack_archive(release / "interrupted.zip", tmp_path)
    folder = tmp_path / "interrupted"
    assert open_scan(folder).status.values.tolist() == [1, 0]
    kept = {path: path.stat().st_ino for path in folder.glob("replicas/*/*")}
    resumed = run_scan(cases.INTERRUPTED, folder, scheduler=cluster.address)
    assert_same(cases.columns(resumed), pinned["uninterrupted"])
    assert {path: path.stat().st_ino for path in kept} == kept


def test_a_service_resumes_and_extends_an_interrupted_scan(release, pinned, service, tmp_path):
    shutil.unpack_archive(release / "interrupted.zip", tmp_path)
    id = f"interrupted-{release.name}"
    assert json.loads((tmp_path / "interrupted/job.json").read_text())["state"] == "running"
    (tmp_path / "interrupted").rename(service.data / id)
    service.finish(id)
    assert_same(cases.columns(open_scan(service.data / id)), pinned["uninterrupted"])
    for name, extension in cases.EXTENSIONS.items():
        job = service.http.post(f"/scans/{id}/extend", json=extension).json()
        larger = open_scan(service.data / service.finish(job["id"])["id"])
        assert_same(cases.columns(larger), pinned["extended"][name])
