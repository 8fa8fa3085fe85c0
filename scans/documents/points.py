"""The points of a scan, from a table file."""

import difflib
import logging
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from gyrescan.scans.amounts import counted
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.formats.source import open_source
from gyrescan.scans.formats.tables.headers import SUMMARY
from gyrescan.scans.formats.tables.reading import only_table, read_tables
from gyrescan.scans.formats.tables.spelling import is_number, joined_name, plain_name
from gyrescan.scans.formats.tables.table import Table
from gyrescan.scans.formats.text import FilePath
from gyrescan.scans.formats.units import is_unit

logger = logging.getLogger("gyrescan.points")


def read_points(
    path: FilePath, names: Sequence[str], results: Collection[str]
) -> list[dict[str, float]]:
    """One dictionary per row, with each column under the one of ``names`` that it spells.

    Columns named in ``results`` are passed over, so that an export can be fed back. Rows that
    could have been points, and were left out, are logged as warnings.
    """
    with open_source(path) as source:
        tables = [_with_best_header(table, names) for table in read_tables(source, False)]
        table = whole_table(only_table([t for t in tables if _known(t.names, names)] or tables))
    for column, cells in enumerate(table.columns):
        last = str(cells[-1].as_py()) if table.is_text(column) else ""
        if SUMMARY.fullmatch(last) and not last.lower().startswith(("min", "max", "std", "med")):
            raise table.error(-1, column, f"{last!r} marks a summary, not data; remove the row")
    points = points_in(table, names, results)
    for note in (*table.notes, *_commented_out(table, len(points[0]))):
        logger.warning("%s: %s", table.source, note)
    return points


def points_in(
    table: Table, names: Sequence[str], results: Collection[str]
) -> list[dict[str, float]]:
    if not any(table.names):
        message = f"row {table.rows[0]} has no header above it; name the columns"
        raise InputError(f"{message} ({', '.join(names)})", table.source)
    columns: dict[str, list[float]] = {}
    for column, heading in enumerate(table.names):
        meant = _meant(heading, names) if heading in names or heading not in results else []
        if len(meant) > 1:
            problem = f"could be {' or '.join(meant)}; write the one that you mean exactly"
            raise InputError(f"{table.label(column)} {problem}", table.source)
        if not meant:
            if _is_ignored(table, column, names, results):
                continue
            problem = unknown("parameter", heading, names) if heading else "give it a name"
            raise InputError(f"column {column + 1}: {problem}", table.source)
        if meant[0] in columns:
            raise InputError(f"{table.label(column)} repeats {meant[0]}; keep one", table.source)
        values = table.numbers(column)
        if not np.isfinite(values).all():
            index = int(np.isfinite(values).argmin())
            problem = "missing" if np.isnan(values[index]) else "infinite"
            raise table.error(index, column, f"the value is {problem}; give a finite number")
        columns[meant[0]] = values.tolist()
    if not columns:
        raise InputError(f"no column is a parameter ({', '.join(names)})", table.source)
    ordered = [name for name in names if name in columns]
    rows = zip(*(columns[name] for name in ordered), strict=True)
    return [dict(zip(ordered, row, strict=True)) for row in rows]


def _meant(heading: str, names: Sequence[str]) -> list[str]:
    """The names that a heading spells most closely. Case and Greek letters are the last to go."""
    for fold in (str, joined_name, _in_latin, plain_name, lambda name: _in_latin(name).casefold()):
        if found := [name for name in names if fold(name) == fold(heading.strip())]:
            return found
    return []


def _in_latin(name: str) -> str:
    """With γ as gamma, and Γ as Gamma."""

    def spelt(letter: str) -> str:
        words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
        if words[:1] != ["GREEK"]:
            return letter
        return words[-1].title() if letter.isupper() else words[-1].lower()

    return "".join(map(spelt, unicodedata.normalize("NFKC", joined_name(name[:200]))))


def _known(headings: Sequence[str], names: Sequence[str]) -> int:
    return sum(bool(_meant(heading, names)) for heading in headings)


def _with_best_header(table: Table, names: Sequence[str]) -> Table:
    """Parameters called m and K look like a row of units, below a row of titles."""
    rows = [row for row in (table.names, *table.headings) if len(row) == len(table.names)]
    best = list(max(rows, key=lambda row: _known(row, names)))
    below = rows[len(rows) - [*map(list, reversed(rows))].index(best) :] if table.headings else []
    cells = [c for row in below for c, name in zip(row, best, strict=True) if _meant(name, names)]
    notes = list(table.notes)
    if odd := next((cell for cell in cells if not is_unit(cell)), None):
        if re.match(r"[-+.]?\d", odd):
            raise InputError(f"{odd[:40]!r}, below the header, is not a number", table.source)
        notes.append(f"Skipped the row below the header, with {odd[:40]!r}, as one of units.")
    return replace(table, names=best, notes=notes)


def whole_table(table: Table) -> Table:
    if table.rest is None:
        return table
    parts = [table, *table.rest(dict.fromkeys(range(len(table.names)), pa.string()))]
    return replace(
        table,
        columns=[
            pa.chunked_array([chunk for part in cells for chunk in part.chunks])
            for cells in zip(*(part.columns for part in parts), strict=True)
        ],
        rows=np.concatenate([part.rows for part in parts]),
        comments={row: text for part in parts for row, text in part.comments.items()},
        notes=[note for part in parts for note in part.notes],
    )


def _commented_out(table: Table, width: int) -> list[str]:
    rows = [
        row
        for row, text in table.comments.items()
        if sum(map(is_number, re.split(r'[\s,;|#%!/"]+', text))) >= width
    ]
    listed = ", ".join(map(str, rows[:10])) + ", ..." * (len(rows) > 10)
    note = (
        f"Left out {counted(len(rows), 'row')} of numbers that a comment mark begins: row {listed}."
    )
    return [note] if rows else []


def _is_ignored(table: Table, column: int, names: Sequence[str], results: Collection[str]) -> bool:
    name = plain_name(table.names[column])
    if name and not re.fullmatch(r"indexlevel\d|unnamed:0|#", name):
        is_misspelt = difflib.get_close_matches(name[:100], [*map(plain_name, names)])
        is_words = table.is_words(column)
        is_remarks = is_words and not (is_misspelt and table.first_cells(column))
        return is_remarks or column in table.indices or name in map(plain_name, results)
    if table.is_words(column):
        return True
    # What remains may be the row labels that pandas and R write.
    return bool(name) or (column == 0 and bool((table.numbers(0) % 1 == 0).all()))
