"""A column of numeric times, with every digit of a count since 1970."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.formats.samples import Spool
from gyrescan.scans.formats.tables.table import Table, Types, without_missing
from gyrescan.scans.formats.times.clock import Clock

_LONG = r"^\+?(?P<whole>\d{1,19})(?:[.,](?P<fraction>\d*))?$"


def typed_values(table: Table, column: int) -> NDArray[Any]:
    """Doubles, unless the file's own type says more."""
    cells = table.columns[column]
    if pa.types.is_temporal(cells.type):
        values = np.asarray(cells)
        is_zoned = getattr(cells.type, "tz", None)
        return values.view(values.dtype.str.replace("M", "m")) if is_zoned else values
    return np.asarray(cells) if cells.type == pa.float32() else table.numbers(column)


class Numbers:
    """Where doubles are too coarse for the step, the first whole number is taken off as text."""

    def __init__(self, column: int) -> None:
        self.types: Types = {column: pa.float64()}
        self._column, self._spool = column, Spool()
        self._origin, self._example = 0, ""

    def add(self, table: Table) -> None:
        if not len(self._spool):
            self._settle(table)
        exact = self._since_origin(table) if self._origin else None
        self._spool.append(typed_values(table, self._column) if exact is None else exact)

    def finish(self, clock: Clock) -> Clock:
        clock = replace(clock, origin=self._origin, example=self._example)
        return clock.with_numbers(self._spool.finish())

    def _settle(self, table: Table) -> None:
        kind = table.columns[self._column].type
        is_exact = (
            table.is_text(self._column) or pa.types.is_integer(kind) or pa.types.is_decimal(kind)
        )
        cells = table.first_cells(self._column) if is_exact else []
        self._example = cells[0] if cells else ""
        if len(cells) > 1 and all(re.match(_LONG, cell, re.ASCII) for cell in cells):
            values = np.array([float(cell.replace(",", ".")) for cell in cells])
            is_coarse = np.ptp(values) / len(values) < 1e-11 * values[0]
            if (is_coarse or values[0] > 2**53) and values[0] < 9e18:
                self._origin = int(re.split("[.,]", cells[0])[0])
                is_whole = all(cell.isdigit() for cell in cells)
                self.types = {self._column: pa.int64() if is_whole else pa.string()}

    def _since_origin(self, table: Table) -> Floats:
        cells = table.columns[self._column]
        with suppress(pa.ArrowInvalid):
            if pa.types.is_integer(cells.type):
                return self._less_origin(cells)
            cells = pc.utf8_trim_whitespace(cells.cast(pa.string()))
            cells = without_missing(cells)
            parts = pc.extract_regex(cells, _LONG)
            if parts.null_count == cells.null_count:
                digits = pc.binary_join_element_wise("0.", pc.struct_field(parts, "fraction"), "")
                fraction = np.asarray(digits.cast(pa.float64()))
                return np.asarray(self._less_origin(pc.struct_field(parts, "whole")) + fraction)
        return table.numbers(self._column) - self._origin

    def _less_origin(self, whole: pa.ChunkedArray) -> Floats:
        difference = pc.subtract_checked(whole.cast(pa.int64()), self._origin)
        return np.asarray(difference.cast(pa.float64(), safe=False))
