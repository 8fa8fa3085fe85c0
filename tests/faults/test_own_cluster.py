"""Every way to name a cluster of one's own."""

import asyncio
import itertools
import json
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster, Status

from gyrescan.scans import InputError, ScanError, run_scan
from gyrescan.scans.api import running
from gyrescan.scans.api.loading import load_specification
from gyrescan.scans.execution import cluster as connection
from gyrescan.scans.execution import dispatch, tasks
from gyrescan.scans.execution.contact import warn_of_unused_client
from gyrescan.scans.storage.checkpoints import CheckpointFile
from gyrescan.scans.storage.locations import folder_at
from gyrescan.scans.storage.results import Results
from tests import written
from tests.deploy.network import isolated
from tests.faults import machines
from tests.faults.outcomes import ANALYTIC, CHUNK, HALF, bits, in_replicas
from tests.processes import gyrescan, until
from tests.specifications import FIGURE_2, FIGURE_5, sampled, simulated

SMALL = sampled(3 * CHUNK)
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@pytest.fixture(scope="module")
def own():
    with LocalCluster(n_workers=1, processes=False, protocol="tcp://", **LOOPBACK) as cluster:
        yield cluster


@pytest.mark.parametrize("way", ["client", "cluster", "file", "path"])
def test_each_way_gives_the_same_bits_and_is_left_open(own, tmp_path, place, undisturbed, way):
    with Client(own, set_as_default=False) as client:
        (file := tmp_path / "scheduler").write_text(json.dumps({"address": own.scheduler_address}))
        named = {"client": client, "cluster": own, "file": str(file), "path": file}[way]
        run_scan(SMALL, place / "out", scheduler=named)
        assert client.submit(abs, -1).result() == 1
    assert bits(place / "out") == undisturbed(SMALL)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        # Dask names such a cluster after this machine's route to the outside.
        pytest.param({"processes": False, "dashboard_address": "127.0.0.1:0"}, marks=isolated),
        LOOPBACK | {"security": True},
    ],
)
def test_a_client_in_this_process_and_one_with_its_own_keys(place, undisturbed, options):
    expected = undisturbed(SMALL)
    with Client(n_workers=1, **options) as client:
        assert run_scan(SMALL, place / "out", scheduler=client).status.sum().compute() > 0
    assert bits(place / "out") == expected


