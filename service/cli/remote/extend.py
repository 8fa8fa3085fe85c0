"""``gyrescan extend``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from gyrescan.scans.errors import InputError
from gyrescan.service.cli.options import (
    ScanId,
    ServiceUrl,
    Wait,
)
from gyrescan.service.cli.remote.following import announce, connected


def extend(
    id: ScanId,
    count: Annotated[
        float | None, Option(metavar="N", help="The new total of sampled points, or budget.")
    ] = None,
    time: Annotated[float | None, Option(help="The new total of simulated time.")] = None,
    points: Annotated[
        Path | None, Option(metavar="TABLE", help="Rows to append to a table of points.")
    ] = None,
    files: Annotated[
        list[str] | None,
        Option(metavar="PATTERN", help="Recordings to add to a study, like 'runs/v{v}.csv'."),
    ] = None,
    wait: Wait = False,
    url: ServiceUrl = None,
) -> None:
    """Start a larger scan that reuses this one's work, and print its id."""
    if count is not None and not count.is_integer():  # read as a float, to allow 1e6
        raise InputError("must be a whole number", "--count")
    with connected(id, url) as (client, id):
        total = None if count is None else int(count)
        job = client.extend(id, count=total, time=time, points=points, files=files or None)
        announce(client, job, wait)
