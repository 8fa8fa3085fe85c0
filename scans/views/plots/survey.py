"""A first pass over a scan, which settles the scales that the second pass fills."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.kernels.status import Status
from gyrescan.scans.amounts import counted
from gyrescan.scans.specification.values import Range
from gyrescan.scans.views.plots.kinds import Scale
from gyrescan.scans.views.plots.look import labels
from gyrescan.scans.views.plots.source import Plotted

MOST_LEVELS = 1024
WIDE = 50
"""Values that span this factor get a logarithmic scale."""

SMALLEST, LARGEST = 1e-200, 1e200
"""Matplotlib's margins and ticks overflow near the ends of the floats."""


def even_edges(scale: Scale, limits: tuple[float, float], count: int) -> Floats:
    return np.asarray((np.geomspace if scale == "log" else np.linspace)(*limits, count + 1), float)


@np.errstate(all="ignore")
def even_cells(
    values: NDArray[Any], scale: Scale, limits: tuple[float, float], count: int
) -> Integers:
    """The bins of `even_edges` that hold these values. Rounding can put a value one bin off."""
    place = np.log if scale == "log" else np.asarray
    low, high = place(limits)
    cells: Integers = ((place(values) - low) * (count / (high - low))).astype(np.int64)
    return cells.clip(0, count - 1, out=cells)


@dataclass
class Extent:
    """The values that one variable takes."""

    source: Plotted
    name: str
    low: float = math.inf
    high: float = -math.inf
    least_positive: float = math.inf
    levels: Floats | None = field(default_factory=lambda: np.empty(0))
    """The distinct values, unless there are too many."""
    linear: bool = False

    def add(self, values: NDArray[Any]) -> None:
        self.linear |= values.dtype.kind != "f" or self.name in self.source.words
        values = values.astype(float, copy=False)
        values = values[np.abs(values) < LARGEST]
        self.low = min(self.low, values.min(initial=math.inf))
        self.high = max(self.high, values.max(initial=-math.inf))
        positive = values.min(initial=math.inf, where=values > SMALLEST)
        self.least_positive = min(self.least_positive, positive)
        if self.levels is not None:
            levels = np.union1d(self.levels, values)
            self.levels = levels if len(levels) <= MOST_LEVELS else None

    @property
    def title(self) -> str:
        return labels.axis_name(self.source.subject, self.name)

    def name_ticks(self, axis: Axis) -> None:
        """Along a label, its words take the place of numbers."""
        if self.name in self.source.words and self.levels is not None:
            labels.word_ticks(axis, self.levels, self.source.words[self.name])

    @property
    def has_row_at_zero(self) -> bool:
        """Whether a logarithmic axis would lose a parameter's value, such as u = 0."""
        return self.low == 0 and self.name in self.source.subject.names

    @property
    def scale(self) -> Scale:
        if self.linear or self.low < 0 or self.least_positive >= self.high:
            return "linear"
        if isinstance(declared := self.source.declared(self.name), Range):
            return declared.scale
        return "log" if self.high > WIDE * self.least_positive else "linear"

    @property
    def limits(self) -> tuple[float, float]:
        low = self.least_positive if self.scale == "log" else self.low
        if self.high - low > max(1e-9 * abs(low), SMALLEST):
            return low, self.high
        middle = low if math.isfinite(low) else 0.0
        margin = 0.1 * abs(middle) if abs(middle) > SMALLEST else 1.0
        return middle - margin, middle + margin

    def shows(self, values: NDArray[Any]) -> Mask:
        """A running scan may have gained values beyond the limits since the first pass."""
        low, high = self.limits
        return np.asarray((values >= low) & (values <= high))

    def even_edges(self, count: int) -> Floats:
        return even_edges(self.scale, self.limits, count)

    def even_cells(self, values: NDArray[Any], count: int) -> Integers:
        return even_cells(values, self.scale, self.limits, count)

    def edges_around(self, levels: Floats) -> Floats:
        """Edges half way between those of the ascending ``levels`` that are shown."""
        levels = levels[self.shows(levels)]
        if len(levels) < 2:
            return np.array(self.limits)
        at = np.log(levels) if self.scale == "log" else levels
        padded = np.concatenate([[2 * at[0] - at[1]], at, [2 * at[-1] - at[-2]]])
        edges: Floats = (padded[:-1] + padded[1:]) / 2
        return np.exp(np.clip(edges, -500, 500)) if self.scale == "log" else edges

    def colouring(self) -> dict[str, Any]:
        """A colour map and its norm. The sign of a value is shown by hue, where both occur."""
        if self.low < 0 < self.high:
            return {"cmap": "RdBu_r", "norm": CenteredNorm(0, max(-self.low, self.high))}
        norm = LogNorm if self.scale == "log" else Normalize
        return {"cmap": "viridis", "norm": norm(*self.limits)}


class Survey:
    """The extents of some variables, and how many points have each status."""

    def __init__(self, source: Plotted, *names: str) -> None:
        self.source = source
        self.extents = [Extent(source, name) for name in names]
        self.statuses: Counter[Status] = Counter()
        for block in source.blocks("status", *names):
            status = np.nan_to_num(block["status"]).astype(np.uint8)  # `where` makes it a float
            self.statuses += {each: int(np.count_nonzero(status == each)) for each in Status}
            for extent in self.extents:
                extent.add(block[extent.name])

    @property
    def count(self) -> int:
        return self.statuses.total() - self.statuses[Status.PENDING]

    @property
    def why_empty(self) -> str:
        if self.count:
            return "None of the points has a value to show"
        return (
            "No finished point matches" if self.source.query.where else "No point is finished yet"
        )

    def note(self, shown: int) -> str:
        """Account for the points that the figure lacks."""
        total, where = self.source.results.count, self.source.query.where
        if shown == total:
            return f"{counted(total, 'point')}."
        terms = self.source.filter_in_words
        text = f"{shown:,} of {total:,} points{f', where {terms}' if where else ''}."
        absent = {
            "unfinished": 0 if where else total - self.count,
            "unstable": self.statuses[Status.UNSTABLE],
            "failed": self.statuses[Status.FAILED],
            "in equilibrium": self.statuses[Status.EQUILIBRIUM],
        }
        left, reasons = self.count + absent["unfinished"] - shown, []
        for reason, count in absent.items():
            if 0 < count <= left:
                reasons.append(f"{count:,} {reason}")
                left -= count
        reasons += [f"{left:,} off these scales"] * (left > 0)
        return f"{text} Not shown: {', '.join(reasons)}." if reasons else text
