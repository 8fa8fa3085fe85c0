"""Running one scan from start to finish, for `run_scan` and ``gyrescan run``."""

import logging
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any

from gyrescan.scans.api.loading import Source, load_specification
from gyrescan.scans.errors import CorruptError, InputError, LeaseLostError, ScanError, StoreError
from gyrescan.scans.execution.cluster import Cluster, check_choice
from gyrescan.scans.execution.contact import Scheduler
from gyrescan.scans.execution.plan import Plan, check_room, make_plan
from gyrescan.scans.execution.scan import RECORD, Scan, digest, stored_specification
from gyrescan.scans.sampling.findings import NoAnswerError
from gyrescan.scans.settings import load_settings
from gyrescan.scans.specification import Specification
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.lease import LEASE
from gyrescan.scans.storage.local import DELETED, PARTIAL
from gyrescan.scans.storage.locations import folder_at
from gyrescan.scans.storage.patience import Vigil
from gyrescan.scans.storage.recordings import RECORDINGS, RecordingStore
from gyrescan.scans.storage.results import RESULTS, Results

if TYPE_CHECKING:
    import xarray as xr

    from gyrescan.scans.execution.engine import Run

logger = logging.getLogger("gyrescan.cluster")

SCHEDULER_SECONDS = 15
SILENT_SECONDS = 3
_LITTER = (LEASE, PARTIAL, DELETED, ".DS_Store")


def run_scan(
    specification: Source,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: "Scheduler | None" = None,
    chunk_size: int | None = None,
) -> "xr.Dataset":
    """Run a scan into the folder or ``s3://`` URL ``out``, and return it as `open_scan` does.

    ``specification`` is a mapping, or the path of a JSON, TOML or YAML file. The work runs on
    ``workers`` local processes (by default one for each core), or on the Dask cluster that
    ``scheduler`` names: an address, a scheduler file, a `distributed.Client` or a cluster object,
    which stays open. If ``out`` holds the same scan, or the same study with fewer files, only
    what it lacks is computed.

    Raises `InputError` before anything is written, and `ScanError` if the scan fails.
    """
    from gyrescan.scans.queries.opening import open_scan

    check_choice(workers, scheduler)
    checked = load_specification(specification, out=(folder := folder_at(out)))
    plan = plan_run(checked, folder, chunk_size)
    run_to_end(checked, plan, folder, workers=workers, scheduler=scheduler)
    with Vigil().kept():
        return open_scan(folder.location)


def plan_run(specification: Specification, folder: Folder, chunk_size: int | None = None) -> Plan:
    """Check all that can be checked without a cluster, and write nothing."""
    settings = load_settings(chunk_size=chunk_size)
    plan = make_plan(specification, settings)
    with Vigil(proven=False).kept():
        if _own_scan(folder, specification) is None:
            if specification.excursions:
                specification.excursions.check_new()
            check_room(specification, plan, folder.free_bytes(), settings)
    return plan


def run_to_end(
    specification: Specification,
    plan: Plan,
    folder: Folder,
    *,
    workers: int | None = None,
    scheduler: "Scheduler | Cluster | None" = None,
    dashboard: str | None = None,
    report: Callable[["Run", Cluster], None] | None = None,
) -> "Run":
    """To run several scans on one cluster, open a `Cluster`, and give that as ``scheduler``."""
    with ExitStack() as stack:
        if isinstance(scheduler, Cluster):
            cluster = scheduler
        else:
            preload = specification.subject.modules
            cluster = stack.enter_context(Cluster(workers, scheduler, dashboard, preload))
        if not cluster.wait_for_scheduler(SCHEDULER_SECONDS):
            raise ScanError(f"no Dask scheduler answers at {cluster.address}: {cluster.fault}")
        run = None
        while run is None:
            with suppress(LeaseLostError):  # taking it again is refused if a rival is alive
                run = _run_leased(specification, plan, folder, cluster, report or _say_waits())
    if isinstance(run.error, NoAnswerError):
        raise ScanError(f"{run.error}. The points tried are in {folder.location}.")
    if (record := run.scan.record).state != "succeeded":
        raise ScanError(f"{record.error}. Finished work is kept; run it again to continue.")
    return run


def _run_leased(
    specification: Specification,
    plan: Plan,
    folder: Folder,
    cluster: Cluster,
    report: Callable[["Run", Cluster], None],
) -> "Run":
    from gyrescan.scans.execution.engine import Run, Stop  # after the workers have started
    from gyrescan.scans.execution.tasks import Ticket

    with ExitStack() as stack:
        with Vigil().kept():
            folder.create()
            lease = folder.lease()
            stack.callback(lease.release)
            scan = _open_or_create(folder, specification, plan)
            for sha256, path in specification.local_files.items():
                RecordingStore(folder / RECORDINGS).keep(sha256, path)
        cluster.check_workers(Ticket.of(scan))
        run = Run(scan, lease, cluster, stop := Stop())
        # In a thread of its own, the engine is never cut short by Ctrl-C, and cannot swallow it.
        thread = stack.enter_context(ThreadPoolExecutor(1, "engine"))
        stack.callback(stop.set)
        thread.submit(run.execute, lambda run: report(run, cluster)).result()
    return run


def _say_waits() -> Callable[["Run", Cluster], None]:
    """For a caller without a progress bar, to whom a long wait would look like a hang."""
    awaited, due = None, 0.0

    def report(run: "Run", cluster: Cluster) -> None:
        nonlocal awaited, due
        if awaited != (awaited := cluster.waiting_for):
            due = time.monotonic() + SILENT_SECONDS
        if awaited and not cluster.embedded and time.monotonic() > due:
            logger.warning("gyrescan is waiting for %s (at %s)", awaited, cluster.address)
            due = float("inf")

    return report


def _open_or_create(folder: Folder, specification: Specification, plan: Plan) -> Scan:
    """Damaged bookkeeping is written anew, around the chunks that are there."""
    kept: dict[str, Any] = {}
    scan = _own_scan(folder, specification)
    stored = stored_specification(folder, None) if specification.local_files else None
    if stored and stored.grows_into(specification) and not stored.resumed_by(specification):
        # A study's points are kept apart from its arrays, which are laid out again. The record
        # goes first, so that a run which is killed here finds a folder that may still grow.
        folder.remove(RECORD)
        (folder / RESULTS).delete()
        scan = None
    with suppress(CorruptError):
        if scan is None:
            results = Results.open(folder)
            kept["chunk_size"] = results.chunk_size
            kept["format_version"] = results.attributes["format_version"]
        else:
            kept = scan.record.model_dump(exclude={"specification_digest", "total", "state"})
            if scan.specification:
                return scan
    return Scan.create(folder, specification, plan, **kept)


def _own_scan(folder: Folder, specification: Specification) -> Scan | None:
    """The folder's scan, or None if it is free. Anything else in it is never overwritten."""
    try:
        names = [name for name in folder.names() if not name.startswith(_LITTER)]
    except StoreError as error:
        if folder.location.startswith("s3://"):
            raise
        raise InputError(f"{error}; choose another folder", "out") from None
    if not names:
        return None
    try:
        scan = Scan.open(folder)
    except CorruptError:
        scan = None
    recorded = scan.record.specification_digest if scan else None
    stored = stored_specification(folder, scan.record if scan else None)
    same = stored and (stored.resumed_by(specification) or stored.grows_into(specification))
    if not same and recorded != digest(specification.to_json().encode()):
        what = "a scan with another specification" if stored or scan else "other files"
        raise InputError(f"{folder.location} already holds {what}; choose another folder", "out")
    return scan
