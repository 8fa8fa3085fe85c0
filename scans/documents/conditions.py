"""A table that names a study's files, with a column for each condition."""

import logging
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from gyrescan.scans.documents.points import whole_table
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.source import open_source
from gyrescan.scans.formats.tables.reading import only_table, read_tables
from gyrescan.scans.formats.tables.spelling import (
    ERROR_CELL,
    MISSING,
    UNSAVED,
    is_number,
    plain_name,
)
from gyrescan.scans.formats.tables.table import Table
from gyrescan.scans.formats.text import FilePath
from gyrescan.scans.formats.units import is_unit

logger = logging.getLogger("gyrescan.points")

_FILE = ("file", "files", "filename", "path")


def read_conditions(path: FilePath) -> list[dict[str, Any]]:
    """A dictionary for each row, with the key ``file``. A column with a word holds labels."""
    with open_source(path) as source:
        tables = read_tables(source, False, _FILE)
        table = whole_table(only_table([each for each in tables if _files(each)] or tables))
    if len(files := _files(table)) != 1:
        found = ", ".join(repr(name[:60]) for name in table.names[:20])
        raise InputError(f"needs one column called file, and has {found}", table.source)
    if len(table.rows) > 1 and all(each[0].as_py() in tuple(MISSING) for each in table.columns):
        # A row of units, in which all are "-".
        table = replace(table, columns=[each[1:] for each in table.columns], rows=table.rows[1:])
    columns: dict[str, list[Any]] = {}
    for column, heading in enumerate(table.names):
        name = "file" if column in files else _without_unit(heading)
        if not name or column in table.indices:
            continue
        if name in columns:
            raise InputError(f"{table.label(column)} repeats {name}; keep one", table.source)
        is_text = column in files or _has_labels(table, column)
        columns[name] = _words(table, column) if is_text else _numbers(table, column)
    for note in table.notes:
        logger.warning("%s: %s", table.source, note)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _files(table: Table) -> list[int]:
    return [index for index, name in enumerate(table.names) if plain_name(name) in _FILE]


def _without_unit(heading: str) -> str:
    return re.sub(r"\s+", "_", re.sub(r"(?s)\s*[(\[].*", "", heading.strip()))


def _has_labels(table: Table, column: int) -> bool:
    """A number with its unit, or a gap among numbers, is a mistake to report, and no label."""

    def is_label(cell: str) -> bool:
        if cell in MISSING or cell == UNSAVED or is_number(cell) or re.match(ERROR_CELL, cell):
            return False
        amount = re.fullmatch(r"(.*\d) ?(\D+)", cell)
        return not (amount and is_number(amount[1]) and is_unit(amount[2]))

    if not table.is_text(column):
        return False
    cells = table.columns[column].drop_null().to_pylist()
    return table.is_words(column) or any(is_label(cell.strip()) for cell in cells)


def _words(table: Table, column: int) -> list[str]:
    cells = [(cell or "").strip() for cell in table.columns[column].cast(pa.string()).to_pylist()]
    if "" in cells:
        raise table.error(cells.index(""), column, "the cell is empty; fill it in")
    return cells


def _numbers(table: Table, column: int) -> list[float]:
    values = table.numbers(column)
    if not np.isfinite(values).all():
        raise table.error(int(np.isfinite(values).argmin()), column, "give a finite number")
    return list(values.tolist())
