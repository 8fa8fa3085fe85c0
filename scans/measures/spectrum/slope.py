"""The exponent of a spectrum: a line through the logarithms of its bins, over a range.

Errors come from leaving out each part of the record in turn. So they allow for a signal that
comes in bursts, whose frequencies all rise and fall together.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.scans.measures.jackknife import jackknife_error
from gyrescan.scans.measures.spectrum.options import PER_DECADE
from gyrescan.scans.measures.spectrum.welch import Bands

FEWEST_BINS = 3

_SCATTER = 0.03  # of a bin about the law, below which more modes earn it no more weight
_BEND = 0.1  # the change of exponent within a range that is let pass, beside chance
_PEAK = 0.25  # likewise for the logarithm of one bin
_CHANCE = 2.5  # standard errors
_TRIMMED = 0.25  # of a chosen range: mostly at the top, which aliasing and noise flatten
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
    first, stop = np.triu_indices(len(edges), PER_DECADE)
    unusable = np.append(0, np.cumsum(~usable))
    is_sound = unusable[first] == unusable[stop]
    first, stop = first[is_sound], stop[is_sound]
    exponent = lines.exponents[0, first, stop]
    candidates = np.flatnonzero((exponent < _LEAKAGE) & ~lines.bends(first, stop))
    # Among equal widths, higher frequencies have more modes.
    order = np.lexsort((first, stop - first, exponent > _FALLING))[::-1]
    for index in order[np.isin(order, candidates)]:
        if not lines.has_peak(first[index], stop[index]):
            return lines.inner_slope(first[index], stop[index])
    return None


class _Lines:
    """The lines through all ranges of bins. Row 0 is of the whole record; others lack a part."""

    def __init__(self, bands: Bands) -> None:
        with np.errstate(all="ignore"):
            # On average, a noisy mean's logarithm is a little low.
            y = np.log(np.vstack([bands.power, bands.without_each_part])) + 0.5 / bands.modes
        self.has_power = np.asarray(np.isfinite(y).all(axis=0))
        self._y, self._edges = np.where(self.has_power, y, 0), bands.bins.edges
        self._x = np.log(bands.bins.centres / bands.bins.centres[0])
        self._weights = 1 / (1 / bands.modes + _SCATTER**2)
        x, y = self._x, self._y
        n, sx, sxx, sy, sxy = (
            _over_ranges(self._weights * each) for each in (1, x, x * x, y, x * y)
        )
        with np.errstate(all="ignore"):
            self.exponents = (sx * sy - n * sxy) / (n * sxx - sx**2)
            """By row, first bin and stop."""

    def slope(self, first: int, stop: int) -> Slope:
        exponents, (low, high) = self.exponents[:, first, stop], self._edges[[first, stop]]
        is_straight = not (self.bends(first, stop) or self.has_peak(first, stop))
        error = float(jackknife_error(exponents[1:]))
        return Slope(float(exponents[0]), error, low, high, is_straight)

    def inner_slope(self, first: int, stop: int) -> Slope:
        """The widest range that passes for straight ends where it has begun to bend.

        So its ends are left out, and what that changes is added to the error.
        """
        spare = min(round(_TRIMMED * (stop - first)), stop - first - PER_DECADE)
        inner = self.slope(first + spare // 3, stop - (spare - spare // 3))
        quarter = (stop - first) // 4
        others = self.exponents[0, [first, first + quarter], [stop, stop - quarter]]
        change = np.abs(inner.exponent - others).max()
        return inner._replace(error=math.hypot(inner.error, change), is_straight=True)

    def bends(self, first: int | Integers, stop: int | Integers) -> Mask:
        """Whether an end or the middle of a range has another exponent than the whole."""
        width = stop - first
        third, end = np.maximum(width // 3, 2), np.minimum(PER_DECADE // 2, width)
        margin = np.minimum(width // 3, (width - 2) // 2)
        lows = np.array([stop - end, first, stop - third, first, first + margin])
        highs = np.array([stop, first + end, stop, first + third, stop - margin])
        change = self.exponents[:, lows, highs] - self.exponents[:, first, stop][:, None]
        allowed = np.hypot(_BEND, _CHANCE * jackknife_error(change[1:]))
        return np.asarray((np.abs(change[0]) > allowed).any(axis=0))

    def has_peak(self, first: int, stop: int) -> bool:
        """Whether a bin stands out from the line, as that of a resonance or of the mains does."""
        own = slice(first, stop)
        rest = self._y[:, own] + np.outer(self.exponents[:, first, stop], self._x[own])
        rest -= np.average(rest, axis=1, weights=self._weights[own])[:, None]
        return bool((np.abs(rest[0]) > _PEAK + 2 * _CHANCE * jackknife_error(rest[1:])).any())


def _over_ranges(values: Floats) -> Floats:
    """The sums along the last axis, by first and stop."""
    totals = np.insert(values.cumsum(axis=-1), 0, 0, axis=-1)
    return np.asarray(totals[..., None, :] - totals[..., :, None])
