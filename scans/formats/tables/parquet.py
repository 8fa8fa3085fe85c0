"""Tables in Parquet files."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from gyrescan.scans.formats.samples import BLOCK
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.table import Table, Types
from gyrescan.scans.formats.text import damaged


def read_parquet(source: OpenedFile) -> Table | None:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(source.open(), pre_buffer=False)
    schema, count = file.schema_arrow, file.metadata.num_rows
    source.check_unpacked(count)  # counters and constants shrink to almost nothing
    indices = (schema.pandas_metadata or {}).get("index_columns", [])
    # Of an evenly spaced index pandas keeps only the ends. Without a name it counts rows.
    ranges = [each for each in indices if isinstance(each, dict) and each["name"] is not None]
    ranges = [each for each in ranges if len(_range(each)) == count]
    names = [*schema.names, *(str(each["name"]) for each in ranges)]
    size = max(min(BLOCK, 2**22 // max(len(names), 1)), 1)

    def tables() -> Iterator[Table]:
        first = 0
        with damaged(source.name, "Parquet"):
            for batch in file.iter_batches(size):
                stop = first + len(batch)
                parts = [_range(each)[first:stop] for each in ranges]
                spans = [np.arange(part.start, part.stop, part.step) for part in parts]
                columns = [pa.chunked_array([_plain(c)]) for c in (*batch.columns, *spans)]
                yield Table(source.name, names, columns, range(first + 1, stop + 1))
                first = stop

    def rest(types: Types) -> Iterator[Table]:
        later = tables()
        next(later)
        yield from later

    table = next(tables(), None)
    if table is None:
        return None
    stored = [column for column, name in enumerate(schema.names) if name in indices]
    notes = [field.metadata or {} for field in schema]
    units = [each.get(b"units", each.get(b"unit", b"")).decode(errors="replace") for each in notes]
    return replace(
        table,
        units=[*units, *[""] * len(ranges)],
        indices=[*stored, *range(len(schema), len(names))],
        rest=rest if len(table.rows) < count else None,
    )


def _range(index: dict[str, Any]) -> range:
    return range(index["start"], index["stop"], index["step"])


def _plain(cells: Any) -> pa.Array:
    cells = pa.array(cells) if isinstance(cells, np.ndarray) else cells
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if (
        pa.types.is_time(cells.type)
        or pa.types.is_date(cells.type)
        or "string" in str(cells.type)[:12]
    ):
        return cells if pa.types.is_nested(cells.type) else cells.cast(pa.string())
    return cells
