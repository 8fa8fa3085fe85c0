"""Finding the drops of a force, a block of samples at a time."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.kernels.events.binning import Binning
from gyrescan.kernels.events.drops import COMPLETE, decrements, find_falls, new_state, reduce_falls
from gyrescan.scans.data.stretches import GapFinder
from gyrescan.scans.data.trace import BLOCK, Trace, uniform
from gyrescan.scans.formats.samples import take
from gyrescan.scans.measures.avalanches.catalogues import sliced
from gyrescan.scans.measures.avalanches.detection import Events, by_block, interval
from gyrescan.scans.measures.avalanches.reduction import Shaped
from gyrescan.scans.measures.waiting.waits import waits

_ROUNDING = 1e-9  # so that a fall of exactly the least size counts


class Sticks(NamedTuple):
    """Sums over the times between drops."""

    rise: float
    """From trough to peak."""
    time: float
    middle_rise: float
    """In the middle half of each, which neither noise at its ends nor a filter distorts."""
    middle_time: float

    @property
    def loading_rate(self) -> float:
        return self.middle_rise / self.middle_time if self.middle_time else np.nan


class Falls(NamedTuple):
    """The drops of one file. An event's ``first`` is its peak, and its ``stop`` its trough."""

    shaped: Shaped
    sticks: Sticks


def find_drops(trace: Trace, least: float, min_duration: float) -> Falls:
    rows, stretches = _scanned(trace, least * (1 - _ROUNDING))
    peak, high, trough, low, is_complete = rows.T
    peak, trough = peak.astype(np.int64), trough.astype(np.int64)
    duration = interval(trace, peak, trough)
    stretch = np.searchsorted(stretches[:, 0], peak, side="right")
    is_stick = np.diff(stretch) == 0
    sticks = _sticks(trace, trough[:-1][is_stick], peak[1:][is_stick])

    kept = (is_complete > 0) & (duration > 0) & (duration >= min_duration * (1 - _ROUNDING))
    start, sizes = trace.time(peak[kept]), (high - low)[kept]
    events = Events(
        peak[kept],
        trough[kept],
        trace.start + start,
        duration[kept],
        waits(start, duration[kept], stretch[kept]),
        censored=int((is_complete == 0).sum()),
        too_short=int(((is_complete > 0) & ~kept).sum()),
        time_above=float(duration.sum()),
        time_observed=float(interval(trace, stretches[:, 0], stretches[:, 1] - 1).sum()),
        gaps=max(len(stretches) - 1, 0),
    )
    # The spring is pulled on while the force falls, and the slider makes up for that too.
    loaded = events.duration * np.fmax(sticks.loading_rate, 0)
    profiles = partial(_add_falls, trace, events, sizes)
    return Falls(Shaped(events, profiles, lambda sizes: sizes + loaded), sticks)


def _sticks(trace: Trace, first: Integers, last: Integers) -> Sticks:
    quarter = (last - first) // 4
    places = np.column_stack([first, first + quarter, last - quarter, last])
    values = take(trace.samples, places.ravel()).reshape(places.shape).astype(float)
    return Sticks(
        float(np.sum(values[:, 3] - values[:, 0])),
        float(interval(trace, first, last).sum()),
        float(np.sum(values[:, 2] - values[:, 1])),
        float(interval(trace, first + quarter, last - quarter).sum()),
    )


def fall_shares(trace: Trace, peak: Integers, trough: Integers) -> Floats:
    """The share of each fall that comes in each equal slice of its duration."""
    fallen, times = _falling(trace, peak, trough)
    return sliced(fallen, times, peak - peak[0], trough - peak[0])


def _scanned(trace: Trace, least: float) -> tuple[Floats, Integers]:
    """All falls, and the stretches without gaps. The sample beyond the end closes the last."""
    state, finder, found = new_state(), GapFinder(), []
    rows = np.empty((min(len(trace), BLOCK) // 2 + 2, COMPLETE + 1))
    for first in range(0, len(trace) + 1, BLOCK):
        values = uniform(trace.read(first, min(first + BLOCK, len(trace) + 1)))
        finder.add(values)
        found.append(rows[: find_falls(values, first, least, state, rows)].copy())
    return np.concatenate(found), finder.stretches


def _falling(trace: Trace, peak: Integers, trough: Integers) -> tuple[Floats, Floats]:
    """The decrements from the first peak to the last trough, and the times around them."""
    low, high = peak[0], trough[-1] + 1
    fallen = decrements(uniform(trace.read(low, high)), peak - low, trough - low)
    return fallen, interval(trace, peak[:1], np.arange(low, high))


def _add_falls(
    trace: Trace,
    events: Events,
    sizes: Floats,
    new_batch: Mask,
    sums: Floats,
    batch: Floats,
    binning: Binning,
    measures: Floats,
) -> None:
    for part in by_block(events.first):
        peak, trough = events.first[part], events.stop[part]
        ends = peak - peak[0], trough - peak[0]
        fallen, times = _falling(trace, peak, trough)
        reduce_falls(fallen, times, *ends, new_batch[part], sums, batch, binning, measures[part])
    measures[:, 0], measures[:, 1] = events.duration, sizes  # without the sums' rounding
