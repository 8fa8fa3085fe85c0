"""The branching ratio m by multistep regression (Wilting and Priesemann, 2018).

The slope of a count against the count k bins earlier is r_k = A m^k + c. Seeing only some of the
events shrinks A and leaves m alone, and c takes up what changes too slowly to decay. Errors are
from a jackknife that leaves out one block of the record at a time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.data.lists.counts import BinCounts
from gyrescan.scans.measures.branching.products import BLOCKS, Products, lagged_products

USUAL_LAGS = 250
DECAYS = 4
"""The decay times that the lags must span, for the offset to be told from the decay."""

_ROUNDS = 4
_STUDENT = 1.15
"""The error of m scatters by a fifth, like one with ten degrees of freedom. Student's t for those
is so much wider at 95%."""


class Jackknifed(NamedTuple):
    value: float
    error: float

    @classmethod
    def of(cls, rows: Floats) -> "Jackknifed":
        """From the whole record, and then from the record without each block."""
        return cls(float(rows[0]), float(_error(rows)))

    def exceeds(self, errors: float, level: float = 0.0) -> bool:
        return self.value - level > errors * self.error


class Regression(NamedTuple):
    ratio: Jackknifed
    amplitude: float
    offset: Jackknifed
    slopes: Floats
    """From a lag of 1."""
    slope_errors: Floats
    decay: Jackknifed
    """How far the slopes fall from their level at the first lags to that at the last."""
    level: Jackknifed
    """The mean of the slopes."""
    misfit: float
    """The squared residuals over those that the jackknife expects."""
    regularity: Jackknifed
    """1 less half the squared change from bin to bin over the mean count.

    It cannot be positive for independent events, however their rate varies.
    """

    @property
    def decay_time(self) -> float:
        """In bins."""
        return -1 / math.log(self.ratio.value)

    @property
    def is_resolved(self) -> bool:
        return DECAYS * self.decay_time <= len(self.slopes)


def most_lags(files: Sequence[BinCounts]) -> int:
    """As many as fit into one block, and into half of the longest stretch."""
    lengths = np.concatenate([np.diff(each.stretches).ravel() for each in files])
    return int(min(lengths.sum() // BLOCKS, lengths.max(initial=0) // 2))


def regression(files: Sequence[BinCounts], lags: int | None, most: int) -> Regression:
    """Without ``lags``, the usual number is doubled for as long as the decay outlasts them."""
    found = fitted(lagged_products(files, lags or min(USUAL_LAGS, most)))
    while lags is None and len(found.slopes) < most and _needs_more(found):
        found = fitted(lagged_products(files, min(2 * len(found.slopes), most)))
    return found


def _needs_more(found: Regression) -> bool:
    return not found.is_resolved and (found.decay.exceeds(2) or found.level.exceeds(4))


@np.errstate(divide="ignore", invalid="ignore")
def fitted(products: Products) -> Regression:
    centred, pairs, events = (
        np.concatenate([[each.sum(axis=0)], each.sum(axis=0) - each]) for each in products
    )
    covariance = centred / np.maximum(pairs, 1)
    slopes = np.nan_to_num(covariance[:, 1:] / covariance[:, :1])
    lags = np.arange(slopes.shape[1])
    excess = slopes - slopes.mean(axis=1, keepdims=True)
    ratio = _best_ratio(excess)
    curve = ratio[:, None] ** lags
    shape = curve - curve.mean(axis=1, keepdims=True)
    height = (shape * excess).sum(axis=1) / np.square(shape).sum(axis=1)
    residuals = excess - height[:, None] * shape
    return Regression(
        ratio=Jackknifed(float(ratio[0]), _STUDENT * float(_error(ratio))),
        amplitude=float(height[0] / ratio[0]),
        offset=Jackknifed.of(slopes.mean(axis=1) - height * curve.mean(axis=1)),
        slopes=slopes[0],
        slope_errors=_error(slopes),
        decay=Jackknifed.of(excess @ shape[0] / (shape[0] @ shape[0]) * np.ptp(shape[0])),
        level=Jackknifed.of(slopes.mean(axis=1)),
        misfit=float(np.square(residuals[0]).sum() / np.square(_error(residuals)).sum()),
        regularity=Jackknifed.of(1 - (covariance[:, 0] - covariance[:, 1]) * pairs[:, 0] / events),
    )


def _best_ratio(excess: Floats) -> Floats:
    """By least squares, for each row. A and c are linear, so the search is over m alone.

    A grid over the logarithm of the decay rate finds the best valley, and then closes in on it.
    """
    lags = np.arange(excess.shape[1])

    def explained(logs: Floats, rows: Floats) -> Floats:
        curves = np.exp(np.maximum(-np.exp(logs)[..., None] * lags, -100))
        curves -= curves.mean(axis=-1, keepdims=True)
        return np.asarray(np.vecdot(curves, rows) / np.sqrt(np.vecdot(curves, curves)))

    grid = np.arange(math.log(0.01 / len(lags)), math.log(8), 0.15)
    best, step = grid[explained(grid, excess[:, None]).argmax(axis=1)], 0.15
    for _ in range(_ROUNDS):
        left, middle, right = (explained(best + side * step, excess) for side in (-1, 0, 1))
        bend = np.maximum(2 * middle - left - right, 1e-300)
        best = (best + step * ((right - left) / (2 * bend)).clip(-1, 1)).clip(grid[0], grid[-1])
        step /= 4
    return np.asarray(np.exp(-np.exp(best)))


def _error(rows: Floats) -> Floats:
    return np.asarray(rows[1:].std(axis=0) * math.sqrt(BLOCKS - 1))
