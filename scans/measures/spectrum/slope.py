"""The exponent of a spectrum: a line through the logarithms of its bins, over a range.

Errors come from leaving out each part of the record in turn. So they allow for a signal that
comes in bursts, whose frequencies all rise and fall together.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.jackknife import jackknife_error
from gyrescan.scans.measures.spectrum.options import PER_DECADE
from gyrescan.scans.measures.spectrum.welch import Bands

FEWEST_BINS = 3

_SCATTER = 0.03  # of a bin about the law, below which more modes earn it no more weight
_BEND = 0.1  # the change of exponent within a range that is let pass, beside chance
_TRIMMED = 0.25  # of a chosen range: mostly at the top, which aliasing and noise flatten
_CHANCE = 2.5  # standard errors
_FALLING = 0.3  # the least exponent of a range that is not just a plateau
_LEAKAGE = 5  # the window's own tails fall with the exponent 6


class Slope(NamedTuple):
    exponent: float
    error: float
    low: float
    high: float
    is_straight: bool


def given_slope(bands: Bands, ends: Sequence[float]) -> Slope | None:
    """Over the bins whose centres lie between the ends, unless those are too few."""
    centres = bands.bins.centres
    first, stop = np.searchsorted(centres, ends)
    lines = _Lines(bands)
    if stop - first < FEWEST_BINS or not lines.has_power[first:stop].all():
        return None
    return lines.slope(int(first), int(stop))


def chosen_slope(bands: Bands, highest: float) -> Slope | None:
    """Over the widest straight range of a decade or more. One that falls comes before a plateau."""
    lines, edges = _Lines(bands), bands.bins.edges
    usable = lines.has_power & (edges[:-1] >= bands.sharp_from) & (edges[1:] <= highest)
    flat = None
    for width in range(int(usable.sum()), PER_DECADE - 1, -1):
        firsts = [i for i in range(len(usable) - width + 1) if usable[i : i + width].all()]
        for first in reversed(firsts):  # higher frequencies have more modes
            exponent = lines.exponents(first, first + width)[0]
            is_wanted = exponent < _LEAKAGE and (exponent > _FALLING or flat is None)
            if is_wanted and lines.is_straight(first, first + width):
                slope = lines.inner_slope(first, first + width)
                if exponent > _FALLING:
                    return slope
                flat = slope
    return flat


class _Lines:
    def __init__(self, bands: Bands) -> None:
        with np.errstate(all="ignore"):
            # Row 0 is of the whole record. On average, a noisy mean's logarithm is a little low.
            self._y = np.log(np.vstack([bands.power, bands.without_each_part])) + 0.5 / bands.modes
        self._x, self._edges = np.log(bands.bins.centres), bands.bins.edges
        self._weights = 1 / (1 / bands.modes + _SCATTER**2)
        self.has_power = np.isfinite(self._y).all(axis=0)

    def slope(self, first: int, stop: int) -> Slope:
        exponents, (low, high) = self.exponents(first, stop), self._edges[[first, stop]]
        error = float(jackknife_error(exponents[1:]))
        return Slope(float(exponents[0]), error, low, high, self.is_straight(first, stop))

    def inner_slope(self, first: int, stop: int) -> Slope:
        """The widest range that passes for straight ends where it has begun to bend.

        So its ends are left out, and what that changes is added to the error.
        """
        spare = min(round(_TRIMMED * (stop - first)), stop - first - PER_DECADE)
        inner = self.slope(first + spare // 3, stop - (spare - spare // 3))
        quarter = (stop - first) // 4
        others = self.exponents(first, stop), self.exponents(first + quarter, stop - quarter)
        change = max(abs(inner.exponent - each[0]) for each in others)
        return inner._replace(error=math.hypot(inner.error, change), is_straight=True)

    def is_straight(self, first: int, stop: int) -> bool:
        """Whether each end and the middle have the exponent of the whole, and no line stands out."""
        whole, width = self.exponents(first, stop), stop - first
        third, end = max(width // 3, 2), min(PER_DECADE // 2, width)
        for low, high in (
            (stop - end, stop),
            (first, first + end),
            (stop - third, stop),
            (first, first + third),
            (first + width // 3, stop - width // 3),
        ):
            if _exceeds(self.exponents(low, high) - whole, _BEND):
                return False
        own = slice(first, stop)
        rest = self._y[:, own] + np.outer(whole, self._x[own])
        rest -= np.average(rest, axis=1, weights=self._weights[own])[:, None]
        return not (np.abs(rest[0]) > 0.25 + 2 * _CHANCE * jackknife_error(rest[1:])).any()

    def exponents(self, first: int, stop: int) -> Floats:
        x, weights = self._x[first:stop], self._weights[first:stop]
        x = x - x @ weights / weights.sum()
        return np.asarray(self._y[:, first:stop] @ (-weights * x) / (weights @ x**2))


def _exceeds(values: Floats, allowed: float) -> bool:
    return bool(abs(values[0]) > np.hypot(allowed, _CHANCE * jackknife_error(values[1:])))
