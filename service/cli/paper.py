"""``gyrescan paper``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.views.plots.kinds import Format
from gyrescan.service.cli.display import compilation_explained, stoppable
from gyrescan.service.cli.options import Dashboard, Scheduler, Workers

if TYPE_CHECKING:
    from gyrescan.scans.execution.cluster import Cluster
    from gyrescan.scans.execution.engine import Run


def paper(
    out: Annotated[
        str, Argument(metavar="OUT", help="The folder for the figures and for their scans.")
    ],
    effort: Annotated[
        float, Option(help="Simulate this many times as long. Errors fall as its square root.")
    ] = 1.0,
    format: Annotated[Format, Option(help="The format of the figures.")] = "png",
    workers: Workers = None,
    scheduler: Scheduler = None,
    dashboard: Dashboard = None,
) -> None:
    """Redraw the paper's figures and check its numbers. If stopped, the same command continues."""
    if "://" in out:
        raise InputError("must be a folder, not a URL", "out")

    from gyrescan.scans.paper.numbers import Number
    from gyrescan.scans.paper.reproduction import FIGURES, NUMBERS, run_scans, write_results
    from gyrescan.service.progress import progress_bar

    def report(run: "Run", cluster: "Cluster") -> None:
        record, progress = run.scan.record, run.progress
        starting = not scheduler and not cluster.workers
        waiting = (
            f", waiting for {cluster.waiting_for}" if cluster.waiting_for and not starting else ""
        )
        show(progress.done, record.total, progress.fraction, None, f"scan {record.name}{waiting}")

    with stoppable(), progress_bar() as show:
        cluster = {"scheduler": scheduler, "dashboard": dashboard}
        scans = run_scans(Path(out), effort, workers=workers, report=report, **cluster)
    with compilation_explained():
        rows = [Number._fields, *write_results(scans, Path(out), format)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    figures = ", ".join(f"{name}.{format}" for name in FIGURES)
    print(f"\nWrote {figures} and {NUMBERS} to {printable(out)}")
