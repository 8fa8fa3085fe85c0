"""``gyrescan inspect``."""

from pathlib import Path
from typing import Annotated

import typer

from gyrescan.service.cli.display import compilation_explained
from gyrescan.service.cli.reading import (
    Column,
    Missing,
    Step,
    TimeColumn,
    TimeFormat,
    marks_in,
    named_as_flags,
)


def inspect(
    file: Annotated[Path, typer.Argument(help="A table, an array or an instrument's file.")],
    dt: Step = None,
    column: Column = None,
    time_column: TimeColumn = None,
    time_format: TimeFormat = None,
    missing: Missing = None,
) -> None:
    """Show a signal file's channels, how `analyze` would read it, and a threshold to start from."""
    options = dict(locals())
    options["missing"] = marks_in(missing)

    from gyrescan.scans.reports import inspection

    with named_as_flags(options), compilation_explained():
        for line in inspection.inspect(options.pop("file"), **options):
            typer.echo(line)
