"""A table from any kind of file, which remembers where each cell came from."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.formats.tables.spelling import MISSING, UNSAVED, is_number, number

MOST_COLUMNS = 4096

Types = Mapping[int, pa.DataType]
"""The columns that are wanted, each with the type that would serve best."""

_MISSING = pa.array(MISSING)


def without_missing(cells: pa.Array) -> pa.Array:
    """Text, with null for each way to say that a value is missing."""
    is_missing = pc.is_in(cells, _MISSING)
    return pc.if_else(is_missing, None, cells) if pc.any(is_missing).as_py() else cells


@dataclass(frozen=True)
class Table:
    """Columns of trimmed text, or of typed values where the file has types.

    Of a long file this is the first block, and ``rest`` gives the others. They need hold only the
    columns that it is asked for, and may hold them as text.
    """

    source: str
    names: list[str]  # empty where a column has none
    columns: list[pa.ChunkedArray]
    rows: Integers | range  # as an editor or a spreadsheet numbers them
    decimal: str | None = "."
    units: Sequence[str] = ()  # one for each column, if the file has a place for them
    headings: Sequence[Sequence[str]] = ()  # the rows of a header that has several
    preamble: Sequence[Sequence[str]] = ()  # all that stands above the data
    comments: Mapping[int, str] = field(default_factory=dict)  # by row
    indices: Sequence[int] = ()  # the columns that were a pandas index
    notes: Sequence[str] = ()
    rest: Callable[[Types], Iterator["Table"]] | None = None

    def label(self, column: int) -> str:
        name = printable(self.names[column][:60])
        return f"column {column + 1} ({name})" if name else f"column {column + 1}"

    def error(self, index: int, column: int, message: str) -> InputError:
        return InputError(f"row {self.rows[index]}, {self.label(column)}: {message}", self.source)

    def is_text(self, column: int) -> bool:
        return bool(self.columns[column].type in (pa.string(), pa.large_string()))

    def first_cells(self, column: int) -> list[str]:
        """Enough of a column's text, without the missing values, to tell what it holds."""
        present = without_missing(self.columns[column].cast(pa.string())).drop_null()
        return list(present[:100].to_pylist())

    def is_words(self, column: int) -> bool:
        """Whether a column holds text without a number, such as labels or dates."""
        # A number with its unit is a mistake to report, and no label to pass over.
        return self.is_text(column) and not any(
            cell == UNSAVED or is_number(re.sub(r" ?[a-zA-Zµ°%/]{1,3}$", "", cell))
            for cell in self.first_cells(column)
        )

    def numbers(self, column: int) -> Floats:
        """A column as correctly rounded doubles, with NaN where a value is missing."""
        cells = self.columns[column]
        if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
            return np.asarray(cells.cast(pa.float64(), safe=False))
        if pa.types.is_boolean(cells.type):
            return np.asarray(cells.cast(pa.float64()))
        if pa.types.is_nested(cells.type) or "binary" in str(cells.type):
            raise self.error(0, column, "each cell must hold a single number")
        values = np.empty(len(cells))
        start = 0
        for chunk in cells.cast(pa.string()).chunks:
            values[start : start + len(chunk)] = self._parse(chunk.fill_null(""), start, column)
            start += len(chunk)
        return values

    def _parse(self, cells: pa.Array, start: int, column: int) -> Floats:
        plain = without_missing(cells).fill_null("nan")
        if self.decimal == "." or not pc.any(pc.match_substring(cells, ".")).as_py():
            if self.decimal == ",":
                plain = pc.replace_substring(plain, ",", ".")
            try:
                return np.asarray(plain.cast(pa.float64()))
            except pa.ArrowInvalid:
                pass  # an unusual spelling or a mistake, which the slow way tells apart
        values = np.empty(len(cells))
        for index, cell in enumerate(cells.to_pylist()):
            try:
                values[index] = number(cell.strip(), self.decimal)
            except ValueError as error:
                raise self.error(start + index, column, str(error)) from None
        return values
