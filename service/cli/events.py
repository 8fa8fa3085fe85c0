"""``gyrescan events``."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gyrescan.scans.amounts import counted
from gyrescan.scans.errors import printable
from gyrescan.scans.storage.saving import format_of, save, write_through


def events(
    study: Annotated[
        str, Argument(metavar="STUDY", help="A study's folder, s3:// URL, or URL on a service.")
    ],
    point: Annotated[
        int | None, Option(help="The point's index. Without it, --where must match one point.")
    ] = None,
    where: Annotated[
        list[str] | None,
        Option(metavar="CONDITION", help="Such as k==168 or threshold==0.5. It may be repeated."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write here, and not to standard output.")
    ] = None,
) -> None:
    """Write the events at one point of a study, as CSV."""
    from gyrescan.scans.api.points import as_csv, point_events

    if out:
        format_of(out, None, {"csv": ".csv"})
    found = point_events(study, point, where=where)
    if out:
        save(as_csv(found), out)
        print(printable(f"Wrote {counted(len(found), 'event')} to {out}"), file=sys.stderr)
    else:
        write_through(as_csv(found), sys.stdout.buffer)
