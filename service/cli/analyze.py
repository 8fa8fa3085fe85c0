"""``gyrescan analyze``."""

import shlex
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from gyrescan.scans.errors import printable
from gyrescan.scans.measures import blocks_of
from gyrescan.scans.ranking.options import RankingOptions
from gyrescan.service.cli import reading
from gyrescan.service.cli.display import compilation_explained


@reading.flags([*blocks_of("avalanches"), RankingOptions])
def analyze(
    signal: reading.Signal,
    out: Annotated[Path, typer.Option(help="A new folder, or that of an earlier analysis.")],
    server: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Upload the files to this service, and measure there."),
    ] = None,
    **options: Any,
) -> None:
    """Measure the shapes, the asymmetry and the exponents of the events in a recorded signal.

    Times are in the unit of --dt or of the time column, and in seconds for dates.
    `gyrescan inspect` shows how a file is read.
    """
    from gyrescan.scans.api import analysis
    from gyrescan.scans.ranking.candidate import CANDIDATE

    with reading.named_as_flags([*options, "out"]), compilation_explained():
        if server is None:
            dataset = analysis.analyze(signal, out=out, **options)
        else:
            from gyrescan.service.client.analysis import measured_on
            from gyrescan.service.client.client import Client

            with Client(server) as client:
                measure = partial(measured_on, client, signal)
                dataset = analysis.analyze_through(measure, out, options)
    typer.echo(dataset.attrs["summary"])
    for warning in dataset.attrs["warnings"].splitlines():
        typer.echo(f"Note: {warning}", err=True)
    written = sorted(path.name for path in out.iterdir() if not path.name.startswith("."))
    typer.echo(f"Wrote {', '.join(written)} to {printable(str(out))}")
    if CANDIDATE in written:
        command = shlex.join(["gyrescan", "run", str(out / CANDIDATE), "--out", "candidate"])
        typer.echo(f"To simulate the candidate at the measured threshold: {printable(command)}")
