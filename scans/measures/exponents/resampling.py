"""A bootstrap of blocks of consecutive events, which keeps their correlations."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial.legendre import legvander

from gyrescan.kernels.arrays import Floats, Integers

RESAMPLES = 400
_BLOCKS = (64, 32, 16)
_CHANCE = 2  # standard errors of a correlation that are put down to chance


class Bootstrap(NamedTuple):
    block: Integers
    """Of each event."""
    weights: Floats
    """How often each block is taken: once in the first row, and then a row for each resample."""

    @classmethod
    def of(cls, series: Sequence[Floats], generator: np.random.Generator) -> Self:
        """With longer blocks for as long as neighbours resemble each other in any ``series``."""
        count = len(series[0])
        high = [each > np.median(each[:: count // 10_000 + 1]) for each in series]
        for blocks in (min(each, count) for each in _BLOCKS):
            block = np.arange(count) * blocks // count
            if not any(_persists(np.bincount(block, each) / np.bincount(block)) for each in high):
                break
        return cls(block, resamples(blocks, generator))

    def by_block(self, cell: Integers, cells: int, values: Floats | None = None) -> Floats:
        """Counts, or sums of ``values``, by block and cell. The cell ``cells`` is left out."""
        blocks = self.weights.shape[1]
        sums = np.bincount(self.block * (cells + 1) + cell, values, blocks * (cells + 1))
        return sums.reshape(blocks, -1)[:, :-1].astype(float)

    def resampled(self, by_block: Floats) -> Floats:
        """Totals by row of `weights` and cell. BLAS would round by its number of threads."""
        return np.asarray(np.einsum("rb,bc->rc", self.weights, by_block))


def resamples(blocks: int, generator: np.random.Generator) -> Floats:
    """The weights of a `Bootstrap`."""
    draws = generator.multinomial(blocks, np.full(blocks, 1 / blocks), RESAMPLES)
    return np.vstack([np.ones(blocks), draws])


def _persists(shares: Floats) -> bool:
    excess = shares - shares.mean()
    return bool((excess[1:] * excess[:-1]).sum() * len(shares) ** 0.5 > _CHANCE * (excess**2).sum())


def redundancy(counts: Floats) -> float:
    """How many events are worth one independent event, from their counts by block and cell.

    It is the variance of smooth functions of rank between blocks, over that of independent events.
    """
    total, sizes = counts.sum(axis=0), counts.sum(axis=1)
    rank = (total.cumsum() - total / 2) / total.sum()
    scores = legvander(2 * rank - 1, 4)[:, 1:]
    scores -= np.average(scores, axis=0, weights=total)
    between = np.square(np.einsum("bc,cs->bs", counts, scores)).sum(axis=0)
    within = np.einsum("c,cs->s", total, scores**2) * (1 - np.square(sizes / sizes.sum()).sum())
    return max(float(np.mean(between / np.maximum(within, 1e-9))), 1.0)


class Resampled(NamedTuple):
    values: Floats
    """From the data, and then from each resample."""
    bias: float = 0.0
    """What the cut-offs add to the value."""
    shifts: Floats = np.zeros(2)
    """What the threshold and the sampling add to it."""

    @property
    def value(self) -> float:
        return float(self.values[0])

    @property
    def error(self) -> float:
        return float(np.hypot(self.scatter, self.distortion))

    @property
    def distortion(self) -> float:
        """The two shifts may cancel, but neither is known well enough to count on that."""
        return float(np.hypot(*self.shifts))

    @property
    def scatter(self) -> float:
        """The distance from the unbiased value within which 68% of the resamples lie."""
        distances = np.abs(self.values[1:] - (self.value - self.bias))
        finite = distances[np.isfinite(distances)]
        return float(np.quantile(finite, 0.6827)) if len(finite) > RESAMPLES / 2 else np.nan
