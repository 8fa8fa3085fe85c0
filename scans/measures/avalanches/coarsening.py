"""Finding the events again with a higher threshold and a longer step, to see what those do."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gyrescan.scans.data.trace import Trace
from gyrescan.scans.measures.avalanches.detection import Events
from gyrescan.scans.measures.catalogue import STRETCHES, Coarsened, Runs

_RAISED = 4
_MOST_SAMPLES = 2**23

Detector = Callable[[Trace, float], Events]
"""Finds the events of a trace, with the threshold raised by some amount."""


def coarsened(
    traces: Sequence[Trace], detect: Detector, floor: float, rest: float, step: float
) -> Coarsened:
    """Events are measured from ``floor``, and ``rest`` is the median of the samples below that.

    ``step`` is 0 unless durations are counted in samples.
    """
    share = min(_MOST_SAMPLES / sum(map(len, traces)), 1)
    parts = [_part(each, math.ceil(share * len(each)), 1) for each in traces]
    halved = [_part(each, len(each), 2) for each in parts]
    return Coarsened(
        _runs(parts, detect, floor, 0, step),
        _runs(parts, detect, floor, (_RAISED - 1) * (floor - rest), step),
        _runs(halved, detect, floor, 0, 2 * step),
    )


def _part(trace: Trace, stop: int, stride: int) -> Trace:
    samples = trace.read(0, stop)
    samples = np.where(np.isfinite(samples), samples, np.nan)
    kept = samples[::stride].copy()
    kept[np.flatnonzero(np.isnan(samples)) // stride] = np.nan  # so that no gap is skipped
    times = None if trace.times is None else np.asarray(trace.times[:stop])[::stride]
    return replace(trace, samples=kept, times=times, step=stride * trace.step)


def _runs(
    traces: Sequence[Trace], detect: Detector, floor: float, rise: float, step: float
) -> Runs:
    columns, before, total = [], 0, sum(map(len, traces))
    for trace in traces:
        events = detect(trace, rise)
        heights = np.fmax(trace.read(0, len(trace)) - floor - rise, 0)
        if trace.times is None:
            heights *= trace.step
        elif len(trace) > 1:
            heights *= np.nan_to_num(np.gradient(trace.times[:]))
        sums = np.add.reduceat(heights, np.column_stack([events.first, events.stop]).ravel())
        durations = step * (events.stop - events.first) if step else events.duration
        columns.append([durations, sums[::2], (before + events.first) * STRETCHES // total])
        before += len(trace)
    durations, sizes, stretch = map(np.concatenate, zip(*columns, strict=True))
    kept = (sizes > 0) & (sizes < np.inf)
    return Runs(durations[kept], sizes[kept], stretch[kept], step)
