"""``gyrescan fit``."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from gyrescan.scans.errors import printable
from gyrescan.scans.fitting.options import BLOCKS
from gyrescan.service.cli import reading
from gyrescan.service.cli.display import compilation_explained, stoppable, watched
from gyrescan.service.cli.options import Dashboard, Scheduler, Workers


@reading.flags(BLOCKS)
def fit(
    signal: reading.Signal,
    model: Annotated[
        list[str],
        typer.Option(
            metavar="NAME_OR_SPEC",
            help="A model, or a specification whose ranges are the prior. Repeat it to compare.",
        ),
    ],
    out: Annotated[Path, typer.Option(help="A new folder, or that of the same fit.")],
    workers: Workers = None,
    scheduler: Scheduler = None,
    dashboard: Dashboard = None,
    server: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Run on this service. Its token is in GYRESCAN_TOKEN."),
    ] = None,
    **options: Any,
) -> None:
    """Fit a model to a recorded signal, and say how much entropy it produces.

    Only statistics of the signal leave this machine. If it is stopped, the same command continues.
    """
    from gyrescan.scans.fitting.fitting import fit_all
    from gyrescan.scans.fitting.venues import OnCluster, check_server_alone
    from gyrescan.service.client.client import Client, OnService

    @contextmanager
    def watcher(name: str) -> Iterator[Any]:
        print(f"Fitting {printable(name)}", file=sys.stderr, flush=True)
        with watched() as report:
            yield report

    own = ["signal", "model", "out", "workers", "scheduler", "dashboard", "server"]
    with stoppable(), compilation_explained(), reading.named_as_flags([*options, *own]):
        if server is None:
            place = OnCluster(workers, scheduler, dashboard, watcher)
            posteriors = fit_all(signal, model, out, options, place)
        else:
            check_server_alone(workers, scheduler)
            with Client(server) as client:
                posteriors = fit_all(signal, model, out, options, OnService(client, progress=True))
    for posterior in posteriors.values():
        print(posterior.attrs["summary"], end="\n\n")
    if "comparison" in posterior.attrs:
        print(printable(posterior.attrs["comparison"]))
    for warning in posterior.attrs["warnings"].splitlines():
        print(f"Note: {warning}", file=sys.stderr)
    where = out / "NAME" if len(posteriors) > 1 else out
    print(f"Wrote posterior.zarr and report.png to {printable(str(where))}")
