"""``gyrescan fit``."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from gyrescan.scans.errors import printable
from gyrescan.service.cli import reading
from gyrescan.service.cli.display import compilation_explained, stoppable, watched
from gyrescan.service.cli.options import Dashboard, Scheduler, Workers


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
    threshold: Annotated[
        list[float] | None, reading.events("Up to four levels. By default one is chosen.")
    ] = None,
    dt: reading.Step = None,
    column: reading.Column = None,
    time_column: reading.TimeColumn = None,
    time_format: reading.TimeFormat = None,
    missing: reading.Missing = None,
    smooth: reading.Smooth = 0.0,
    derivative: reading.Derivative = False,
    baseline: reading.Baseline = "0",
    baseline_window: reading.BaselineWindow = None,
    invert: reading.Invert = False,
    scale: reading.Scale = 1.0,
    merge: reading.Merge = 0.0,
    min_duration: reading.MinDuration = 0.0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    server: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Run on this service. Its token is in GYRESCAN_TOKEN."),
    ] = None,
    seed: Annotated[int | None, typer.Option(help="For all random numbers.")] = None,
    dashboard: Dashboard = None,
) -> None:
    """Fit a model to a recorded signal, and say how much entropy it produces.

    Only statistics of the signal leave this machine. If it is stopped, the same command continues.
    """
    arguments = dict(locals()) | {"missing": reading.marks_in(missing)}

    from gyrescan.scans.data.options import Options
    from gyrescan.scans.fitting.fitting import fit_all
    from gyrescan.scans.fitting.venues import venue

    @contextmanager
    def watcher(name: str) -> Iterator[Any]:
        print(f"Fitting {printable(name)}", file=sys.stderr, flush=True)
        with watched() as report:
            yield report

    given = {name: each for name, each in arguments.items() if name in Options.model_fields}
    with stoppable(), compilation_explained(), reading.named_as_flags(arguments):
        place = venue(workers, scheduler, server, watcher, dashboard)
        posteriors = fit_all(signal, model, out, given, place)
    for posterior in posteriors.values():
        print(posterior.attrs["summary"], end="\n\n")
    if "comparison" in posterior.attrs:
        print(printable(posterior.attrs["comparison"]))
    for warning in posterior.attrs["warnings"].splitlines():
        print(f"Note: {warning}", file=sys.stderr)
    where = out / "NAME" if len(posteriors) > 1 else out
    print(f"Wrote posterior.zarr and report.png to {printable(str(where))}")
