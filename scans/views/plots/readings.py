"""The values of a few variables at each point and threshold, with their errors and doubts."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from gyrescan.kernels.arrays import Floats, Mask
from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.exponents.doubts import doubts
from gyrescan.scans.measures.exponents.variables import EXPONENT_VARIABLES
from gyrescan.scans.queries.thresholds import THRESHOLD, is_by_threshold, thresholds_of
from gyrescan.scans.views.plots.source import Plotted

MOST_POINTS = 10_000

HEADLINES = (
    "size_exponent",
    "duration_exponent",
    "size_duration_exponent",
    "overall_skewness",
    "entropy_rate",
    "entropy_rate_bound",
    "branching_ratio",
    "b_value",
)
"""The results to show when none is named, if they have values."""

RANGED = ("entropy_rate",)
"""Its ``_low`` and ``_high`` are a 95% range. An exponent's are the range that was fitted."""


class Readings:
    """Each variable is an array over the points that match, and over the chosen thresholds."""

    def __init__(self, source: Plotted) -> None:
        self.source, self._read = source, dict[str, Floats]()
        points: list[int] = []
        for block in source.blocks("point"):
            points += block["point"].tolist()
            if len(points) > MOST_POINTS:
                problem = f"curves are for up to {MOST_POINTS:,} points"
                raise InputError(
                    f"{problem}; choose fewer, or one threshold and a heatmap", "where"
                )
        self.points = np.array(points, dtype=np.int64)

    def __getitem__(self, name: str) -> Floats:
        """It has one column, unless the variable differs between thresholds."""
        if name == THRESHOLD and self.source.kept:
            return thresholds_of(self.source.chosen)[None]
        if name not in self._read:
            width = len(self.source.kept) if self.is_by_threshold([name]) else 1
            values = [np.empty((0, width))]
            for block in self.source.blocks(name):  # a running scan may have gained points
                rows = np.isin(block["point"], self.points)
                values.append(block[name][rows].reshape(-1, width))
            self._read[name] = np.concatenate(values)
        return self._read[name]

    def __contains__(self, name: str) -> bool:
        return name in self.source.results.variables

    def is_by_threshold(self, names: Iterable[str]) -> bool:
        """Whether any of these has several values at a point."""
        stored = self.source.chosen.variables
        return len(self.source.kept) > 1 and any(
            name == THRESHOLD or (name in stored and is_by_threshold(stored[name]))
            for name in names
        )

    @cached_property
    def failed(self) -> Mask:
        return np.asarray(self["status"] == Status.FAILED)

    def results(self, name: str) -> Floats:
        """NaN at a failed point, where a count is stored as 0."""
        return np.where(self.failed, np.nan, self[name])

    def errors(self, name: str) -> tuple[Floats, Floats] | None:
        """How far the bars reach below and above."""
        if name in RANGED and f"{name}_low" in self:
            return self[name] - self[f"{name}_low"], self[f"{name}_high"] - self[name]
        return (self[f"{name}_error"],) * 2 if f"{name}_error" in self else None

    def doubted(self, name: str) -> Mask:
        """Where an exponent may not be that of a power law. A known bias is in its error."""
        doubted = np.zeros(self[name].shape, dtype=bool)
        quantity = name.removesuffix("_exponent")
        needed = [each for each in EXPONENT_VARIABLES if each.startswith(f"{quantity}_")]
        needed = [each for each in needed if not each.startswith("size_duration")]
        if name in ("size_exponent", "duration_exponent") and all(each in self for each in needed):
            for row, column in np.argwhere(np.isfinite(self[name])):
                found = {each: float(self[each][row, column]) for each in needed}
                shown_by = {each.variable for each in doubts(found, quantity)}
                doubted[row, column] = bool(shown_by - {f"{name}_bias"})
        return doubted

    def levels(self, name: str) -> Floats:
        values = np.unique(self[name])
        return values[np.isfinite(values)]

    @cached_property
    def parameters(self) -> list[str]:
        """Those that differ between these points."""
        names = dict.fromkeys([*self.source.varied, *self.source.subject.names])
        return [name for name in names if name in self and len(self.levels(name)) > 1]