def test_an_active_client_is_said_to_be_unused(own):
    with Client(own), pytest.warns(UserWarning, match="not being used.*scheduler=client") as said:
        warn_of_unused_client()
    assert said[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        warn_of_unused_client()


@pytest.mark.slow
def test_run_scan_says_so(own, tmp_path):
    with Client(own), pytest.warns(UserWarning, match="not being used") as said:
        run_scan(SMALL, tmp_path, workers=1)
    assert __file__ in [each.filename for each in said]


def test_what_names_no_cluster_is_refused(own, tmp_path, monkeypatch):
    def refusal(scheduler, error=InputError):
        with pytest.raises(error) as refused:
            run_scan(SMALL, tmp_path / "out", scheduler=scheduler)
        assert not (tmp_path / "out").exists()
        return str(refused.value)

    async def within_a_loop():
        async with Client(own.scheduler_address, asynchronous=True) as client:
            return refusal(client)

    (closed := Client(own, set_as_default=False)).close()
    assert "this Client is closed" in refusal(closed)
    assert "asyncio.to_thread" in asyncio.run(within_a_loop())
    assert "not int" in refusal(8786)
    assert "not type" in refusal(LocalCluster)
    assert "or a scheduler file" in refusal("node7")
    monkeypatch.setattr(running, "SCHEDULER_SECONDS", 0.3)
    file = tmp_path / "scheduler.json"
    assert "cannot read that file" in refusal(file, ScanError)
    file.write_text("[]")
    assert "not from dask scheduler" in refusal(file, ScanError)


@pytest.mark.slow
def test_a_scheduler_file_is_followed_to_another_port(
    tmp_path, place, variables, saboteur, undisturbed
):
    file, specification = tmp_path / "scheduler.json", tmp_path / "scan.json"
    specification.write_text(json.dumps(ANALYTIC))
    saboteur.order(hold_points=HALF)
    with ThreadPoolExecutor(1) as pool:
        command = ("run", specification, "--out", place / "out", "--scheduler", file)
        for second in (False, True):
            with machines.scheduler(port := machines.free_port(), "--scheduler-file", file):
                if not second:
                    until(file.exists)
                    run = pool.submit(gyrescan, *command, **variables)
                    until((place / "out/job.json").exists)
                with machines.worker(f"tcp://127.0.0.1:{port}", **variables):
                    until(run.done if second else lambda: HALF in saboteur.begun("points"))
            saboteur.order()
    assert run.result().returncode == 0, run.result().stderr
    assert "waiting for workers" in run.result().stderr
    assert bits(place / "out") == undisturbed(ANALYTIC)


def test_late_workers_are_said_to_be_awaited(place, undisturbed, monkeypatch, caplog):
    monkeypatch.setattr(running, "SILENT_SECONDS", 0)
    caplog.set_level("WARNING")  # an embedded cluster silences the handler that Dask shares
    with (
        LocalCluster(n_workers=0, processes=False, protocol="tcp://", **LOOPBACK) as cluster,
        ThreadPoolExecutor(1) as pool,
    ):
        run = pool.submit(run_scan, SMALL, place / "out", scheduler=cluster)
        until(lambda: "waiting for workers" in caplog.text or run.done())
        cluster.scale(1)
        run.result(120)
    assert "waiting for workers" in caplog.text
    assert bits(place / "out") == undisturbed(SMALL)


@pytest.mark.slow
def test_an_adaptive_cluster_grows_from_nothing_and_shrinks_again(place, undisturbed):
    specification, most = in_replicas(40.5), 0
    with (
        LocalCluster(n_workers=0, processes=False, protocol="tcp://", **LOOPBACK) as cluster,
        ThreadPoolExecutor(1) as pool,
    ):
        cluster.adapt(minimum=0, maximum=3)
        run = pool.submit(run_scan, specification, place / "out", scheduler=cluster)
        while not run.done():
            most = max(most, len(cluster.scheduler.workers))
            time.sleep(0.1)
        run.result()
        until(lambda: not cluster.scheduler.workers)
    assert most == 3
    assert bits(place / "out") == undisturbed(specification)


@pytest.fixture
def bundles(monkeypatch):
    """The size of each bundle, with bundles as long as those of a large cluster."""
    sizes, send = [], dispatch.Dispatch._send
    monkeypatch.setattr(dispatch, "BUNDLES_PER_SECOND", 0.1)
    monkeypatch.setattr(
        dispatch.Dispatch,
        "_send",
        lambda self, client, batch: sizes.extend(map(len, batch)) or send(self, client, batch),
    )
    return sizes


@pytest.mark.parametrize("replicas", [0, pytest.param(8.5, marks=pytest.mark.slow)])
def test_bundles_change_no_bit(own, place, undisturbed, bundles, replicas):
    specification = in_replicas(replicas) if replicas else ANALYTIC
    expected = undisturbed(specification)
    bundles.clear()
    run_scan(specification, place / "out", scheduler=own, chunk_size=CHUNK)
    assert max(bundles) >= 3
    assert bundles[-1] == 1
    assert bits(place / "out") == expected


def test_a_bad_chunk_takes_no_other_of_its_bundle_with_it(own, place, bundles, monkeypatch):
    from gyrescan.scans.analyses.maximum import MaximumAnalysis

    compute = MaximumAnalysis.compute
    monkeypatch.setattr(
        MaximumAnalysis,
        "compute",
        lambda self, batch: 1 / (batch.first - CHUNK) and compute(self, batch),
    )
    with pytest.raises(ScanError, match=r"1 of 16 chunks failed\. Chunk 1 "):
        run_scan(ANALYTIC, place / "out", scheduler=own, chunk_size=CHUNK)
    assert bundles[0] > 2


def test_a_paused_worker_is_left_to_finish_what_it_runs(own, place, undisturbed, monkeypatch):
    from gyrescan.scans.analyses.maximum import MaximumAnalysis

    expected, (worker,) = undisturbed(SMALL), own.workers.values()
    compute, begun, release = MaximumAnalysis.compute, [], threading.Event()

    def held(self, batch):
        begun.append(batch.first)
        assert release.wait(120)
        return compute(self, batch)

    def become(status):
        worker.loop.add_callback(setattr, worker, "status", status)

    monkeypatch.setattr(MaximumAnalysis, "compute", held)
    monkeypatch.setattr(connection, "ROLL_CALL_SECONDS", 0)
    monkeypatch.setattr(worker.memory_manager, "memory_pause_fraction", False)  # or it resumes
    with connection.Cluster(scheduler=own) as cluster, ThreadPoolExecutor(1) as pool:
        specification, folder = load_specification(SMALL), folder_at(place / "out")
        plan = running.plan_run(specification, folder, CHUNK)
        run = pool.submit(running.run_to_end, specification, plan, folder, scheduler=cluster)
        try:
            until(lambda: begun and worker.state.ready)
            become(Status.paused)
            until(lambda: not worker.state.ready)  # what it had not begun was taken back
            release.set()
            until(lambda: not worker.active_keys)
            assert len(Results.open(folder).written()) == 1
        finally:
            release.set()
            become(Status.running)
        run.result(120)
    assert sorted(begun) == [0, CHUNK, 2 * CHUNK]
    assert bits(place / "out") == expected


@pytest.mark.parametrize("failures", [2, 10**9])
def test_an_answer_that_cannot_be_fetched_is_asked_for_a_few_times(
    own, place, monkeypatch, failures
):
    gather, calls = Client.gather, itertools.count()

    def failing(self, *arguments, **options):
        if next(calls) < failures:
            raise OSError("no route to the worker")
        return gather(self, *arguments, **options)

    monkeypatch.setattr(Client, "gather", failing)
    if failures == 2:
        assert run_scan(SMALL, place / "out", scheduler=own).status.size == 3 * CHUNK
    else:
        with pytest.raises(ScanError, match=r"cannot fetch .* no route to the worker"):
            run_scan(SMALL, place / "out", scheduler=own)


@pytest.mark.parametrize("kind", ["exact", "written"])
def test_turns_of_any_length_change_no_bit(own, place, undisturbed, monkeypatch, kind):
    specification = {
        "exact": simulated(2e4, [FIGURE_5, FIGURE_2], thresholds=[0.1, 0.3, 1]),
        "written": written.scan(substeps=300, thresholds=[0, 1]),
    }[kind]
    expected, write, writes = undisturbed(specification), CheckpointFile.write, []
    monkeypatch.setattr(tasks, "TURN_SECONDS", 1e-3)
    monkeypatch.setattr(tasks, "TURN_IN_READS", 0)
    monkeypatch.setattr(CheckpointFile, "write", lambda *given: writes.append(write(*given)))
    run_scan(specification, place / "out", scheduler=own, chunk_size=2)
    assert len(writes) >= 3
    assert bits(place / "out") == expected
    assert not [*(place / "out").glob("checkpoints/*")]
