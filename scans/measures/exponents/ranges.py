"""Choosing the range over which a law holds, in the data and in every resample.

A range is tested by Neyman's smooth test: three polynomials in the logarithm, of degrees 2 to 4,
pick up any bend that a straight line leaves. Their sums are linear in the cells' totals, so one
product of matrices tests every range in every resample.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.scans.measures.exponents.cells import LogCells
from gyrescan.scans.measures.exponents.cutoffs import Curve, cutoffs

FEWEST_EVENTS = 100
_FEWEST_CELLS = 5  # a line and three bends
_LIMIT = 11.34  # χ² with three degrees of freedom exceeds it one time in a hundred


@dataclass(frozen=True)
class Ranges:
    cells: LogCells
    first: Integers
    stop: Integers

    @classmethod
    def all(cls, cells: LogCells, counts: Floats, decades: float) -> Self:
        """Those that are wide enough, and hold enough of the independent events in ``counts``."""
        first, stop = np.triu_indices(len(cells) + 1, _FEWEST_CELLS)
        every, below = cls(cells, first, stop), np.append(0, counts.cumsum())
        return every[(every.decades >= decades) & (below[stop] - below[first] >= FEWEST_EVENTS)]

    @classmethod
    def whole(cls, cells: LogCells, rows: int) -> Self:
        return cls(cells, np.zeros(rows, np.int64), np.full(rows, len(cells)))

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, chosen: Mask | Integers) -> Self:
        return type(self)(self.cells, self.first[chosen], self.stop[chosen])

    @property
    def inside(self) -> Mask:
        return self.cells.inside(self.first, self.stop)

    @property
    def logs(self) -> tuple[Floats, Floats]:
        edges = self.cells.log(self.cells.edges)
        return edges[self.first], edges[self.stop]

    @property
    def decades(self) -> Floats:
        edges, half = self.cells.edges, self.cells.whole / 2
        return np.asarray(np.log10((edges[self.stop] - half) / (edges[self.first] + half)) + 1e-9)

    def chosen(self, curve: Curve, variances: Floats) -> "Choice | None":
        """The passing range with the least expected error, or None if none passes in the data.

        ``variances`` are those of the curve's totals, by range and cell, under each range's line.
        """
        total = variances.sum(axis=1, keepdims=True)
        line, *bends = polynomials(curve.x, variances / total) / np.sqrt(total)
        misfit = np.square(curve.totals @ np.array(bends).mT).sum(axis=0)
        if not (passes := misfit[0] <= _LIMIT).any():
            return None
        information = np.maximum((variances * line) @ curve.x, 1e-9) ** 2
        best = np.argmax(passes * information)
        near, terms = cutoffs(curve, *(each[best] for each in self.logs))

        upper, lower = terms @ (variances * line).T / np.sqrt(information)
        # The two tilts often cancel, but neither is known well enough to count on that.
        risk = 1 / information + 2 * (upper + lower) ** 2 + (upper**2 + lower**2) / 2
        risk += 1e3 * (self.inside & ~near).sum(axis=1)  # there the cut-offs are not known
        misfit[1:] /= 2  # a resample has the data's noise, and as much again
        risk = np.where(misfit <= _LIMIT, risk, 1e9 * misfit)
        index = risk.argmin(axis=1)
        return Choice(self[index], (float(lower[0, index[0]]), float(upper[0, index[0]])))


class Choice(NamedTuple):
    ranges: Ranges
    """That of the data, and then that of each resample."""
    tilts: tuple[float, float] = (0.0, 0.0)
    """What the lower and the upper cut-off add to the slope in the first."""


def polynomials(x: Floats, weights: Floats) -> Floats:
    """Degrees 1 to 4, each with a row for each row of ``weights``, which sum to 1.

    They are orthonormal, and zero where the weight is. This is Stieltjes's recurrence.
    """
    before, now, found = np.zeros_like(weights), (weights > 0).astype(float), []
    norm = np.zeros((len(weights), 1))
    for _ in range(4):
        after = (x - np.einsum("nc,nc,nc,c->n", weights, now, now, x)[:, None]) * now
        after -= norm * before
        norm = np.sqrt(np.einsum("nc,nc,nc->n", weights, after, after))[:, None]
        before, now = now, after / np.where(norm > 1e-6, norm, np.inf)
        found.append(now)
    return np.array(found)
