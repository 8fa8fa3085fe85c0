"""Logarithmic cells, whose edges are the ends that a fitted range may have.

A power law's likelihood depends only on the number of values and the sum of their logarithms.
So totals by cell give the exact estimate for every range of whole cells, from one pass.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.scans.measures.exponents.choices import WIDEST

PER_DECADE = 10
_FEWEST = 12
_MOST_SEARCHED = 64  # a search costs their cube


@dataclass(frozen=True)
class LogCells:
    edges: Floats
    whole: bool
    """Whether the values are whole numbers. The edges then lie halfway between two."""

    @classmethod
    def between(cls, low: float, high: float, whole: bool, most: float = math.inf) -> Self:
        """Both ends are included."""
        if whole:
            low, high = math.ceil(low - 1e-6) - 0.5, math.floor(high + 1e-6) + 0.5
        count = int(min(max(PER_DECADE * math.log10(high / low), _FEWEST), most))
        edges = np.geomspace(low, high, count + 1)
        return cls(np.unique(np.floor(edges) + 0.5) if whole else edges, whole)

    @classmethod
    def to_search(cls, values: Floats, least: float, whole: bool) -> Self | None:
        """For the values from ``least`` up, if they vary."""
        high = values.max(initial=0)
        low = values[values >= max(least, high / WIDEST)].min(initial=math.inf)
        return cls.between(low, high, whole, _MOST_SEARCHED) if 0 < 1.01 * low < high else None

    def __len__(self) -> int:
        return len(self.edges) - 1

    def index(self, values: Floats) -> Integers:
        """The cell of each value, or the number of cells for one outside them all."""
        index = np.searchsorted(self.edges[:-1], values, side="right") - 1
        return np.where((index < 0) | (values > self.edges[-1]), len(self), index)

    def log(self, values: Floats) -> Floats:
        """Free of units, so that their size costs no digits."""
        return np.asarray(np.log(values / self.edges[0]))

    def inside(self, first: Integers, stop: Integers) -> Mask:
        """A row for each range of cells."""
        cells = np.arange(len(self))
        return (cells >= first[:, None]) & (cells < stop[:, None])

    def ends(self, first: int, stop: int) -> tuple[float, float]:
        """The least and the greatest value that a range admits."""
        return float(self.edges[first] + self.whole / 2), float(self.edges[stop] - self.whole / 2)

    @cached_property
    def centres(self) -> Floats:
        """In the logarithm."""
        return np.asarray((self.log(self.edges[:-1]) + self.log(self.edges[1:])) / 2)

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """The logarithms of three nodes in each cell, and their weights for an integral in `log`.

        It is Gauss's rule for a sum over whole numbers, which tends to his rule for an integral.
        """
        width = np.diff(self.edges)[:, None]
        grain = 1 / width**2 if self.whole else np.zeros_like(width)
        square = np.maximum(3 - 7 * grain, 1e-9) / 20
        outer = (1 - grain) / (24 * square)
        nodes = self.edges[:-1, None] + width * (0.5 + np.sqrt(square) * (-1, 0, 1))
        weights = np.hstack([outer, np.maximum(1 - 2 * outer, 0), outer])
        return self.log(nodes), weights * (width / nodes)
