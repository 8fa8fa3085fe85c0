"""Tables in text, xlsx and Parquet files, and the points of a scan in one."""

import datetime
import difflib
import itertools
import re
import warnings
from collections.abc import Collection, Sequence
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from gyrescan.scans.cells import decimal_mark, plain_name
from gyrescan.scans.columns import Table
from gyrescan.scans.delimited import SAMPLE_ROWS, read_delimited
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.layout import find_layout
from gyrescan.scans.text import HEAD, FilePath, damaged, decoded, encoding_of, opened

# Passed over, so that an export can be fed back as a table of points.
_RESULTS = (
    "point",
    "scan",
    "status",
    "skewness_max",
    "tau_max",
    "entropy_rate",
    "entropy_production",
    "anisotropy_sign",
    "bridge_time_unit",
    "excursion_time_unit",
    "threshold_unit",
)


def read_points(path: FilePath, names: Sequence[str]) -> list[dict[str, float]]:
    """One dictionary per row, with each column under the one of ``names`` that it spells."""
    known = {plain_name(name): name for name in names}
    tables = read_tables(path)
    table = only_table([t for t in tables if known.keys() & map(_spelling, t.names)] or tables)
    if not any(table.names):
        message = f"row {table.rows[0]} has no header above it; name the columns"
        raise InputError(f"{message} ({', '.join(names)})", table.source)
    columns: dict[str, list[float]] = {}
    for column, heading in enumerate(table.names):
        name = known.get(_spelling(heading))
        if name is None:
            if _is_ignored(table, column, known):
                continue
            problem = unknown("parameter", heading, names) if heading else "give it a name"
            raise InputError(f"column {column + 1}: {problem}", table.source)
        if name in columns:
            raise InputError(f"{table.label(column)} repeats {name}; keep one", table.source)
        values = table.numbers(column)
        if not np.isfinite(values).all():
            index = int(np.isfinite(values).argmin())
            problem = "missing" if np.isnan(values[index]) else "infinite"
            raise table.error(index, column, f"the value is {problem}; give a finite number")
        columns[name] = values.tolist()
    if not columns:
        raise InputError(f"no column is a parameter ({', '.join(names)})", table.source)
    ordered = [name for name in names if name in columns]
    rows = zip(*(columns[name] for name in ordered), strict=True)
    return [dict(zip(ordered, row, strict=True)) for row in rows]


def _spelling(heading: str) -> str:
    return plain_name(heading).replace("γ", "gamma").replace("σ", "sigma")


def _is_ignored(table: Table, column: int, known: Collection[str]) -> bool:
    name = plain_name(table.names[column])
    if name and not re.fullmatch(r"indexlevel\d|unnamed:0", name):
        remarks = table.is_words(column) and not difflib.get_close_matches(name, known)
        return remarks or name in map(plain_name, _RESULTS)
    if table.is_words(column):
        return True
    # What remains may be the row labels that pandas and R write.
    return bool(name) or (column == 0 and bool((table.numbers(0) % 1 == 0).all()))


def read_tables(path: FilePath) -> list[Table]:
    """The tables in a file, of which only a workbook has several. Its content tells its kind."""
    source = str(path)
    found: list[Table | None]
    with opened(path) as file:
        head = file.peek(HEAD)[:HEAD]
        if head.startswith(b"PAR1"):
            with damaged(path, "Parquet"):
                found = [_read_parquet(file, source)]
        elif head.startswith(b"PK\x03\x04"):
            with damaged(path, "an xlsx workbook"):
                found = _read_workbook(file, source)
        elif encoding := encoding_of(head):
            with decoded(file, encoding) as text:
                found = [read_delimited(text, source)]
        else:
            raise InputError("this kind of file is not read; save it as CSV or xlsx", source)
    tables = [table for table in found if table is not None and len(table.rows)]
    if not tables:
        raise InputError("it holds no rows of numbers", source)
    for table in tables:
        for column, cells in enumerate(table.columns):
            last = str(cells[-1].as_py()) if table.is_text(column) else ""
            if re.fullmatch(r"(grand )?totals?:?|sum|mean|average", last, re.IGNORECASE):
                raise table.error(-1, column, f"{last!r} marks a summary, not data; remove the row")
    return tables


def only_table(tables: Sequence[Table]) -> Table:
    if len(tables) > 1:
        sheets = " and ".join(table.source for table in tables)
        raise InputError(f"{sheets} each hold a table; save the one you mean on its own")
    return tables[0]


def _read_parquet(file: BinaryIO, source: str) -> Table:
    import pyarrow.parquet

    table = pyarrow.parquet.ParquetFile(file).read()
    return Table(source, table.column_names, table.columns, np.arange(1, len(table) + 1))


def _read_workbook(file: BinaryIO, source: str) -> list[Table | None]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it drops
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        return [
            _read_sheet(sheet, f"{source}, sheet {sheet.title!r}")
            for sheet in book.worksheets
            if sheet.sheet_state == "visible"
        ]


def _read_sheet(sheet: Any, source: str) -> Table | None:
    sheet.reset_dimensions()  # some programs declare a smaller range than they fill
    texts = ([_as_text(value) for value in row] for row in sheet.iter_rows(values_only=True))
    filled = {number: row for number, row in enumerate(texts, 1) if any(row)}
    width = max(map(len, filled.values()), default=0)
    rows = [row + [""] * (width - len(row)) for row in filled.values()]
    layout = find_layout(rows[:SAMPLE_ROWS])
    if layout is None:
        return None
    names, start = layout
    columns = [pa.chunked_array([cells], pa.string()) for cells in zip(*rows[start:], strict=True)]
    decimal = decimal_mark(itertools.chain(*rows[start:SAMPLE_ROWS]), ".")
    return Table(source, names, columns, np.array(list(filled)[start:]), decimal)


def _as_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        return f"{value:.16e}"  # exact, and never mistaken for thousands
    return "" if value is None else str(value).strip()
