"""Records in several parts, such as bursts, sweeps or tracks, which must never be joined.

One missing sample, a filler, goes between each segment and the next. Where it goes depends on the
segments alone, so all the channels of a table keep the same rows.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.scans.formats.samples import BLOCK, Computed, Samples, take
from gyrescan.scans.formats.times.clock import Clock, usual_step

_TIMESTAMP_ERROR = 2e-6  # seconds, since libraries round a segment's date to a microsecond


class Segments(NamedTuple):
    kind: str  # what the format calls them, in the plural
    starts: Integers  # the first sample of each, beginning with 0
    onsets: Floats | None = None
    """When each began, since the first did. Without them, the segments are laid end to end."""
    steps: Floats | None = None  # of each, where no clock gives the times

    def within(self, count: int) -> "Segments | None":
        """Those that begin among ``count`` samples, if there are still several."""
        kept = int(np.searchsorted(self.starts, count))
        onsets, steps = (each if each is None else each[:kept] for each in self[2:])
        return Segments(self.kind, self.starts[:kept], onsets, steps) if kept > 1 else None

    def note(self) -> str:
        note = f"It holds {len(self.starts):,} {self.kind}, with a gap between each and the next."
        return note + " Their times are laid end to end." * (self.onsets is None)


def interrupted(
    kind: str, starts: Sequence[int], onsets: Sequence[float], steps: Sequence[float]
) -> Segments | None:
    """The segments of a record that was saved in pieces, of which some follow on seamlessly."""
    first, onset, step = np.array(starts), np.array(onsets, float), np.array(steps, float)
    lateness = np.diff(onset) - np.diff(first) * step[:-1]
    is_late = abs(lateness) > step[:-1] / 2 + _TIMESTAMP_ERROR
    is_new = np.append(True, is_late | (abs(np.diff(step)) > 1e-6 * step[:-1]))
    if is_new.sum() < 2:
        return None
    return Segments(kind, first[is_new], onset[is_new] - onset[0], step[is_new])


class Parting:
    """Where the samples and the fillers stand once the segments have been parted."""

    def __init__(self, segments: Segments, count: int) -> None:
        self._segments = segments
        self._starts = segments.starts + np.arange(len(segments.starts))
        self._length = count + len(segments.starts) - 1

    def _located(self, index: Integers) -> tuple[Integers, Integers, Mask]:
        """The segment and the sample at each place. A filler has those of the place before it."""
        segment = np.searchsorted(self._starts, index, side="right") - 1
        is_filler = np.searchsorted(self._starts, index + 1, side="right") - 1 > segment
        return segment, index - segment - is_filler, is_filler

    def parted(self, samples: Samples) -> Samples:
        def read(first: int, stop: int) -> NDArray[Any]:
            _, sample, is_filler = self._located(np.arange(first, stop))
            return np.where(is_filler, np.nan, take(samples, sample))

        return Computed(self._length, read)

    def times(self, step: float, scale: float) -> Samples | None:
        """The times of evenly sampled segments, times ``scale``, or None if they stay even."""
        _, starts, onsets, steps = self._segments
        if onsets is None:
            return None
        sizes = np.full(len(starts), step) if steps is None else steps
        # A segment that would overlap the one before is put off until after the filler.
        earliest = np.append(0, np.cumsum((np.diff(starts) + 1) * sizes[:-1]))
        begins = earliest + np.fmax.accumulate(onsets - earliest)

        def read(first: int, stop: int) -> Floats:
            segment, sample, is_filler = self._located(np.arange(first, stop))
            passed = sample - starts[segment] + is_filler
            return np.asarray(scale * (begins[segment] + passed * sizes[segment]))

        return Computed(self._length, read)

    def clock(self, clock: Clock) -> Clock:
        """One clock that runs through all the segments, each of which had times of its own."""
        _, starts, onsets, _ = self._segments
        steps = np.diff(clock.values[:BLOCK])
        steps = np.delete(steps, starts[1 : np.searchsorted(starts, len(steps) + 1)] - 1)
        usual = usual_step(steps[np.isfinite(steps)]) or 1.0
        written = take(clock.values, starts[1:]) - take(clock.values, starts[1:] - 1)
        pauses = np.full(len(written), 2 * usual)
        if onsets is not None:
            pauses = np.fmax(pauses, np.where(written > 0, written, written + np.diff(onsets)))
        shifts = np.append(0, np.nancumsum(pauses - written))

        def read(first: int, stop: int) -> Floats:
            segment, sample, is_filler = self._located(np.arange(first, stop))
            return np.asarray(take(clock.values, sample) + shifts[segment] + usual * is_filler)

        def row(index: int) -> int:
            return clock.row(int(self._located(np.array([index]))[1][0]))

        # Shifted dates no longer tell when summer time begins.
        kind: Any = "number" if clock.kind == "number" else "elapsed"
        return replace(clock, values=Computed(self._length, read), row=row, kind=kind)
