"""Ufunc behaviour for functions that fill flat arrays."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

_BLOCK = 16384  # elements: a block's temporaries stay in cache, and Python's share is negligible


def blockwise(
    fill: Callable[..., None],
    inputs: Sequence[ArrayLike],
    outputs: Sequence[DTypeLike] = (np.float64,),
) -> tuple[Any, ...]:
    """Broadcast ``inputs``, and call ``fill(*input_blocks, *output_blocks)`` until all is done.

    Input blocks are always flat, contiguous, read-only doubles, so a kernel is compiled for one
    signature only, and no broadcast array is ever copied whole. Scalars give scalars.
    """
    operands: list[Any] = [_real(values) for values in inputs] + [None] * len(outputs)
    reading: list[Any] = [["readonly", "contig", "aligned"]] * len(inputs)
    writing: list[Any] = [["writeonly", "contig", "allocate"]] * len(outputs)
    with (
        np.errstate(all="ignore"),
        np.nditer(
            operands,
            flags=["external_loop", "buffered", "zerosize_ok"],
            op_flags=reading + writing,
            op_dtypes=[np.float64] * len(inputs) + list(outputs),
            order="C",
            casting="same_kind",
            buffersize=_BLOCK,
        ) as blocks,
    ):
        results = blocks.operands[len(inputs) :]
        for block in blocks:
            fill(*block)
    return tuple(result[()] for result in results)


def _real(values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    if array.dtype.kind == "O":  # such as integers beyond 64 bits
        return array.astype(np.float64)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"expected real numbers, not values of type {array.dtype}")
    return array
