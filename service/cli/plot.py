"""``gyrescan plot``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.views.plots.kinds import MEDIA_TYPES, Kind
from gyrescan.service.cli.display import compilation_explained


def plot(
    scan: Annotated[
        str,
        Argument(
            metavar="SCAN",
            help="A scan's folder, s3:// URL, or URL on a service; or the folder of an analysis.",
        ),
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The image: a .png, .svg or .pdf file.")],
    kind: Annotated[Kind | None, Option(help="By default, the one that suits the scan.")] = None,
    point: Annotated[
        int | None, Option(help="For the kinds that show one. By default, the most skewed.")
    ] = None,
    x: Annotated[str | None, Option(metavar="NAME", help="The horizontal variable.")] = None,
    y: Annotated[str | None, Option(metavar="NAME", help="The vertical variable.")] = None,
    color: Annotated[str | None, Option(metavar="NAME", help="The variable in colour.")] = None,
    where: Annotated[
        list[str] | None, Option(metavar="CONDITION", help="Such as 'u>=1'. It may be repeated.")
    ] = None,
) -> None:
    """Plot as much of a scan as is finished, or an analysis."""
    if out.suffix[1:].lower() not in MEDIA_TYPES:
        raise InputError("must end in .png, .svg or .pdf, which chooses the format", "out")

    from gyrescan.scans.views.plots.images import save
    from gyrescan.scans.views.plots.plotting import plot_scan

    with compilation_explained():
        save(plot_scan(scan, kind, point=point, x=x, y=y, color=color, where=where), out)
    print(printable(f"Wrote {out}"))
