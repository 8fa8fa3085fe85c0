"""TrackMate's tables of spots: a row of keys, two of names and one of units, above the data."""

import re

import numpy as np

from gyrescan.scans.formats.channels import Channels
from gyrescan.scans.formats.columns import from_table
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.delimited import read_instrument
from gyrescan.scans.formats.tables.dialect import Dialect, find_dialect
from gyrescan.scans.formats.tables.headers import Heading
from gyrescan.scans.formats.tables.lines import Lines, head_lines
from gyrescan.scans.formats.tables.separators import split_line
from gyrescan.scans.formats.tables.spelling import is_number

_KEYS = r"\bTRACK_ID\b.*\bPOSITION_[XT]\b"
_HEADER_ROWS = 4


def _dialect(lines: Lines, source: str) -> Dialect | None:
    lines = lines.part(int(np.argmax(lines.matching(_KEYS))))
    if (dialect := find_dialect(lines, source)) is None:
        return None
    rows = [split_line(line, dialect.separator) for line in lines.text[:_HEADER_ROWS].to_pylist()]
    header = [row for row in rows if not any(map(is_number, row))]  # older versions have one row
    units = header[-1] if any(cell.startswith("(") for cell in header[-1]) else ()
    layout = Heading(header[0], 0, units, header)
    return dialect._replace(layout=layout, first_row=int(lines.rows[len(header) - 1]) + 1)


def _read_spots(source: OpenedFile) -> Channels:
    return from_table(read_instrument(source, _dialect))


def _is_spots(source: OpenedFile) -> bool:
    return any(re.search(_KEYS, line) for line in head_lines(source)[:10])


READERS = [Reader("a TrackMate table", (b"",), _read_spots, _is_spots)]
