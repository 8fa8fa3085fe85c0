"""A service, a scheduler and workers that share a bucket and no folder."""

import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
import xarray as xr

from gyrescan.scans import open_scan, run_scan
from gyrescan.scans.errors import InputError, StoreError
from gyrescan.scans.execution.scan import new_id
from gyrescan.scans.storage import patience
from gyrescan.scans.storage.locations import folder_at
from tests.faults import machines
from tests.faults.bucket import Bucket, refusal, slow_down
from tests.faults.outcomes import CHUNK, act, bits, failure, in_replicas
from tests.faults.stores import KEY, SECRET
from tests.processes import Service, until
from tests.specifications import sampled

SMALL = sampled(3 * CHUNK)
"""Few chunks, since moto takes its time over each request."""


@pytest.fixture(scope="module")
def _bucket():
    with Bucket() as bucket, pytest.MonkeyPatch.context() as patch:
        bucket.adopt(patch)
        yield bucket


@pytest.fixture
def bucket(_bucket):
    yield _bucket
    _bucket.fault = None


@pytest.fixture(scope="module")
def site(_bucket, variables):
    port, settings = machines.free_port(), variables | _bucket.variables
    address, data = f"tcp://127.0.0.1:{port}", f"{_bucket.url}/my scans"
    with ExitStack() as stack:
        scheduler = stack.enter_context(machines.scheduler(port))  # which needs no credentials
        workers = [stack.enter_context(machines.worker(address, **settings)) for _ in range(2)]
        service = stack.enter_context(Service(data, "--scheduler", address, **settings))
        until(lambda: service.http.get("/health").json()["workers"] == 2)
        yield SimpleNamespace(
            address=address, others=[scheduler, *workers], service=service, settings=settings
        )


def begun(service, saboteur):
    saboteur.order(hold_points=CHUNK)
    id = service.submit(SMALL)
    until(lambda: service.status(id)["progress"]["done"] == CHUNK)
    return id


def assert_first_chunk_was_kept(saboteur):
    """The log runs from the submission, since the other chunks may all begin before the fault."""
    computed = saboteur.begun("points")
    assert computed.count(0) == 1
    assert {*computed} == {0, CHUNK, 2 * CHUNK}


def objects(location):
    return list(folder_at(location).walk(""))


deny = refusal("403 Forbidden", "InvalidAccessKeyId", f"<AWSAccessKeyId>{KEY}</AWSAccessKeyId>")


def test_a_scan_on_machines_that_share_no_folder(site, undisturbed):
    service = site.service
    id = service.run(SMALL)
    assert bits(f"{service.data}/{id}") == undisturbed(SMALL)
    assert not [path for each in site.others for path in each.home.iterdir()]
    assert id in [job["id"] for job in service.http.get("/scans").json()["scans"]]
    assert service.http.get(f"/scans/{id}/points?limit=1").json()["matched"] == 3 * CHUNK
    with xr.open_zarr(f"{service.url}/scans/{id}/results.zarr") as served:
        assert served.tau_max.values.tobytes() == undisturbed(SMALL)["tau_max"]


def test_running_into_a_bucket_mends_what_is_damaged(site, bucket, saboteur, undisturbed):
    out = f"{bucket.url}/é~#[1]%20/run"
    run_scan(SMALL, out, scheduler=site.address, chunk_size=CHUNK)
    folder_at(out).write("results.zarr/tau_max/c/1", b"damaged")
    saboteur.forget()
    run_scan(SMALL, out, scheduler=site.address)
    assert saboteur.begun("points") == [CHUNK]
    assert bits(out) == undisturbed(SMALL)
    assert open_scan(out).tau_max.values.tobytes() == undisturbed(SMALL)["tau_max"]
    assert ".lease" not in objects(out)


@pytest.mark.slow
def test_extending_reuses_the_replicas(site, saboteur, undisturbed):
    parent, longer = site.service.run(in_replicas(2.1)), in_replicas(4.1)
    saboteur.forget()
    id = act(site.service, parent, "extend", time=longer["excursions"]["time"])["id"]
    site.service.finish(id)
    assert saboteur.begun("replica") == [2, 3]
    assert bits(f"{site.service.data}/{id}") == undisturbed(longer)


