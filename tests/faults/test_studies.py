"""Uploads and studies, on a service that is killed and on one that has only a bucket."""

import numpy as np
import pytest

from gyrescan.scans import ScanError
from gyrescan.scans.storage.locations import folder_at
from gyrescan.service import Client
from tests.faults.bucket import Bucket
from tests.faults.outcomes import bits
from tests.faults.test_restarts import KILL, stop
from tests.processes import Service, until
from tests.service.uploading import begun
from tests.studies import series


def contents(data):
    return list(folder_at(data).walk(".recordings/content"))


@pytest.fixture(params=["disk", "bucket"])
def store(request, tmp_path, monkeypatch):
    """A data folder, and the variables with which to reach it."""
    if request.param == "disk":
        yield tmp_path / "data", {}
        return
    with Bucket() as bucket:
        bucket.adopt(monkeypatch)
        yield f"{bucket.url}/my scans", bucket.variables


@pytest.mark.slow
def test_a_killed_service_forgets_half_an_upload_and_resumes_a_study(
    store, variables, saboteur, undisturbed, tmp_path
):
    data, settings = store[0], variables | store[1]
    study = series(tmp_path / "in", samples=["a"])
    # Longer than one piece of an upload.
    np.save(tmp_path / "in/a_c0.4.npy", np.pad(np.load(tmp_path / "in/a_c0.4.npy"), (0, 600_000)))
    expected = undisturbed(study)
    saboteur.order(hold_points=1)
    with Service(data, "--workers", 1, **settings) as service, Client(service.url) as client:
        job = client.submit(study)
        until(lambda: client.status(job).progress.done == 1)
        uploads, whole = client.uploads(), contents(data)
        with pytest.raises(ScanError, match=f"the unfinished study {job.id} needs this upload"):
            client.delete_upload(uploads[0])
        with begun(service, 10**7, 6 * 10**6):
            until(lambda: len(contents(data)) > len(whole))
            stop(service.process, KILL)
    saboteur.order()
    with Service(data, "--workers", 1, **settings) as service, Client(service.url) as client:
        assert (client.uploads(), sorted(contents(data))) == (uploads, sorted(whole))
        client.wait(job)
        assert bits(f"{data}/{job.id}") == expected
        for each in uploads:
            client.delete_upload(each)
        assert not [*folder_at(data).walk(".recordings")]
