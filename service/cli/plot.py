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
    y: Annotated[
        str | None, Option(metavar="NAME", help="The vertical variable. Curves take several.")
    ] = None,
    color: Annotated[str | None, Option(metavar="NAME", help="The variable in colour.")] = None,
    where: Annotated[
        list[str] | None,
        Option(metavar="CONDITION", help="Such as 'u>=1' or threshold==0.5. It may be repeated."),
    ] = None,
    overlay: Annotated[
        str | None, Option(metavar="SCAN", help="A second scan or study, to draw on the same axes.")
    ] = None,
    overlay_x: Annotated[str | None, Option(metavar="NAME", help="Its name for --x.")] = None,
    overlay_y: Annotated[str | None, Option(metavar="NAME", help="Its name for --y.")] = None,
    overlay_where: Annotated[
        list[str] | None, Option(metavar="CONDITION", help="As --where, for the second scan.")
    ] = None,
) -> None:
    """Plot as much of a scan or a study as is finished, or an analysis."""
    if out.suffix[1:].lower() not in MEDIA_TYPES:
        raise InputError("must end in .png, .svg or .pdf, which chooses the format", "out")

    from gyrescan.scans.api.plots import plot_scan
    from gyrescan.scans.views.plots.images import save

    with compilation_explained():
        figure = plot_scan(
            scan,
            kind,
            point=point,
            x=x,
            y=y,
            color=color,
            where=where,
            overlay=overlay,
            overlay_x=overlay_x,
            overlay_y=overlay_y,
            overlay_where=overlay_where,
        )
        save(figure, out)
    print(printable(f"Wrote {out}"))
