"""One variable cut into bins, and the cells that a few such variables make together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.queries.selection import Reader
from gyrescan.scans.specification.values import LONGEST_AXIS, Range, listed
from gyrescan.scans.views.plots.kinds import Scale
from gyrescan.scans.views.plots.survey import SMALLEST, Extent, even_cells, even_edges

BEYOND, NOT_POSITIVE, NO_VALUE = -3, -2, -1
"""The last slots along a variable, after its bins, are for values that lie in none."""


@dataclass(frozen=True)
class Bins:
    """Each holds its lower edge, and the last one both, as in `numpy.histogram`."""

    name: str
    scale: Scale
    edges: tuple[float, ...]
    levels: tuple[float, ...] | None = None
    """The one value in each bin, along a grid or a variable that takes few."""
    even: bool = True
    """Whether the edges are evenly spaced. If not, they lie between the variable's values."""

    @property
    def slots(self) -> int:
        return len(self.edges) - 1 - BEYOND

    def slots_of(self, values: NDArray[Any]) -> Integers:
        edges, values = np.array(self.edges), values.astype(float, copy=False)
        outside = np.flatnonzero(~((values >= edges[0]) & (values <= edges[-1])))
        slots = (
            self._guessed(values, edges) if self.even else edges[1:-1].searchsorted(values, "right")
        )
        strays = values[outside]
        reasons = [~np.isfinite(strays), (strays <= 0) & (self.scale == "log")]
        slots[outside] = self.slots + np.select(reasons, [NO_VALUE, NOT_POSITIVE], BEYOND)
        return slots

    def _guessed(self, values: Floats, edges: Floats) -> Integers:
        """Faster than a search. A guess that rounding puts one bin off is then corrected."""
        slots = even_cells(values, self.scale, (edges[0], edges[-1]), len(edges) - 1)
        slots += values >= np.append(edges[1:-1], np.inf)[slots]
        slots -= values < edges.take(slots)
        return slots


def cells_of(axes: Sequence[Bins], read: Reader) -> Integers:
    """Flat indices into an array with a dimension for each of ``axes``."""
    cells = axes[0].slots_of(read(axes[0].name))
    for each in axes[1:]:
        cells *= each.slots
        cells += each.slots_of(read(each.name))
    return cells


@dataclass
class Scaled(Extent):
    """An extent on the scale that was asked for, if any."""

    asked: Scale | None = None

    @property
    def scale(self) -> Scale:
        return self.asked or ("linear" if self.has_row_at_zero else super().scale)

    @property
    def limits(self) -> tuple[float, float]:
        if self.scale == "log" and self.least_positive == math.inf:
            return 1, 10
        return super().limits


def bins_of(
    extent: Extent,
    count: int,
    points: int,
    scale: Scale | None = None,
    limits: tuple[float, float] | None = None,
) -> Bins:
    """At most ``count`` bins over an extent that was found from so many ``points``."""
    scaled = Scaled(**vars(extent), asked=scale)
    declared = extent.source.declared(extent.name)
    # Prefer the specification's values, so that the bins stay put while the scan fills in.
    if isinstance(declared, Range) and not 0 < (declared.num or 0) <= LONGEST_AXIS:
        scaled.add(np.array([declared.min, declared.max]))
        scaled.levels = scaled.levels if declared.min == declared.max else None
    elif isinstance(declared, Range | list):
        scaled.add(every := listed(declared))
        scaled.levels = np.unique(every)
    elif scaled.levels is not None and len(scaled.levels) > max(points / 2, 1):
        scaled.levels = None  # so few points cannot show that the variable is discrete

    levels = np.empty(0) if scaled.levels is None else scaled.levels[scaled.shows(scaled.levels)]
    if len(levels):
        edges = scaled.edges_around(levels)
        if limits:
            first, stop = edges[1:].searchsorted(limits[0], "right"), edges.searchsorted(limits[1])
            levels, edges = levels[first:stop], edges[first : stop + 1]
        if len(levels) > count:  # put equally many levels in each bin, to avoid false stripes
            edges = np.append(edges[: -1 : math.ceil(len(levels) / count)], edges[-1])
        if len(levels):
            each_one = tuple(levels.tolist()) if len(levels) <= count else None
            return Bins(extent.name, scaled.scale, tuple(edges.tolist()), each_one, even=False)

    limits = limits or (scaled.limits if declared else _rounded(*scaled.limits, scaled.scale))
    return Bins(extent.name, scaled.scale, tuple(even_edges(scaled.scale, limits, count).tolist()))


def _rounded(low: float, high: float, scale: Scale) -> tuple[float, float]:
    """Round outwards, so that few of a running scan's new points move the bins."""
    if scale == "log" and high > 2 * low:
        lower, upper = _rounded(math.log10(low), math.log10(high), "linear")
        return min(max(10**lower, SMALLEST), low), max(10**upper, high)
    step = 10 ** math.floor(math.log10(high - low)) / 10
    step *= 2 if high - low > 40 * step else 1
    return min(math.floor(low / step) * step, low), max(math.ceil(high / step) * step, high)