def test_delete_waits_for_a_write_in_flight(site, bucket):
    arrived, written = threading.Event(), threading.Event()

    def dawdle(request, respond):
        if request["REQUEST_METHOD"] == "PUT" and request["PATH_INFO"].endswith("/status/c/0"):
            arrived.set()
            time.sleep(3)  # longer than a cancellation waits
            try:
                return bucket.answer(request, respond)
            finally:
                written.set()
        return bucket.answer(request, respond)

    bucket.fault = dawdle
    id = site.service.submit(SMALL)
    until(arrived.is_set)
    assert site.service.http.delete(f"/scans/{id}").status_code == 204
    until(written.is_set)
    assert not objects(f"{site.service.data}/{id}")


def test_a_refusal_fails_the_job_and_tells_no_secret(site, bucket, saboteur, undisturbed):
    service = site.service
    id = begun(service, saboteur)
    bucket.fault = deny
    saboteur.order()
    said = [failure(service, id)["error"], service.http.post("/scans", json=SMALL).text]
    assert all("InvalidAccessKeyId" in each for each in said)
    response = service.http.get("/health")
    assert (response.status_code, response.json()["store"]) == (503, False)

    bucket.fault = None
    act(service, id, "resume")
    service.finish(id)
    folder = folder_at(f"{service.data}/{id}")
    assert bits(folder.location) == undisturbed(SMALL)
    said += [service.log, *(each.log for each in site.others)]
    said += [str(folder.read(key)) for key in objects(folder.location)]
    assert not [text for text in said if KEY in text or SECRET in text]


@contextmanager
def outage(bucket, kind):
    back = threading.Event()
    if kind == "restart":
        bucket.stop()
    elif kind == "stall":
        bucket.fault = lambda *request: back.wait() and slow_down(*request)
    else:
        bucket.fault = slow_down
    try:
        yield
    finally:
        bucket.fault = None
        back.set()
        if kind == "restart":
            bucket.start()


CAUSES = {"throttle": "SlowDown", "restart": "no connection", "stall": "timed out"}


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "seconds"), [("throttle", 60), ("restart", 15), ("stall", 30)])
def test_a_scan_says_that_it_waits_out_an_outage(
    site, bucket, saboteur, undisturbed, kind, seconds
):
    service = site.service
    id = begun(service, saboteur)
    with outage(bucket, kind):
        end = time.monotonic() + seconds
        saboteur.order()
        until(lambda: CAUSES[kind] in (service.status(id)["message"] or ""))
        assert not service.http.get("/health").json()["store"]
        job = service.status(id, wait=max(end - time.monotonic(), 0))
        assert job["state"] == "running"
        assert job["message"].startswith("waiting for the store")
    assert service.finish(id)["message"] is None
    assert bits(f"{service.data}/{id}") == undisturbed(SMALL)


@pytest.mark.slow
@pytest.mark.parametrize("kind", CAUSES)
def test_an_outage_past_all_patience_fails_the_job(site, bucket, saboteur, undisturbed, kind):
    arguments = (f"{bucket.url}/impatient", "--scheduler", site.address)
    with Service(*arguments, **site.settings, GYRESCAN_STORE_PATIENCE=8) as service:
        id = begun(service, saboteur)
        with outage(bucket, kind):
            saboteur.order()
            error = failure(service, id)["error"]
            assert bucket.url in error
            assert CAUSES[kind] in error
            assert id in service.http.get("/scans?state=failed").text
        act(service, id, "resume")
        service.finish(id)
    assert_first_chunk_was_kept(saboteur)
    assert bits(f"{service.data}/{id}") == undisturbed(SMALL)


@pytest.mark.slow
def test_cancelling_does_not_wait_for_an_outage_to_end(site, bucket, saboteur):
    id = begun(site.service, saboteur)
    with outage(bucket, "throttle"):
        saboteur.order()
        until(lambda: site.service.status(id)["message"])
        assert act(site.service, id, "cancel")["state"] == "cancelled"


