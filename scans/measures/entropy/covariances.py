"""Covariances of channels against lag, at steps that double, as in a multiple-tau correlator."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.measures.entropy.jackknife import leave_one_out
from gyrescan.scans.measures.entropy.motion import BLOCK_VALUES, Motion

LAGS = 9
SEGMENTS = 64
_MOST_SEGMENTS = 1024  # with those that lie in gaps
_HELD_VALUES = 2**22


@dataclass(frozen=True)
class Correlogram:
    """Covariances ``C(k) = <x(t + k) x(t)ᵀ>`` of the means of ``width`` consecutive samples."""

    width: int
    values: Floats  # by replica, lag and two channels. The lags end where the tracks get too short
    cuts: Floats
    """By replica, how much larger ``C(0)`` is on the later samples of its pairs than on the
    earlier ones, because a segment was cut out."""
    means: Floats  # by replica and channel
    samples: int  # in the record, without its gaps

    def __len__(self) -> int:
        return len(self.values[0])

    def first_lag(self, reach: int) -> int:
        """The first lag at which no two of the averaged samples are closer than ``reach``."""
        return -(-(reach + self.width - 1) // self.width)

    def reach(self, lag: int) -> int:
        """How close the closest of the averaged samples are at this lag."""
        return (lag - 1) * self.width + 1


def segment_length(rows: int, samples: int) -> int:
    """About `SEGMENTS` of these hold the samples. It can be halved until 4 to 7 rows are left."""
    length = max(samples // SEGMENTS, rows // _MOST_SEGMENTS, 16)
    shift = length.bit_length() - 3
    return length >> shift << shift


def correlograms(motion: Motion, samples: int) -> list[Correlogram]:
    """For widths of 1, 2, 4 and so on. The channels are centred, and have ``samples`` values."""
    length = segment_length(len(motion), samples)
    found, width = list[Correlogram](), 1
    sums, products, counts = _sums(motion, length)
    used = counts[:, 1] > 0
    if used.sum() < 8:
        return found
    sums, products, counts = sums[used], products[used], counts[used]
    means = leave_one_out(sums) / leave_one_out(counts[:, :1])
    while True:
        pairs = leave_one_out(counts)
        enough = pairs.min(axis=0) >= np.maximum(pairs[0, 0] / 20, 10 * motion.width)
        if (lags := int(enough.sum())) < 3:
            return found
        values = leave_one_out(products[:, :lags]) / pairs[:, :lags, None, None]
        values[:, 1:] += values[:, :1]
        cuts = leave_one_out(_cuts(motion, length)[used]) / pairs[:, 1, None, None]
        found.append(Correlogram(width, values, cuts, means, samples))
        if length < 8:
            return found
        motion, length, width = _halved(motion), length // 2, width * 2
        products, counts = (each[used] for each in _sums(motion, length)[1:])


def against_lag(correlograms: list[Correlogram]) -> tuple[Floats, Floats]:
    """Each lag once, in samples and in rising order, and the whole record's covariances there."""
    found: dict[int, Floats] = {}
    for each in correlograms:
        longest = max(found, default=-1)
        for lag, values in enumerate(each.values[0]):
            if lag * each.width > longest:
                found[lag * each.width] = values
    return np.array(list(found), float), np.array(list(found.values()))


def runs(rows: Floats) -> Integers:
    """A label for each row, which two rows share if no gap lies between them or on either."""
    missing = np.isnan(rows[:, 0])
    return np.cumsum(missing | np.roll(missing, 1))


def _cuts(motion: Motion, length: int) -> Floats:
    """By segment, the square of the first row after it, less that of its own first row."""
    starts = range(0, len(motion) + length, length)
    pairs = np.array([motion.read(start - 1, start + 1) for start in starts])
    rows = np.where(np.isnan(pairs).any(axis=1), 0, pairs[:, 1])
    return np.diff(rows[:, :, None] * rows[:, None], axis=0)


def _halved(motion: Motion) -> Motion:
    def source(first: int, stop: int) -> Floats:
        means = np.empty((stop - first, motion.width))
        for start, rows in motion.blocks(0, 2 * first, 2 * stop, size=2**16):
            means[start // 2 - first :][: len(rows) // 2] = (rows[::2] + rows[1::2]) / 2
        return means

    length = (len(motion) + 1) // 2
    if length * motion.width <= _HELD_VALUES:
        return Motion.of(source(0, length))
    return replace(motion, source=source, length=length)


def _sums(motion: Motion, length: int) -> tuple[Floats, Floats, Floats]:
    """By segment: the sum of the rows, and by lag the sum of products and their number."""
    segments, width = -(-len(motion) // length), motion.width
    tile = length
    while tile * width > BLOCK_VALUES and tile % 2 == 0:
        tile //= 2
    size = tile * max(BLOCK_VALUES // (tile * width), 1)
    sums, products = np.zeros((segments, width)), np.zeros((segments, LAGS, width, width))
    counts = np.zeros((segments, LAGS))
    end = -(-len(motion) // tile) * tile
    for first in range(0, end, size):
        stop = min(first + size, end)
        tiles = _tile_sums(motion.read(first - LAGS, stop + LAGS), tile)
        for total, part in zip((sums, products, counts), tiles, strict=True):
            np.add.at(total, np.arange(first, stop, tile) // length, part)
    return sums, products, counts


def _tile_sums(rows: Floats, tile: int) -> tuple[Floats, Floats, Floats]:
    """``rows`` has `LAGS` more at each end.

    From lag 1 on, the products are those of ``C(k) - C(0)``, with ``C(0)`` taken on the two ends
    of the same pairs. The small difference would otherwise drown in the chance of which samples
    lie at the ends of short tracks.
    """
    run, present = runs(rows), ~np.isnan(rows[:, 0])
    rows[~present] = 0

    def shifted(values: NDArray[Any], lag: int) -> NDArray[Any]:
        return values[LAGS + lag : len(rows) - LAGS + lag].reshape(-1, tile, *values.shape[1:])

    x, here = shifted(rows, 0), shifted(present, 0)
    products = np.empty((len(x), LAGS, x.shape[2], x.shape[2]))
    counts = np.empty((len(x), LAGS))
    products[:, 0], counts[:, 0] = x.mT @ x, here.sum(axis=1)
    whole = present.all()
    for lag in range(1, LAGS):
        products[:, lag] = shifted(rows, lag).mT @ x - products[:, 0]
        counts[:, lag] = counts[:, 0]
        if whole:
            continue
        # Only the few rows near a gap lack a partner ahead or behind.
        ahead, behind = (here & (shifted(run, k) != shifted(run, 0)) for k in (lag, -lag))
        counts[:, lag] -= ahead.sum(axis=1)
        for part in np.flatnonzero((ahead | behind).any(axis=1)):
            last, early = x[part, ahead[part]], x[part, behind[part]]
            across = shifted(rows, lag)[part, ahead[part]]
            products[part, lag] += (last.T @ last + early.T @ early) / 2 - across.T @ last
    return np.einsum("sti->si", x), products, counts
