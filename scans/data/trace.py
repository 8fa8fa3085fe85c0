"""One channel of a recording with its clock, read a block at a time."""

import bisect
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.formats.samples import BLOCK as BLOCK
from gyrescan.scans.formats.samples import Samples, take


@dataclass(frozen=True)
class Trace:
    """Samples in order of time. Every gap holds at least one that is not finite."""

    source: str
    samples: Samples
    step: float  # the median, where ``times`` are given
    start: float = 0.0
    times: Samples | None = None  # since ``start``; None where they are evenly spaced
    fillers: int = 0  # samples added to mark gaps, less those dropped for having no time
    name: str = ""
    unit: str = ""
    clock: str = ""  # the name of the times' column
    time_source: str = ""  # in words
    time_unit: str = ""
    missing: int = 0
    skipped: int = 0  # rows among the samples that held none
    offset: float = 0.0  # that the file's scaling added
    precision: float = 0.0  # relative, where the samples were stored in fewer digits than doubles
    is_scaled: bool = False  # by the file, or to a common unit
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.samples)

    def description(self) -> dict[str, Any]:
        return {
            "source": self.source,
            "column": self.name,
            "unit": self.unit,
            "time_column": self.clock,
            "time_source": self.time_source,
            "samples": len(self) - self.fillers,
            "step": self.step,
            "missing": self.missing,
            "skipped_rows": self.skipped,
        }

    def read(self, first: int, stop: int) -> Floats:
        """Samples as doubles, with NaN beyond the record: its ends are gaps like any other."""
        values = np.asarray(self.samples[max(first, 0) : stop], np.float64)
        if first < 0 or stop > len(self):
            padding = (max(-first, 0), max(stop - len(self), 0))
            return np.pad(values, padding, constant_values=np.nan)
        return values

    def time(self, index: Integers) -> Floats:
        """The time of samples since the start."""
        if self.times is None:
            return np.multiply(index, self.step, dtype=np.float64)
        return take(self.times, index)

    def index(self, time: float) -> int:
        """The first sample that is not before this time since the start."""
        if (times := self.times) is None:
            return int(np.clip(np.ceil(time / self.step), 0, len(self)))
        return bisect.bisect_left(range(len(self)), time, key=lambda i: times[i : i + 1][0])


def uniform(values: Floats) -> Floats:
    """Numba would compile again for each layout, and for mapped files, which are read-only."""
    view: Floats = np.require(values, requirements=["C", "A"]).view()
    view.flags.writeable = False
    return view
