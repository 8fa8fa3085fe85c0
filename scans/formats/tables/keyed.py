"""Tables that are known by the name of one column, and so need hold no number at all."""

from collections.abc import Collection, Sequence
from itertools import chain

from gyrescan.scans.formats.tables.dialect import Dialect, find_dialect
from gyrescan.scans.formats.tables.headers import SAMPLE_ROWS, Heading, Row, find_layout
from gyrescan.scans.formats.tables.lines import COMMENT, Lines
from gyrescan.scans.formats.tables.separators import SPACES, split_line
from gyrescan.scans.formats.tables.spelling import MISSING, decimal_mark, is_value, plain_name


def keyed_layout(keys: Collection[str], rows: Sequence[Row]) -> Heading | None:
    """The header is found by the numbers below it, or else by one of ``keys`` in it."""
    layout = find_layout(rows)
    return layout if _has_key(keys, layout) else _by_key(keys, rows) or layout


def keyed_dialect(keys: Collection[str], lines: Lines, source: str) -> Dialect | None:
    """As `keyed_layout`, for text."""
    dialect = find_dialect(lines, source)
    if dialect and _has_key(keys, dialect.layout):
        return dialect
    lines = lines.where(~lines.comments(COMMENT)).part(0, SAMPLE_ROWS)
    for separator in (*";\t|,", SPACES):
        rows = [split_line(line, separator) for line in lines.text.to_pylist()]
        layout = _by_key(keys, rows)
        if layout and (len(layout.names) > 1 or separator == ","):
            decimal = decimal_mark(chain(*rows[layout.start :]), "," if separator == ";" else ".")
            return Dialect(separator, layout, int(lines.rows[layout.start]), decimal)
    return dialect


def _has_key(keys: Collection[str], layout: Heading | None) -> bool:
    """The key has no unit. What stands there is a first row whose labels look like units."""
    if layout is None:
        return False
    units = dict(enumerate(layout.units))
    names = enumerate(layout.names)
    return any(plain_name(name) in keys and units.get(i, "") in MISSING for i, name in names)


def _by_key(keys: Collection[str], rows: Sequence[Row]) -> Heading | None:
    for index, row in enumerate(rows[:-1]):
        for column in (i for i, cell in enumerate(row) if plain_name(cell) in keys):
            below = rows[index + 1]
            is_units = (
                not any(map(is_value, below)) and dict(enumerate(below)).get(column) in MISSING
            )
            return Heading(list(row), index + 1 + (is_units and index + 2 < len(rows)))
    return None
