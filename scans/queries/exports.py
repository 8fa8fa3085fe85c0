"""A selection as a stream of CSV, Parquet or NetCDF bytes, with every digit."""

import io
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from gyrescan.scans.queries.unfolding import Table
from gyrescan.scans.storage.results import Columns

Format = Literal["csv", "parquet", "netcdf"]

LEFT_OUT = "Gyrescan-Left-Out"
"""The header in which the service names the variables that an export lacks."""

CSV_ROWS = 2**15
PARQUET_ROWS = 2**17
PIECE_BYTES = 2**20

_FORMULA = re.compile(r"(?![-+][\d.]+\Z)\s*[-+=@]|[\t\r]")
"""The start of a cell that a spreadsheet would evaluate, unless it is a plain number."""


def _csv(selection: Table, blocks: Iterator[Columns]) -> Iterator[bytes]:
    import pyarrow as pa
    from pyarrow import csv

    # A scan's id holds no separator and cannot begin a formula. Other text is the users'.
    texts = [v.name for v in selection.variables if v.dtype == "object" and v.name != "scan"]
    options = csv.WriteOptions(include_header=False, quoting_style="needed" if texts else "none")
    header = ",".join(each.name for each in selection.variables).encode() + b"\n"
    for columns in blocks:
        cells = columns | {name: [_inert(each) for each in columns[name]] for name in texts}
        table = pa.table({name: pa.array(each, from_pandas=True) for name, each in cells.items()})
        for batch in table.to_batches(CSV_ROWS):
            text = io.BytesIO()
            csv.write_csv(batch, text, options)
            yield header + text.getvalue()
            header = b""
    yield header


def _inert(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


class _Pipe(io.RawIOBase):
    """A file that hands over what was written to it."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def _parquet(selection: Table, blocks: Iterator[Columns]) -> Iterator[bytes]:
    import pyarrow as pa
    from pyarrow import parquet

    schema = pa.schema(
        pa.field(
            each.name,
            pa.string() if each.dtype == "object" else pa.from_numpy_dtype(each.dtype),
            metadata={"long_name": each.attributes["long_name"]},
        )
        for each in selection.variables
    ).with_metadata({name: str(value) for name, value in _attributes(selection).items()})
    pipe = _Pipe()
    with parquet.ParquetWriter(pipe, schema, use_dictionary=False) as writer:
        for columns in blocks:
            for batch in pa.table(columns, schema=schema).to_batches(PARQUET_ROWS):
                writer.write_batch(batch)
                yield pipe.take()
    yield pipe.take()


def _netcdf(selection: Table, blocks: Iterator[Columns]) -> Iterator[bytes]:
    """HDF5 goes back to patch what it has written, so it passes through a temporary file."""
    import h5netcdf

    with tempfile.TemporaryDirectory(prefix="gyrescan-") as folder:
        path = Path(folder, "export.nc")
        with h5netcdf.File(path, "w") as file:
            _lay_out(file, selection)
            for columns in blocks:
                start = file.dimensions["point"].size
                file.resize_dimension("point", start + len(columns["point"]))
                for name, values in columns.items():
                    if len(values):
                        file[name][start:] = values
        with path.open("rb") as finished:
            yield from iter(lambda: finished.read(PIECE_BYTES), b"")


def _lay_out(file: Any, selection: Table) -> None:
    import h5py

    file.attrs.update(_attributes(selection))
    sizes = {name: size for each in selection.variables for name, size in each.sizes.items()}
    file.dimensions = {"point": None, **sizes}
    names = {each.name for each in selection.variables}
    for each in selection.variables:
        dtype = h5py.string_dtype() if each.dtype == "object" else each.dtype
        chunks = (max(2**16 // each.bytes_per_point, 1), *each.shape)
        attributes = dict(each.attributes)
        if kept := [name for name in attributes.pop("coordinates", "").split() if name in names]:
            attributes["coordinates"] = " ".join(kept)
        file.create_variable(each.name, each.dimensions, dtype, chunks=chunks).attrs.update(
            attributes
        )
    for results in selection.scans[:1] if sizes else ():
        for name, axis in results.variables.items():
            if not axis.per_point:
                for dimension in axis.sizes.keys() - file.dimensions.keys():
                    file.dimensions[dimension] = axis.sizes[dimension]
                created = file.create_variable(name, axis.dimensions, data=results.read_axis(name))
                created.attrs.update(axis.attributes)


def _attributes(selection: Table) -> dict[str, Any]:
    """Where the rows came from, if from one scan. HDF5 text cannot hold a NUL."""
    attributes = dict(selection.scans[0].attributes if len(selection.scans) == 1 else {})
    if selection.left_out:
        attributes["left_out"] = ",".join(selection.left_out)
    return {
        name: value.replace("\0", "") if isinstance(value, str) else value
        for name, value in attributes.items()
    }


class Export(NamedTuple):
    suffix: str
    media_type: str
    write: Callable[[Table, Iterator[Columns]], Iterator[bytes]]


EXPORTS: dict[str, Export] = {
    "csv": Export(".csv", "text/csv", _csv),
    "parquet": Export(".parquet", "application/vnd.apache.parquet", _parquet),
    "netcdf": Export(".nc", "application/x-netcdf", _netcdf),
}
SUFFIXES = {name: each.suffix for name, each in EXPORTS.items()}


def export(selection: Table, format: Format, limit: int | None = None) -> Iterator[bytes]:
    return EXPORTS[format].write(selection, selection.blocks(limit))


def omission(left_out: Sequence[str]) -> str:
    """What to tell someone whose table lacks the variables with many values at each point."""
    example = next((each for each in left_out if "skewness" in each), left_out[0])
    text = (
        f"this table leaves out the variables with many values at each point: {', '.join(left_out)}"
        f". Name them as columns, as in --columns {example}, to get a row for each value, or "
        "export NetCDF."
    )
    if "censored_count" in left_out:  # which all events have, with a value at each threshold
        text += " A condition on threshold, as in --where 'threshold>0', adds those with one value "
        text += "at each threshold."
    return text
