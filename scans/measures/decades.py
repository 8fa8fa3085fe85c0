"""Logarithmic bins with round edges, on which any two results agree."""

import math
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, PositiveFloat

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.options import Listed

_ROUNDING = 1e-9
_WIDEST = 1e30


def two_ends(ends: list[float]) -> list[float]:
    if len(ends) != 2 or not 2 <= ends[1] / ends[0] <= _WIDEST:
        raise ValueError(f"give two ends, the second between 2 and {_WIDEST:g} times the first")
    return ends


LogRange = Annotated[list[PositiveFloat], Listed, AfterValidator(two_ends)]


class LogBins(NamedTuple):
    """Bin ``j`` runs from 10^(j / per_decade) to the next."""

    first: int
    stop: int
    per_decade: int

    @classmethod
    def around(cls, low: float, high: float, per_decade: int) -> Self:
        """The fewest that reach from ``low`` to ``high``."""
        first = math.floor(per_decade * math.log10(low) + _ROUNDING)
        stop = math.ceil(per_decade * math.log10(high) - _ROUNDING)
        return cls(first, max(stop, first + 1), per_decade)

    @property
    def edges(self) -> Floats:
        return self._powers(np.arange(self.first, self.stop + 1, dtype=float))

    @property
    def centres(self) -> Floats:
        return self._powers(np.arange(self.first + 0.5, self.stop, dtype=float))

    def moved(self, values: Floats, other: "LogBins") -> Floats:
        """Values of these bins in the ``other`` bins, with NaN where there are none."""
        index = np.arange(other.first, other.stop) - self.first
        return np.append(values, np.nan)[np.where((index >= 0) & (index < len(values)), index, -1)]

    def _powers(self, places: Floats) -> Floats:
        """Rounded, so that every processor finds the same."""
        return np.array([float(f"{10 ** (each / self.per_decade):.12g}") for each in places])
