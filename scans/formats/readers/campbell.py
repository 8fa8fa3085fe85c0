"""Campbell Scientific's TOA5 tables: a line on the logger, then names, units and processing."""

from gyrescan.scans.formats.channels import Channels
from gyrescan.scans.formats.columns import from_table
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.delimited import read_instrument
from gyrescan.scans.formats.tables.dialect import Dialect
from gyrescan.scans.formats.tables.headers import Heading
from gyrescan.scans.formats.tables.lines import Lines, head_lines
from gyrescan.scans.formats.tables.separators import split_line


def _dialect(lines: Lines, source: str) -> Dialect | None:
    header = lines.where(lines.rows <= 4).by_row()
    separator = next((mark for mark in "\t;" if mark in header[1][:8]), ",")
    names, units = (split_line(header.get(row, ""), separator) for row in (2, 3))
    units = ["" if unit in ("TS", "RN") else unit for unit in units]
    return Dialect(separator, Heading(names, 4, units), 5, "," if separator == ";" else ".")


def _read_toa5(source: OpenedFile) -> Channels:
    return from_table(read_instrument(source, _dialect))


def _is_toa5(source: OpenedFile) -> bool:
    return head_lines(source)[0].lstrip('"').startswith("TOA5")


READERS = [Reader("Campbell TOA5", (b"",), _read_toa5, _is_toa5)]
