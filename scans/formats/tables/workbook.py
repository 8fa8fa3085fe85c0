"""The tables on the sheets of an xlsx workbook."""

import itertools
import zipfile
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.headers import (
    FOOTER_ROWS,
    SAMPLE_ROWS,
    Heading,
    Row,
    footer_note,
    footer_start,
)
from gyrescan.scans.formats.tables.separators import check_size
from gyrescan.scans.formats.tables.spelling import decimal_mark
from gyrescan.scans.formats.tables.table import Table

ALWAYS_UNPACKED = 10_000_000  # bytes of XML, which costs far more to read than other text

_FAR = 256  # empty columns, beyond which cells are no part of the table
_SAMPLE_CELLS = 100_000

FindLayout = Callable[[Sequence[Row]], Heading | None]


def read_workbook(source: OpenedFile, is_signal: bool, find: FindLayout) -> list[Table | None]:
    from gyrescan.scans.formats.tables.xlsx import Workbook

    archive = zipfile.ZipFile(source.open())
    if "xl/workbook.xml" not in archive.namelist():
        raise source.error("this kind of document is not read; save the table as xlsx or CSV")
    source.check_unpacked(sum(part.file_size for part in archive.infolist()), ALWAYS_UNPACKED)
    return [
        _read_sheet(cells, f"{source.name}, sheet {name[:60]!r}", is_signal, find)
        for name, cells in Workbook(archive).sheets()
        if cells
    ]


def _read_sheet(
    cells: dict[int, tuple[list[int], list[str]]], source: str, is_signal: bool, find: FindLayout
) -> Table | None:
    used, notes = np.array(sorted(cells)), []
    groups = np.split(used, np.flatnonzero(np.diff(used) > _FAR) + 1)
    kept = max(groups, key=lambda group: sum(len(cells[column][0]) for column in group))
    if len(groups) > 1:
        far = np.setdiff1d(used, kept)[0]
        where = f"row {cells[far][0][0]}, column {far + 1:,}"
        notes.append(f"Skipped what stands far beside the table, as in {where}.")
    numbers = np.unique(np.concatenate([cells[column][0] for column in kept]))
    span = range(kept[0] if kept[0] > _FAR else 0, kept[-1] + 1)
    check_size(len(numbers), len(span), sum(len(cells[column][0]) for column in kept), source)
    grid = np.full((len(numbers), len(span)), "", object)
    for column in kept:
        rows, texts = cells[column]
        grid[np.searchsorted(numbers, rows), column - span.start] = np.array(texts, object)

    sample = grid[: min(SAMPLE_ROWS, _SAMPLE_CELLS // len(span))].tolist()
    layout = find(sample)
    if layout is None:
        return None
    start, stop = layout.start, len(grid)
    end = grid[start:][-FOOTER_ROWS:].tolist()
    if is_signal and 0 < (footer := footer_start(end, sample[start:][:100])) < len(end):
        stop -= len(end) - footer
        notes.append(footer_note(numbers[stop], len(end) - footer, " ".join(end[footer]).strip()))
    return Table(
        source,
        layout.names,
        [pa.chunked_array([pa.array(column, pa.string())]) for column in grid[start:stop].T],
        numbers[start:stop],
        decimal_mark(itertools.chain(*sample[start:]), "."),
        units=layout.units,
        headings=layout.headings,
        preamble=sample[:start],
        notes=notes,
    )
