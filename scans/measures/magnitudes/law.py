"""The b-value, and the magnitude from which a catalogue is complete."""

import math
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.measures.magnitudes.rounding import rounded

FEWEST_EVENTS = 50
PLAUSIBLE = 0.1
"""The p-value at which the law is taken to hold."""

_SPACING = 0.1  # of the levels that are tried, unless the magnitudes are coarser
_MOST_LEVELS = 150
_DRAWS = 500
_HOPELESS = 3  # √n times a Kolmogorov-Smirnov distance that no draw would reach
_AHEAD = 0.5  # the span of magnitudes over which b must have stopped rising
_DOUBTED = 0.2  # by which a chosen level may be too low; see benchmarks/counts.py
_SETTLED = 1.0  # standard errors


class MagnitudeLaw(NamedTuple):
    b: float = math.nan
    error: float = math.nan
    completeness: float = math.nan
    events: int = 0
    p_value: float = math.nan
    step: float = math.nan
    """To which the magnitudes were rounded."""


class Magnitudes:
    """Under the law, the number of steps by which a magnitude exceeds a level is geometric."""

    def __init__(self, magnitudes: Floats, seed: int) -> None:
        values, self.step = rounded(magnitudes)
        self._values, self._seed = np.sort(values), seed
        spacing = max(_SPACING, np.ptp(values) / _MOST_LEVELS)
        self._group = math.ceil(spacing / self.step - 1e-6)  # steps from one level to the next

    def levels(self) -> Floats:
        """Round values from the least magnitude up, each with enough events above it."""
        if len(self._values) < FEWEST_EVENTS:
            return np.empty(0)
        spacing, least, last = self._group * self.step, *self._values[[0, -FEWEST_EVENTS]]
        first = self._on_lattice(math.floor(least / spacing + 1e-6) * spacing)
        levels = first + spacing * np.arange(math.floor((last - first) / spacing + 1e-6) + 1)
        return np.asarray(levels[levels < self._values[-1] - self.step / 2].round(6))

    def _on_lattice(self, level: float) -> float:
        """The least value from ``level`` up that a magnitude could have."""
        least = float(self._values[0])
        return round(least + math.ceil((level - least) / self.step - 1e-3) * self.step, 6)

    def _excess(self, level: float) -> Integers:
        above = self._values[self._values.searchsorted(level - self.step / 2) :]
        return np.asarray(np.round((above - level) / self.step).astype(np.int64))

    def above(self, level: float) -> MagnitudeLaw:
        """The most likely b for rounded magnitudes, and its error (Tinti and Mulargia, 1987)."""
        excess = self._excess(level := self._on_lattice(level))
        if len(excess) < 2 or not (mean := excess.mean()):
            return MagnitudeLaw(completeness=level, events=len(excess), step=self.step)
        unit = self.step * math.log(10)
        error = 1 / math.sqrt(len(excess) * mean * (1 + mean)) / unit
        b = math.log1p(1 / mean) / unit
        return MagnitudeLaw(b, error, level, len(excess), step=self.step)

    def tested(self, law: MagnitudeLaw) -> MagnitudeLaw:
        """With the share of simulated catalogues that lie as far from their own fitted law."""
        if math.isnan(law.b):
            return law
        cells = np.minimum(self._excess(law.completeness) // self._group, 2 * _MOST_LEVELS)
        counts = np.pad(np.bincount(cells), (0, _MOST_LEVELS))
        if (distance := _distance(counts)) * math.sqrt(law.events) > _HOPELESS:
            return law._replace(p_value=1 / (_DRAWS + 1))
        chances = np.diff(_fitted_shares(counts), prepend=0)
        draws = np.random.default_rng(self._seed).multinomial(law.events, chances, _DRAWS)
        farther = int((_distance(draws) >= distance * (1 - 1e-9)).sum())
        return law._replace(p_value=(1 + farther) / (1 + _DRAWS))

    def complete(self) -> MagnitudeLaw:
        """Above the lowest level at which the law holds, and b has stopped rising.

        The first is the test of Mizrahi, Nandan and Wiemer (2021). Alone, it passes levels that
        still lack enough events to lower b by its error, so Cao and Gao's (2002) is added.
        Neither sees a loss that is smaller than the scatter. So the error is that of a slightly
        higher level, which holds fewer events.
        """
        laws = [self.above(level) for level in self.levels()]
        ahead = max(round(_AHEAD / (self._group * self.step)), 1)
        for index, law in enumerate(laws):
            later = laws[index + 1 : index + 1 + ahead]
            if _has_settled(law, later) and (law := self.tested(law)).p_value >= PLAUSIBLE:
                return law._replace(error=law.error * 10 ** (law.b * _DOUBTED / 2))
        return MagnitudeLaw(step=self.step)


def _has_settled(law: MagnitudeLaw, later: list[MagnitudeLaw]) -> bool:
    return not later or np.mean([each.b for each in later]) - law.b <= _SETTLED * law.error


def _fitted_shares(counts: Floats | Integers) -> Floats:
    """The share up to each cell, under the geometric law that fits each row of ``counts``."""
    cells = np.arange(counts.shape[-1])
    mean = (counts * cells).sum(axis=-1, keepdims=True) / counts.sum(axis=-1, keepdims=True)
    return np.asarray(1 - (mean / (1 + mean)) ** (cells + 1))


def _distance(counts: Floats | Integers) -> Floats:
    shares = counts.cumsum(axis=-1) / counts.sum(axis=-1, keepdims=True)
    return np.asarray(abs(shares - _fitted_shares(counts)).max(axis=-1))
