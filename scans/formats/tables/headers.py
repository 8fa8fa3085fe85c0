"""Finding the header and the rows of data among titles, export details, units and footers."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gyrescan.scans.amounts import counted
from gyrescan.scans.formats.tables.spelling import ERROR_CELL, MISSING, UNSAVED, is_number, is_value
from gyrescan.scans.formats.units import is_time, is_unit

SAMPLE_ROWS = 1000  # that settle a table's layout
FOOTER_ROWS = 200  # at most
SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum(me)?|mean|average|avg|median|min(imum)?|max(imum)?|std(ev)?):?",
    re.IGNORECASE,
)

_TIME = re.compile(r"^(t\b|time|date|zeit|datum)", re.IGNORECASE)
_MOST_FIGURES = 5  # rows of numbers in a footer

Row = Sequence[str]


class Heading(NamedTuple):
    names: list[str]  # one per column, empty where it has none
    start: int  # the index of the first row of data
    units: Row = ()
    headings: Sequence[Row] = ()


def _is_void(cell: str) -> bool:
    return cell in MISSING or bool(re.match(ERROR_CELL, cell))


def find_layout(rows: Sequence[Row], has_row_names: bool = False) -> Heading | None:
    """Lay out a table from its first non-empty rows. None means that it holds no values.

    R writes row names in the first column, and no name above them.
    """
    valued = [row for row in rows if any(map(is_value, row))]
    if not valued:
        return None
    body = valued[len(valued) // 2 :]
    width = Counter(map(len, body)).most_common(1)[0][0]
    counts = Counter(index for row in body for index, cell in enumerate(row) if is_value(cell))
    most = max(counts.values())
    columns = sorted(index for index, count in counts.items() if 2 * count >= most)
    width = max(width, max(columns) + 1)
    if has_row_names and columns[-1] == width - 1:
        rows = [["", *row] if len(row) == width - 1 else row for row in rows]

    def cells(row: Row) -> list[str]:
        return [row[index] for index in columns if index < len(row)]

    def is_data(row: Row) -> bool:
        found = cells(row)
        is_detail = row[0].endswith(":") and not body[-1][0].endswith(":")
        sound = all(is_value(cell) or _is_void(cell) for cell in found)
        is_title = all(map(_is_void, found)) and not all(map(_is_void, row))
        return len(found) == len(columns) and sound and not (is_detail or is_title)

    def is_header(row: Row) -> bool:
        found = cells(row)
        if len(found) < len(columns) or any(map(is_value, found)):
            return False
        if found[0].endswith(":") or row[0].endswith(":"):
            return False
        # A title fills the first cell alone. The index that pandas writes leaves it alone empty.
        named = [not _is_void(cell) for cell in found]
        return sum(named) >= len(found) / 2 and any(named[1:] or named)

    def is_units(row: Row, leniently: bool = False) -> bool:
        found = [cell for cell in cells(row) if cell]
        if not found or any(map(is_value, found)) or (len(columns) == 1 and found[0] in MISSING):
            return False
        known = sum(map(is_unit, found))
        return known == len(found) or (leniently and (2 * known >= len(found) or is_time(found[0])))

    def names_above(index: int) -> bool:
        """Oscilloscopes call their channels 1 and 2, which shows only by the units below."""
        above = rows[index - 1]
        numbered = len(cells(above)) == len(columns) > 1 and is_time(rows[index][0])
        return index > 0 and (is_header(above) or (numbered and not is_value(above[0])))

    def padded(row: Row) -> list[str]:
        return [*row, *[""] * (width - len(row))]

    if list(rows[0]) == ["", *map(str, range(width - 1))] and width > 1:  # pandas, without names
        return Heading([""] * width, 1)
    last = max(index for index, row in enumerate(rows) if any(map(is_value, row)))
    # Export details such as "Channels,2" can pass for data, but not for several rows on end.
    first = next(
        (
            index
            for index, row in enumerate(rows)
            if is_data(row) and not any(map(is_header, rows[index : min(index + 2, last)]))
        ),
        len(rows) - 1,
    )
    header = next((index for index in reversed(range(first)) if is_header(rows[index])), None)
    if header is None:
        return Heading([""] * width, first)
    header = rows.index(rows[header])  # which files joined end to end repeat
    # Whatever follows the header is data, so that a mistake in the first row is reported.
    start, units = header + 1, None
    is_second = _TIME.search(rows[header - 1][0]) and not _TIME.search(rows[header][0])
    if (is_units(rows[header], len(columns) > 1) or (is_second and width > 1)) and names_above(
        header
    ):
        header, units = header - 1, header
    elif header > 1 and is_units(rows[header - 1]) and is_header(rows[header - 2]):
        header, units = header - 2, header - 1  # with a row of remarks below, as Origin writes
    elif start + 1 < len(rows) and is_units(rows[start]):
        start, units = start + 1, start
    names = padded(rows[header])
    top = header - (header > 0 and len(rows[header - 1]) == width and is_header(rows[header - 1]))
    headings = [padded(row) for row in rows[top:start]]
    return Heading(names, start, () if units is None else padded(rows[units]), headings)


def footer_start(rows: Sequence[Row], usual: Sequence[Row]) -> int:
    """Where the last rows of a file stop resembling the ``usual`` ones."""

    def form(row: Row, column: int) -> int:
        """2 for a number, 1 for what starts like one or like a date, and 0 for words."""
        cell = row[column] if column < len(row) else ""
        return 2 if is_number(cell) else int(is_value(cell) or bool(re.match(r"[-+]?\d", cell)))

    usual = [row for row in usual if any(map(is_value, row))][-100:]
    keys = range(max(map(len, usual), default=0))
    key = next((k for k in keys if 2 * sum(form(row, k) > 0 for row in usual) >= len(usual)), 0)
    labels = Counter(row[0] for row in usual)
    least = 2 if 2 * sum(form(row, key) == 2 for row in usual) > len(usual) else 1

    def is_footer(row: Row) -> bool:
        if any(SUMMARY.fullmatch(cell) for cell in row[: key + 1]) and labels[row[0]] < 2:
            return True
        is_void = len(row) > key and (_is_void(row[key]) or row[key] == UNSAVED)
        return form(row, key) < least and not is_void

    start = len(rows)
    # A heading may stand above a few figures, such as the least and the greatest value.
    for index in range(max(start - 1 - _MOST_FIGURES, 4 * _MOST_FIGURES), start):
        if len(keys) > 1 and is_footer(rows[index]) and not any(map(is_value, rows[index])):
            start = min(start, index)
    while start > max(len(rows) - FOOTER_ROWS, 0) and is_footer(rows[start - 1]):
        start -= 1
    return start


def footer_note(row: int, count: int, text: str) -> str:
    return f"Skipped a footer of {counted(count, 'row')}, from row {row} on: {text[:40]!r}."
