"""``gyrescan inspect``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gyrescan.scans.data.options import Preparation, Reading
from gyrescan.service.cli.display import compilation_explained
from gyrescan.service.cli.reading import flags, named_as_flags


@flags([Reading, Preparation])
def inspect(
    file: Annotated[Path, typer.Argument(help="A table, an array or an instrument's file.")],
    **options: Any,
) -> None:
    """Show a file's channels, what kind of data they are, and a command to start from."""
    from gyrescan.scans.reports import inspection

    with named_as_flags(options), compilation_explained():
        for line in inspection.inspect(file, **options):
            typer.echo(line)
