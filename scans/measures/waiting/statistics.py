"""The distribution of waiting times, and how widely they vary."""

from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.data.lattice import common_unit
from gyrescan.scans.measures.jackknife import jackknife_error

FEWEST = 10
"""Waits, for their variation."""

_BLOCKS = (64, 16, 8)
_JUDGED = 100_000  # waits, from which a common unit is told


class Variation(NamedTuple):
    value: float
    """The standard deviation over the mean: 1 for a Poisson process, and 0 for a clock."""
    error: float
    longest_share: float
    """Of the variance, that the longest wait alone makes."""


def variation(waits: Floats) -> Variation:
    """The waits are in order of time, and may be correlated.

    The error is the largest that leaving out blocks of them gives, among several lengths of
    block. Short blocks know it more closely, and long ones see a long memory.
    """
    if len(waits) < FEWEST or not waits.any():
        return Variation(np.nan, np.nan, np.nan)
    excess = waits / waits.mean() - 1
    squares, errors = excess**2, []
    for blocks in {min(each, len(waits)) for each in _BLOCKS}:
        edges = np.arange(blocks + 1) * len(waits) // blocks
        count = len(waits) - np.diff(edges)
        first, second = (v.sum() - np.add.reduceat(v, edges[:-1]) for v in (excess, squares))
        variance = np.maximum(second - first**2 / count, 0) / (count - 1)
        with np.errstate(all="ignore"):  # one block may hold all waits that are not 0
            without = np.sqrt(variance) / (1 + first / count)
            errors.append(jackknife_error(without) * _widening(without))
    share = squares[excess.argmax()] / squares.sum() if squares.any() else 0.0
    return Variation(float(excess.std(ddof=1)), float(np.max(errors)), float(share))


def _widening(without: Floats) -> float:
    """A record that lacks the rare long waits has both too low a variation and too small an error.

    The Edgeworth expansion of a t statistic moves its quantile z by (2z² + 1)/6 of the skewness
    over √n. This takes that at z = 2.
    """
    if not (spread := without.std()):
        return 1.0
    skewness = np.mean(((without - without.mean()) / spread) ** 3)
    return float(1 + 0.75 * abs(skewness) / np.sqrt(len(without)))


def lattice_unit(waits: Floats) -> float:
    """The tick of which all waits are whole multiples, or 0."""
    some = waits[:: len(waits) // _JUDGED + 1]
    return common_unit(some[some > 0]) or 0.0


def density(waits: Floats, edges: Floats, tick: float) -> Floats:
    """Among all waits, also those that are 0 or in no bin.

    A whole number of ticks is spread over one tick, or else narrow bins would be combed.
    """
    if not len(waits):
        return np.full(len(edges) - 1, np.nan)
    ordered = np.sort(waits[waits > 0])
    below = np.searchsorted(ordered, edges).astype(float)
    if tick:
        nearest = np.round(edges / tick)
        low, high = (np.searchsorted(ordered, (nearest + side) * tick) for side in (-0.5, 0.5))
        below = low + (high - low) * (edges / tick - nearest + 0.5)
    return np.asarray(np.diff(below) / (len(waits) * np.diff(edges)))
