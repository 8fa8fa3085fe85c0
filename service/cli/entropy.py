"""``gyrescan entropy``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gyrescan.scans.errors import printable
from gyrescan.scans.measures import blocks_of
from gyrescan.service.cli import reading


@reading.flags(blocks_of("entropy"))
def entropy(
    signal: reading.Signal,
    out: Annotated[Path, typer.Option(help="A new folder, or that of an earlier estimate.")],
    **options: Any,
) -> None:
    """Estimate the entropy production of recorded channels, and bound it without a model.

    Repeat --column for each channel; by default all are taken.
    Rates are in k_B per unit of time, and per second for dates.
    """
    from gyrescan.scans.api.entropy import estimate_entropy

    with reading.named_as_flags([*options, "out"]):
        dataset = estimate_entropy(signal, out=out, **options)
    typer.echo(dataset.attrs["summary"])
    for warning in dataset.attrs["warnings"].splitlines():
        typer.echo(f"Note: {warning}", err=True)
    typer.echo(f"Wrote report.png, results.zarr to {printable(str(out))}")
