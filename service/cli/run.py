"""``gyrescan run``."""

import time
from typing import TYPE_CHECKING, Annotated

from typer import Option

from gyrescan.scans.amounts import counted
from gyrescan.scans.errors import printable
from gyrescan.service.cli.display import show_estimate, stoppable, warn, watched
from gyrescan.service.cli.options import (
    Dashboard,
    DryRun,
    PointsTable,
    Scheduler,
    SpecificationFile,
    Workers,
)

if TYPE_CHECKING:
    from gyrescan.scans.execution.engine import Run


def run(
    spec: SpecificationFile,
    out: Annotated[str, Option(metavar="DIR_OR_URL", help="The scan's folder, or an s3:// URL.")],
    workers: Workers = None,
    scheduler: Scheduler = None,
    points: PointsTable = None,
    dry_run: DryRun = False,
    chunk_size: Annotated[
        int | None, Option(help="Points in a chunk. By default it follows from their cost.")
    ] = None,
    dashboard: Dashboard = None,
) -> None:
    """Run a scan. If it is stopped, the same command continues it."""
    from gyrescan.scans.api.loading import load_specification
    from gyrescan.scans.api.running import plan_run, run_to_end
    from gyrescan.scans.storage.locations import folder_at

    started = time.monotonic()
    specification = load_specification(spec, points, folder := folder_at(out))
    plan = plan_run(specification, folder, chunk_size)
    warn(plan.warnings)
    if dry_run:
        show_estimate(plan.points, plan.bytes, plan.core_seconds, specification.subject.understood)
        return
    with stoppable(), watched() as report:
        finished = run_to_end(
            specification,
            plan,
            folder,
            workers=workers,
            scheduler=scheduler,
            dashboard=dashboard,
            report=report,
        )
    warn(each for each in finished.scan.record.warnings if each not in plan.warnings)
    _summarise(finished, out, time.monotonic() - started)


def _summarise(run: "Run", out: str, seconds: float) -> None:
    progress = run.progress
    counts = ", ".join(f"{n:,} {status.name.lower()}" for status, n in progress.counts.items() if n)
    were = "was" if progress.reused == 1 else "were"
    reused = f" {progress.reused:,} {were} already stored." if progress.reused else ""
    store = f"{out.rstrip('/')}/results.zarr"
    total = counted(run.scan.record.total, "point")
    print(f"Finished {total} in {seconds:.1f} s: {counts}.{reused}")
    print(f"Data: {printable(store)}")
    print(f"Open: gyrescan.scans.open_scan({out!r}) or xarray.open_zarr({store!r})")
    if findings := run.scan.record.findings:
        print("", *findings.summary, sep="\n")
