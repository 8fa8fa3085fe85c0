"""From recordings to one `Motion`: an even clock, and a gap between each file and the next."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.amounts import counted
from gyrescan.scans.data.recording import Recording
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.formats.samples import BLOCK, Spool
from gyrescan.scans.measures.entropy.motion import Motion
from gyrescan.scans.measures.entropy.options import ChannelKinds

_SHORTEST, _LONGEST = 0.6, 1.45
"""In usual steps. Months and rounded times lie between these, and a dropped frame does not."""
_MOST_IRREGULAR = 0.35
_STEPS_APART = 0.02
_HELD_VALUES = 2**22


class Joined(NamedTuple):
    motion: Motion
    notes: list[str]
    is_even: bool  # if not, the samples are taken in order, at their mean step


def join(recordings: Sequence[Recording], kinds: ChannelKinds) -> Joined:
    names = _names(recordings[0])
    odd = {_index(name, names, "odd") for name in kinds.odd or ()}
    periods = {_index(name, names, "period"): size for name, size in (kinds.period or {}).items()}
    for both in odd & periods.keys():
        raise InputError(f"{names[both]!r} is on a ring, and so cannot be odd too", "odd")
    recordings = [_in_order(each, names) for each in recordings]
    parts, breaks, is_even = zip(*map(_on_an_even_clock, recordings), strict=True)
    starts = np.cumsum([0, *(len(part) + 1 for part in parts)])

    def source(first: int, stop: int) -> Floats:
        rows = np.full((stop - first, len(names)), np.nan)
        for index in range(
            np.searchsorted(starts, first, "right") - 1, np.searchsorted(starts, stop)
        ):
            start, part = int(starts[index]), parts[index]
            low, high = max(first, start), min(stop, start + len(part))
            if low < high:
                rows[low - first : high - first] = part.read(low - start, high - start)
        return rows

    motion = Motion(
        parts[0].read if len(parts) == 1 else source,
        int(starts[-1]) - 1,
        _common_step(parts),
        names,
        tuple(index in odd for index in range(len(names))),
        tuple(periods.get(index, 0.0) for index in range(len(names))),
    )
    if len(motion) * motion.width <= _HELD_VALUES:
        rows = motion.read(0, len(motion))
        motion = replace(motion, source=lambda first, stop: rows[first:stop])
    note = f"Steps of unusual length, as at a dropped frame, were taken as gaps: {sum(breaks):,}."
    return Joined(motion, [note] * any(breaks), all(is_even))


def _names(recording: Recording) -> tuple[str, ...]:
    """Channels without a name of their own are numbered from 1."""
    names = [channel.name for channel in recording.channels]
    return tuple(
        name if name and names.count(name) == 1 else f"{name} {number}".strip()
        for number, name in enumerate(names, 1)
    )


def _index(name: str, names: tuple[str, ...], option: str) -> int:
    """A name may lack its group or its unit, as it may after ``--column``."""
    bare = [each.split(" (")[0].split(" [")[0].replace("/", ".").split(".")[-1] for each in names]
    numbers = [str(number + 1) for number in range(len(names))]
    for known in (list(names), numbers, bare, [each.lower() for each in bare]):
        if known.count(name) == 1:
            return known.index(name)
    raise InputError(unknown("channel", name, names), option)


def _in_order(recording: Recording, names: tuple[str, ...]) -> Recording:
    """Files may hold the same columns in different orders."""
    own = _names(recording)
    if set(own) != set(names):
        return recording
    return Recording(tuple(recording.channels[own.index(name)] for name in names))


def _on_an_even_clock(recording: Recording) -> tuple[Recording, int, bool]:
    """With a gap at each step of unusual length; their number; and whether they are few."""
    clock = recording.clock
    if clock.times is None:
        return recording, 0, True
    spools = [Spool() for _ in recording.channels]
    counts, durations = np.zeros(2), np.zeros(2)  # of the usual steps, and of the others
    for first in range(0, len(clock), BLOCK):
        stop = min(first + BLOCK, len(clock))
        rows = recording.read(first - 1, stop)
        steps = np.diff(clock.time(np.arange(first - 1, stop).clip(0)))
        present = np.isfinite(rows.sum(axis=1))
        within = present[1:] & present[:-1]
        unusual = within & ((steps < _SHORTEST * clock.step) | (steps > _LONGEST * clock.step))
        counts += np.bincount(unusual[within], minlength=2)
        durations += np.bincount(unusual[within], steps[within], minlength=2)
        parted = np.insert(rows[1:], np.flatnonzero(unusual), np.nan, axis=0)
        for spool, values in zip(spools, parted.T, strict=True):
            spool.append(values)
    if counts[1] > _MOST_IRREGULAR * counts.sum():
        step = float(durations.sum() / counts.sum())
        return Recording(tuple(replace(each, step=step) for each in recording.channels)), 0, False
    step = float(durations[0] / counts[0]) if counts[0] else clock.step
    channels = (
        replace(channel, samples=spool.finish(), step=step, times=None)
        for channel, spool in zip(recording.channels, spools, strict=True)
    )
    return Recording(tuple(channels)), int(counts[1]), True


def _common_step(parts: Sequence[Recording]) -> float:
    lengths = np.array([len(part) for part in parts])
    steps = np.array([part.clock.step for part in parts])
    longest = parts[int(lengths.argmax())].clock
    # The mean of a few jittered steps is less sure than that of many.
    allowed = np.maximum(_STEPS_APART, 0.5 / lengths)
    for index in np.flatnonzero((np.abs(steps / longest.step - 1) > allowed) & (lengths > 1)):
        raise InputError(
            f"has samples {steps[index]:.6g} apart, and {longest.source} {longest.step:.6g}; "
            f"run each of the {counted(len(parts), 'signal')} alone, or pool those with one step",
            parts[int(index)].clock.source,
        )
    return float(np.average(steps, weights=lengths - 1 + 1e-9)) if np.ptp(steps) else longest.step
