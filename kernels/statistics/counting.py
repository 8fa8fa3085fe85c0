"""Counting chosen rows into cells. NumPy's ``bincount`` of a gather takes five times as long."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.kernels.compiled.compilation import kernel

Cells = NDArray[np.uint16]
Counts = NDArray[np.uint32]


@kernel
def count_rows(cells: Cells, rows: Integers, counts: Counts) -> None:
    for row in rows:
        counts[cells[np.uint64(row)]] += 1  # an unsigned index is not checked for its sign


@kernel
def sum_rows(
    cells: Cells,
    rows: Integers,
    values: NDArray[Any],
    counts: Counts,
    sums: Floats,
    lacking: Counts,
) -> None:
    """Also add up the rows' ``values``, and count those that are not finite as ``lacking``."""
    for row in rows:
        cell, value = cells[np.uint64(row)], values[np.uint64(row)]
        counts[cell] += 1
        if np.isfinite(value):
            sums[cell] += value
        else:
            lacking[cell] += 1
