"""The stretches of a trace that have no gap, and a trace put on an even clock."""

from dataclasses import replace

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.data.trace import BLOCK, Trace
from gyrescan.scans.formats.samples import Computed


class GapFinder:
    """Is shown the samples in order, so that it can share a pass over them."""

    def __init__(self) -> None:
        self._changes: list[Integers] = [np.empty(0, np.int64)]
        self._seen, self._is_within = 0, False

    def add(self, values: Floats) -> None:
        present = np.isfinite(values)
        if not (self._is_within and present.all()):
            changes = np.diff(present, prepend=self._is_within)
            self._changes.append(self._seen + np.flatnonzero(changes))
            self._is_within = bool(present[-1])
        self._seen += len(values)

    @property
    def stretches(self) -> Integers:
        """A row for each: its first sample, and the one after its last."""
        end = np.full(int(self._is_within), self._seen)
        return np.concatenate([*self._changes, end]).reshape(-1, 2)


def stretches_of(trace: Trace) -> Integers:
    finder = GapFinder()
    for first in range(0, len(trace), BLOCK):
        finder.add(trace.read(first, min(first + BLOCK, len(trace))))
    return finder.stretches


def evened(trace: Trace) -> tuple[Trace, bool]:
    """Each stretch at equal steps, with one NaN for a gap, and whether that took interpolation."""
    if (times := trace.times) is None or not len(stretches := stretches_of(trace)):
        return trace, False
    starts, ends = trace.time(stretches[:, 0]), trace.time(stretches[:, 1] - 1)
    counts = np.round((ends - starts) / trace.step).astype(np.int64) + 1
    # Rounded times can put the median step a little off the true one.
    steps = (ends - starts) / np.maximum(counts - 1, 1)
    offsets = np.append(0, (counts + 1).cumsum())

    def compute(first: int, stop: int) -> Floats:
        index = np.arange(first, stop)
        own = np.searchsorted(offsets, index, side="right") - 1
        place = index - offsets[own]
        at = np.minimum(starts[own] + place * steps[own], ends[own])
        low, high = max(trace.index(at[0]) - 1, 0), min(trace.index(at[-1]) + 1, len(trace))
        values = trace.read(low, high)
        known = np.isfinite(values)
        between = np.interp(at, times[low:high][known], values[known])
        return np.where(place < counts[own], between, np.nan)

    even = replace(trace, samples=Computed(int(offsets[-1]) - 1, compute), times=None)
    samples = np.diff(stretches).ravel()
    return even, bool(np.abs(counts - samples).sum() > 0.001 * samples.sum())
