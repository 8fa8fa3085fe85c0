"""TrackMate's tables of spots: a row of keys, two of names and one of units, above the data."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gyrescan.scans.formats.channels import Channels
from gyrescan.scans.formats.columns import from_table
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.delimited import read_instrument
from gyrescan.scans.formats.tables.dialect import Dialect, find_dialect
from gyrescan.scans.formats.tables.headers import Heading
from gyrescan.scans.formats.tables.lines import COMMENT, Lines, head_lines
from gyrescan.scans.formats.tables.separators import split_line
from gyrescan.scans.formats.tables.spelling import is_number

_KEYS = r"(?i)\btrack[_ ]id\b.*\bposition[_ ][xt]\b|\bposition[_ ][xt]\b.*\btrack[_ ]id\b"
_HEADER_ROWS = 4


def _dialect(lines: Lines, source: str) -> Dialect | None:
    lines = lines.part(int(np.argmax(lines.matching(_KEYS))))
    if (dialect := find_dialect(lines, source)) is None:
        return None
    rows = [split_line(line, dialect.separator) for line in lines.text[:_HEADER_ROWS].to_pylist()]
    header = [row for row in rows if not any(map(is_number, row))]
    units = header[-1] if any(cell.startswith("(") for cell in header[-1]) else ()
    layout = Heading(header[0], 0, units, header)
    return dialect._replace(layout=layout, first_row=int(lines.rows[len(header) - 1]) + 1)


def _read_spots(source: OpenedFile) -> Channels:
    held = from_table(read_instrument(source, _dialect))
    channels = [replace(each, is_aside=each.name.upper() == "ID") for each in held.channels]
    return held._replace(channels=channels)


def _is_spots(source: OpenedFile) -> bool:
    """Older versions write the keys alone, and so a plain table."""
    lines = [line for line in head_lines(source) if line.strip()][:10]
    return any(
        re.search(_KEYS, keys) and re.search("(?i)track", names) and not re.match(COMMENT, keys)
        for keys, names in pairwise(lines)
        if not any(map(is_number, re.split(r'[,;\t"]', names)))
    )


READERS = [Reader("a TrackMate table", (b"",), _read_spots, _is_spots)]
