"""Scans stored in each released format. An archive is never made again: a new format adds one.

That of a format for models holds two scans as that release wrote them, each beside the arrays that
xarray then read.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from gyrescan.scans import open_scan, point_events, run_scan
from gyrescan.scans.storage.results import MODEL_FORMAT, STUDY_FORMAT
from tests.processes import Service

NAMES = ("random", "simulated")


@pytest.fixture(params=range(1, MODEL_FORMAT + 1))
def data(request, tmp_path):
    shutil.unpack_archive(Path(__file__).with_name(f"format-{request.param}.zip"), tmp_path)
    return tmp_path


def assert_whole(dataset, data, name, rtol=0):
    with np.load(data / f"{name}.npz") as arrays:
        assert "skewness_max" in arrays
        for variable, values in arrays.items():
            np.testing.assert_allclose(dataset[variable], values, rtol=rtol, err_msg=variable)


@pytest.mark.parametrize("name", NAMES)
def test_it_opens_whole(data, name):
    assert_whole(open_scan(data / name), data, name)


def test_a_lost_chunk_comes_back_with_the_same_points(data, cluster):
    folder = data / "random"
    (folder / "results.zarr/status/c/1").unlink()
    specification = json.loads((folder / "specification.json").read_text())
    resumed = run_scan(specification, folder, scheduler=cluster.address)
    assert_whole(resumed, data, "random", rtol=1e-6)  # the accuracy of tau_max


@pytest.mark.parametrize(
    "data",
    [*range(1, MODEL_FORMAT), pytest.param(MODEL_FORMAT, marks=pytest.mark.slow)],
    indirect=True,
)
def test_a_service_lists_queries_and_extends_it(data, cluster):
    with Service(data, "--scheduler", cluster.address) as service:
        listed = service.http.get("/scans").json()["scans"]
        assert {job["id"]: job["state"] for job in listed} == dict.fromkeys(NAMES, "succeeded")
        rows = service.http.get("/scans/random/points").json()["points"]
        assert [row["tau_max"] for row in rows] == np.load(data / "random.npz")["tau_max"].tolist()
        id = service.http.post("/scans/simulated/extend", json={"time": 7e5}).json()["id"]
        service.finish(id)
    shorter, longer = open_scan(data / "simulated"), open_scan(data / id)
    assert (longer.event_count > shorter.event_count).all()
    replicas = [
        path.relative_to(data / "simulated") for path in data.glob("simulated/replicas/*/*")
    ]
    assert replicas
    for path in replicas:
        assert (data / id / path).read_bytes() == (data / "simulated" / path).read_bytes()


def test_a_study_opens_whole_and_resumes(tmp_path, cluster):
    """Its archive holds the study, its recordings, and the arrays that `open_scan` then gave."""
    shutil.unpack_archive(Path(__file__).with_name(f"format-{STUDY_FORMAT}.zip"), tmp_path)
    folder = tmp_path / "study"

    def assert_kept(study):
        with np.load(tmp_path / "study.npz") as arrays:
            assert {"sample", "notes", "overall_skewness"} < {*arrays}
            for name, values in arrays.items():
                np.testing.assert_array_equal(study[name], values, err_msg=name)

    assert_kept(study := open_scan(folder))
    assert len(point_events(folder, point=1)) == study["complete_count"].to_numpy().ravel()[1]
    (folder / "results.zarr/status/c/1").unlink()
    assert_kept(run_scan(tmp_path / "study.json", folder, scheduler=cluster.address))
