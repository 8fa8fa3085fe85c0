"""``gyrescan query``."""

import json
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, cast

from typer import Argument, Option

from gyrescan.scans.amounts import counted
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.storage.saving import format_of, save, write_through
from gyrescan.service.cli.display import warn
from gyrescan.service.cli.options import ServiceUrl
from gyrescan.service.cli.tables import table, terminal_width

if TYPE_CHECKING:
    from gyrescan.service.cli.sources import Served, ShownRows, Stored

Format = Literal["table", "json", "csv", "parquet", "netcdf"]
Terms = list[str] | None

TABLE_ROWS = 20
DIGITS = 6
PAGE = 50_000
_KEYS = ("scan", "point", "threshold", "duration", "duration_bin", "phase", "event_phase")


def query(
    scan: Annotated[
        str | None,
        Argument(
            metavar="SCAN",
            help="A folder, an s3:// URL, a scan's URL, or an id. By default, all on the service.",
        ),
    ] = None,
    where: Annotated[
        Terms,
        Option(
            metavar="CONDITION",
            help="Such as 'u>=1', 'T_x<T_y', sample==B2 or threshold==0.5. Repeat it for more.",
        ),
    ] = None,
    near: Annotated[
        Terms, Option(metavar="POINT", help="Order by distance from, say, gamma_x:3,u:0.5.")
    ] = None,
    sort: Annotated[
        Terms, Option(metavar="NAMES", help="Such as tau_max, or -skewness_max to descend.")
    ] = None,
    columns: Annotated[
        Terms,
        Option(
            metavar="NAMES",
            help="Such as u,skewness_max. By default, all with one value at each point. "
            "One with more, such as skewness_of_mean, gives a row for each value.",
        ),
    ] = None,
    limit: Annotated[
        int | None,
        Option(
            min=1,
            metavar="N",
            help=f"The most rows. By default all, or {TABLE_ROWS} in a printed table.",
        ),
    ] = None,
    format: Annotated[
        Format | None,
        Option(
            "--format",
            metavar="FORMAT",
            help="table, json, csv, parquet or netcdf. By default it follows --out, or is table.",
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write here, and not to standard output.")
    ] = None,
    model: Annotated[
        str | None, Option(help="Whose scans to search, without SCAN. By default, gyrator.")
    ] = None,
    url: ServiceUrl = None,
) -> None:
    """Show or export the finished points that match."""
    from gyrescan.scans.queries.exports import SUFFIXES, omission
    from gyrescan.service.cli.sources import source_of

    out = None if out == Path("-") else out
    if model and scan is not None:
        raise InputError("applies to a search of all scans; leave out this or SCAN", "--model")
    if out:
        format = cast(Format, format_of(out, format, SUFFIXES | {"json": ".json"}))
    elif format in ("parquet", "netcdf") and sys.stdout.isatty():
        raise InputError(f"{format} is not text; name a file for it", "--out")
    options = {"where": where, "near": near, "sort": sort, "columns": columns, "model": model}
    filters = {name: terms for name, terms in options.items() if terms}

    with source_of(scan, url, filters) as source:
        if format is None or format == "table":
            shown = limit or (None if out else TABLE_ROWS)
            pieces = _table(_pages(source, shown), None if out else terminal_width())
        elif format == "json":
            pieces = _json(_pages(source, limit))
        else:
            pieces = source.export(format, limit)
        if out:
            save(pieces, out)
            print(printable(f"Wrote {out}"), file=sys.stderr)
        else:
            write_through(pieces, sys.stdout.buffer)
    if source.left_out:
        warn([omission(source.left_out)])
    if source.unfinished:
        warn(["the scan is not complete, and only its finished points were searched"])


def _pages(source: "Stored | Served", limit: int | None) -> Iterator["ShownRows"]:
    left = limit or sys.maxsize
    for page in source.pages(min(left, PAGE)):
        yield page._replace(rows=page.rows[:left])
        if (left := left - len(page.rows)) <= 0:
            return


def _json(pages: Iterator["ShownRows"]) -> Iterator[bytes]:
    """The service's document with all its pages in one, and a row on each line."""
    first = next(pages)
    yield f'{{"matched": {first.matched}, "points": ['.encode()
    for page in chain([first], pages):
        if page.rows:
            lines = ",\n".join(map(json.dumps, page.rows))
            yield f"{'' if page is first else ','}\n{lines}".encode()
    yield b"\n]}\n"


def _table(pages: Iterator["ShownRows"], width: int | None) -> Iterator[bytes]:
    from gyrescan.kernels.status import Status

    def cell(name: str, value: Any) -> str:
        if name == "status":
            return Status(value).name.lower()
        if value is None:
            return "nan"
        return f"{value:.{DIGITS}g}" if isinstance(value, float) else printable(str(value))

    first = next(pages)
    found = [row for page in chain([first], pages) for row in page.rows]
    # Notes run over many lines, and so stand below the table.
    notes = {row["point"]: row.pop("notes") for row in found if isinstance(row.get("notes"), str)}
    below = "".join(
        f"Point {point}: {printable(line)}\n"
        for point, text in notes.items()
        for line in text.splitlines()
    )
    rows = [{name: cell(name, value) for name, value in row.items()} for row in found]
    if not rows:
        yield b"No rows matched.\n"
        return
    count = f"{counted(first.matched, 'row')} matched"
    more = f"; these are the first {len(rows):,} (see --limit)" if len(rows) < first.matched else ""
    yield (
        f"{table(rows, width=width, keys=_KEYS, left=['scan', 'status'])}\n\n"
        + (below and f"{below}\n")
        + f"{count}{more}.\nRounded to {DIGITS} significant digits. --format csv has them all.\n"
    ).encode()