@pytest.mark.parametrize(
    "moment",
    [
        "PUT .*/job.json",
        *(
            pytest.param(each, marks=pytest.mark.slow)
            for each in ("GET ", "PUT .*/.lease", "PUT .*/status/c/2", "GET .*status%2Fc")
        ),
    ],
)
def test_run_scan_outlasts_throttling_at_any_step(
    site, bucket, undisturbed, monkeypatch, caplog, moment
):
    monkeypatch.setattr(patience, "BRIEF_SECONDS", 0)
    caplog.set_level("WARNING")  # an embedded cluster silences the handler that Dask shares
    seconds, end = 0 if "job" in moment else 15, []

    def throttle(request, respond):
        if not end and re.match(moment, f"{request['REQUEST_METHOD']} {request['RAW_URI']}"):
            end.append(time.monotonic() + seconds)
        busy = end and (time.monotonic() < end[0] or "waiting for the store" not in caplog.text)
        return (slow_down if busy else bucket.answer)(request, respond)

    bucket.fault = throttle
    run_scan(SMALL, out := f"{bucket.url}/{new_id()}", scheduler=site.address, chunk_size=CHUNK)
    assert "waiting for the store, for up to 300 s" in caplog.text
    assert bits(out) == undisturbed(SMALL)


@pytest.mark.slow
def test_a_lost_lease_is_taken_again(site, bucket, saboteur, undisturbed):
    folder = folder_at(f"{bucket.url}/retaken")
    saboteur.order(hold_points=CHUNK)
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(
            run_scan, SMALL, folder.location, scheduler=site.address, chunk_size=CHUNK
        )
        until(lambda: CHUNK in saboteur.begun("points"))
        folder.write(".lease", b"a-rival-that-then-died 1")
        until(lambda: not folder.read(".lease").startswith(b"a-rival"))
        saboteur.order()
        run.result(120)
    assert bits(folder.location) == undisturbed(SMALL)


@pytest.mark.slow
def test_a_killed_service_is_followed_by_another(site, bucket, saboteur, undisturbed):
    arguments = (f"{bucket.url}/twice", "--scheduler", site.address)
    with Service(*arguments, **site.settings) as first:
        id = begun(first, saboteur)
        with Service(*arguments, **site.settings) as second:
            until(lambda: second.status(id)["message"] == "running in another process")
            first.process.kill()
            saboteur.order()
            second.finish(id)
    assert_first_chunk_was_kept(saboteur)
    assert bits(f"{bucket.url}/twice/{id}") == undisturbed(SMALL)


def failed_delete(code):
    error = f"<Error><Key>deleting/a</Key><Code>{code}</Code><Message>No</Message></Error>"
    return f"<DeleteResult>{error}</DeleteResult>"


def answer_deletes(bucket, *bodies):
    """With the status 200, as Amazon does. Returns those not yet sent."""
    left = [*bodies]

    def fault(request, respond):
        if not left or request["QUERY_STRING"] != "delete":
            return bucket.answer(request, respond)
        respond("200 OK", [("Content-Type", "application/xml")])
        return [left.pop().encode()]

    bucket.fault = fault
    return left


@pytest.mark.parametrize(
    "body",
    [
        "<Error><Code>SlowDown</Code></Error>",
        *map(failed_delete, ["SlowDown", "InternalError", "ServiceUnavailable"]),
    ],
)
def test_a_throttled_delete_is_waited_out(bucket, body):
    folder = folder_at(f"{bucket.url}/deleting")
    folder.write("a", b"1")
    left = answer_deletes(bucket, *[body] * 3)  # as many as the client itself tries
    folder.remove("a")
    assert not left
    assert folder.read("a") is None


def test_a_refused_delete_is_not(bucket):
    answer_deletes(bucket, failed_delete("AccessDenied"))
    with pytest.raises(StoreError, match="the server answered AccessDenied"):
        folder_at(f"{bucket.url}/deleting").remove("a")


def test_mistakes_in_the_settings_are_named(bucket, monkeypatch, tmp_path):
    with pytest.raises(StoreError, match="NoSuchBucket"):
        run_scan(SMALL, "s3://no-such-bucket/scan")
    with pytest.raises(InputError, match="AWS_") as refused:
        run_scan(SMALL, f"s3://{KEY}:{SECRET}@bucket/scan")
    assert SECRET not in str(refused.value)
    with monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", bucket.variables["AWS_ENDPOINT_URL"][len("http://") :])
        with pytest.raises(StoreError, match="AWS_ENDPOINT_URL"):
            run_scan(SMALL, bucket.url)
