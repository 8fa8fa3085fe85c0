"""Finding the events in a recording, a block of samples at a time."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.scans.data.trace import BLOCK, Trace
from gyrescan.scans.measures.waiting.waits import waits

_ROUNDING = 1e-9  # so that a duration of exactly the limit passes, whatever the step


class Events(NamedTuple):
    """The complete events of one recording at one threshold, and what else was seen."""

    first: Integers  # the first sample above the threshold
    stop: Integers  # the sample after the last
    start: Floats
    duration: Floats
    waiting: Floats
    censored: int
    too_short: int
    time_above: float
    time_observed: float
    gaps: int


def detect(
    trace: Trace,
    thresholds: Sequence[float],
    min_duration: float,
    merge: float,
    floors: Sequence[float] | None = None,
) -> list[Events]:
    """The events at each threshold, from one pass over the samples.

    With ``floors``, an event is a run above its floor that somewhere exceeds its threshold. So it
    starts and ends at one level, since two would skew the events of a reversible signal.
    """
    wanted = list(zip(thresholds, floors or thresholds, strict=True))
    levels = {level for pair in wanted for level in pair}
    no_change = np.empty(0, np.int64)
    stretches = [no_change]
    changes: dict[float, list[Integers]] = {level: [] for level in levels}
    pairs: dict[float, list[Floats]] = {level: [] for level in levels}
    for first in range(0, len(trace) + 1, BLOCK):
        values = trace.read(first - 1, min(first + BLOCK, len(trace) + 1))
        if not (present := np.isfinite(values)).all():
            stretches.append(first + _changes(present))
            values = np.where(present, values, np.nan)
        for level in levels:
            at = _changes(values > level)
            changes[level].append(first + at)
            pairs[level].append(values[at[:, None] + (0, 1)] - level)
    bounds = np.concatenate(stretches).reshape(-1, 2)
    found = []
    for threshold, floor in wanted:
        at, heights = np.concatenate(changes[floor]), np.concatenate(pairs[floor])
        if floor < threshold:
            rises_before = np.searchsorted(np.concatenate(changes[threshold])[::2], at)
            reached = (rises_before[1::2] > rises_before[::2]).repeat(2)
            at, heights = at[reached], heights[reached]
        found.append(_events(trace, at, heights, bounds, min_duration, merge))
    return found


def by_block(first: Integers) -> Iterator[slice]:
    """The events that begin in each block of samples."""
    cuts = np.unique(first // BLOCK, return_index=True)[1]
    return itertools.starmap(slice, itertools.pairwise([*cuts, len(first)]))


def _changes(state: Mask) -> Integers:
    return np.flatnonzero(state[1:] != state[:-1])


def _events(
    trace: Trace,
    changes: Integers,
    heights: Floats,
    stretches: Integers,
    min_duration: float,
    merge: float,
) -> Events:
    """``changes`` alternate between rises and falls, with the ``heights`` on either side.

    ``stretches`` are the first and the stop of each run of samples without a gap.
    """
    first, stop = changes[::2], changes[1::2]
    # The time from each crossing to the nearest sample inside, NaN where a gap hides it.
    head = interval(trace, first - 1, first) * _share_above(*heights[::2].T[::-1])
    tail = interval(trace, stop - 1, stop) * _share_above(*heights[1::2].T)
    above = np.nansum([head, interval(trace, first, stop - 1), tail])

    if merge and len(first):
        dropout = interval(trace, stop[:-1] - 1, first[1:]) - tail[:-1] - head[1:]
        stretch = np.searchsorted(stretches[:, 0], first, side="right")
        joined = (dropout <= merge * (1 + _ROUNDING)) & (np.diff(stretch) == 0)
        opens, closes = np.append(True, ~joined), np.append(~joined, True)
        first, head, stop, tail = first[opens], head[opens], stop[closes], tail[closes]

    duration = interval(trace, first, stop - 1) + tail + head
    censored = np.isnan(duration)
    kept = (duration > 0) & (duration >= min_duration * (1 - _ROUNDING))
    start = (trace.time(first) - head)[kept]
    return Events(
        first[kept],
        stop[kept],
        trace.start + start,
        duration[kept],
        waits(start, duration[kept], np.searchsorted(stretches[:, 0], first[kept], side="right")),
        censored=int(censored.sum()),
        too_short=int((~kept & ~censored).sum()),
        time_above=float(above),
        time_observed=float(interval(trace, stretches[:, 0], stretches[:, 1] - 1).sum()),
        gaps=max(len(stretches) - 1, 0),
    )


def _share_above(inside: Floats, outside: Floats) -> Floats:
    return inside / (inside - outside)


def interval(trace: Trace, earlier: Integers, later: Integers) -> Floats:
    if trace.times is None:  # whole numbers first, which lose nothing late in a long record
        return trace.time(later - earlier)
    return trace.time(later) - trace.time(earlier)


def areas(trace: Trace, events: Events, floor: float) -> Floats:
    """Under the signal itself between each event's crossings, also where it drops out."""
    parts = [np.empty(0)]
    for part in by_block(events.first):
        low, high = events.first[part][0] - 1, events.stop[part][-1] + 1
        first, last = events.first[part] - low, events.stop[part] - 1 - low
        heights, index = trace.read(low, high) - floor, np.arange(low, high)
        steps = interval(trace, index[:-1], index[1:])
        strips = np.append(steps * (heights[:-1] + heights[1:]) / 2, 0)
        inner = np.add.reduceat(strips, np.column_stack([first, last]).ravel())[::2]
        head = steps[first - 1] * _share_above(heights[first], heights[first - 1])
        tail = steps[last] * _share_above(heights[last], heights[last + 1])
        parts.append(inner * (last > first) + (head * heights[first] + tail * heights[last]) / 2)
    return np.concatenate(parts) + floor * events.duration
