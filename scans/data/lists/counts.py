"""Events counted in bins of time. Only the bins that hold any are kept."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.data.lists.times import EventTimes, as_written
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.samples import BLOCK, blocks

MOST_BINS = 2**48

_ON_EDGE = 1e-9  # of a bin, for times that were summed or converted before they were stored


@dataclass(frozen=True)
class BinCounts:
    """Of one file. Bins are numbered from the one that begins at ``start``."""

    bins: Integers
    """Those that hold an event, in order."""
    counts: Integers
    stretches: Integers
    """The first and the stop of each run of bins that was observed throughout.

    Where the file states no end, one empty bin is added, so that no run of events is cut there.
    """
    width: float
    start: float

    @classmethod
    def of(cls, lists: Sequence[EventTimes], width: float) -> Self:
        """Bins start at time 0. Events in a bin that was not observed throughout are left out."""
        grids = [_Grid(each, width) for each in lists]
        low = min(grid.bin_of(grid.times.ends[0]) for grid in grids) - 1
        length = max(grid.bin_of(grid.times.ends[1]) for grid in grids) + 2 - low
        # Half the memory, wherever the numbers allow it.
        kind = np.int32 if length < 2**30 else np.int64
        indices: Integers = np.empty(sum(each.events for each in lists), kind)
        stretches, filled = grids[0].stretches(low, length), 0
        for grid in grids:
            for _, block in blocks(grid.times.clock.values):
                found = grid.bins(block[~np.isnan(block)], low)
                if len(stretches) != 1 or np.ptp(stretches) < length:
                    found = found[np.searchsorted(stretches.ravel(), found, "right") % 2 == 1]
                indices[filled : filled + len(found)] = found
                filled += len(found)
        is_date = lists[0].clock.kind != "number"
        start = float((-1 if is_date else low) * as_written(width))
        return cls(*_tallied(indices[:filled]), stretches, width, start)

    @property
    def length(self) -> int:
        return int(self.stretches.max(initial=0))

    def between(self, first: int, stop: int) -> slice:
        """Where the bins from ``first`` up to ``stop`` stand among those that are kept."""
        # In the array's own type, or else NumPy would convert all of it.
        ends = np.clip([first, stop], 0, self.length).astype(self.bins.dtype)
        return slice(*self.bins.searchsorted(ends).tolist())

    def dense(self, first: int, stop: int) -> Floats:
        counts, part = np.zeros(stop - first), self.between(first, stop)
        counts[self.bins[part] - first] = self.counts[part]
        return counts

    def with_gaps(self, first: int, stop: int) -> Floats:
        """Like `dense`, with NaN in the bins that were not observed."""
        edges = self.stretches.ravel()
        low, high = edges.searchsorted([first, stop], "right")
        lengths = np.diff([first, *edges[low:high], stop])
        is_observed = np.repeat(np.arange(low, high + 1) % 2 == 1, lengths)
        return np.where(is_observed, self.dense(first, stop), np.nan)


class _Grid:
    """The bins on one clock. Its origin is divided exactly, since a date has too many digits."""

    def __init__(self, times: EventTimes, width: float) -> None:
        self.times, step = times, as_written(width) / times.scale
        reach = Fraction(max(map(abs, times.ends)))
        if not (reach < MOST_BINS * step and 1e-300 < step < 1e300):
            problem = f"is too {'short' if reach >= step else 'long'} for the digits of the times"
            raise InputError(f"{problem} in {times.clock.source}", "bin")
        self._whole, rest = divmod(Fraction(times.clock.origin), step)
        self._step, self._rest = float(step), float(rest)

    def _position(self, values: Floats, side: int = 1) -> Floats:
        """In bins, and moved by the rounding, so that a time on an edge is in the later bin."""
        position = (values + self._rest) / self._step
        rounding = self.times.clock.precision / 2 + 2 * np.finfo(float).eps
        return np.asarray(position + side * (rounding * np.abs(position) + _ON_EDGE))

    def bin_of(self, value: float) -> int:
        return self._whole + math.floor(self._position(np.array(value)))

    def bins(self, values: Floats, low: int) -> Integers:
        return np.asarray(np.floor(self._position(values)).astype(np.int64) + (self._whole - low))

    def stretches(self, low: int, length: int) -> Integers:
        starts, stops = self.times.observed.clip(*np.array([-4, 4]) * MOST_BINS * self._step).T
        ends = np.column_stack([np.ceil(self._position(starts, -1)), self._position(stops) // 1])
        ends = (ends.astype(np.int64) + (self._whole - low)).clip(0, length)
        return np.asarray(ends[ends[:, 0] < ends[:, 1]])


def _tallied(indices: Integers) -> tuple[Integers, Integers]:
    """`np.unique` with counts, but in place and by blocks, which takes a third of the memory."""
    indices.sort()
    counts, kept, first = [indices[:0].copy()], 0, 0
    while first < len(indices):
        last = indices[min(first + BLOCK, len(indices)) - 1]
        block = indices[first : first + int(indices[first:].searchsorted(last, "right"))]
        starts = np.flatnonzero(np.append(True, block[1:] != block[:-1]))
        counts.append(np.diff(starts, append=len(block)).astype(indices.dtype))
        indices[kept : kept + len(starts)] = block[starts]
        kept, first = kept + len(starts), first + len(block)
    return indices[:kept].copy(), np.concatenate(counts)
