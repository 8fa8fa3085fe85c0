"""A tracker's table: a row for each particle and frame, in any order."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.scans.amounts import counted
from gyrescan.scans.formats.channels import Channel, Channels, bare_name
from gyrescan.scans.formats.samples import Samples, Spool, blocks
from gyrescan.scans.formats.tables.spelling import MISSING
from gyrescan.scans.formats.tables.table import Table, Types
from gyrescan.scans.formats.times.clock import Clock
from gyrescan.scans.formats.times.segments import Segments
from gyrescan.scans.formats.units import unit_in

_NUMBER = r"(id|no\.?|nr\.?|n°|num|number|index|idx|#)"
_FRAME = re.compile(rf"frames?{_NUMBER}?")
_TRACK = re.compile(rf"(particle|trajectory|traj){_NUMBER}?|(track|tracklet){_NUMBER}")
# These also name other things, such as a heading or a stage of a test, so the times must agree.
_PERHAPS_TRACK = re.compile(rf"(track|bead|sweep|trial|episode|segment){_NUMBER}?")
_PERHAPS_PARTICLE = re.compile(rf"t?id|label|(cell|object|molecule|atom|spot){_NUMBER}?")
_POSITION = re.compile(r"(pos|position|centroid)?x(pos|position|px|um|nm)?")


def is_frame(channel: Channel) -> bool:
    return bool(_FRAME.fullmatch(bare_name(channel.leaf)))


def names_tracks(name: str) -> bool:
    return bool(_TRACK.fullmatch(bare_name(name))) or bare_name(name) == "track"


def _has_positions(held: Channels) -> bool:
    return any(_POSITION.fullmatch(bare_name(each.leaf)) for each in held.channels)


def track_channel(held: Channels, beside: Channel) -> Channel | None:
    """The column that may say which track each row of ``beside`` belongs to."""
    columns = [
        each
        for each in held.channels
        if each.group == beside.group and len(each.values) == len(beside.values)
        if each is not beside and not each.is_empty and not unit_in(each.leaf)
    ]
    is_tracker = _has_positions(held) or any(map(is_frame, held.channels))
    patterns = (_TRACK, _PERHAPS_TRACK, *[_PERHAPS_PARTICLE] * is_tracker)
    return next((c for p in patterns for c in columns if p.fullmatch(bare_name(c.leaf))), None)


def may_repeat_frames(held: Channels, frames: Channel) -> bool:
    """Whether a table can have a row for each of several particles in one frame."""
    return _has_positions(held) or track_channel(held, frames) is not None


class TrackLabels:
    """Collects a table's labels as numbers. Words are numbered from -1 down, as they first come."""

    def __init__(self, column: int) -> None:
        self.types: Types = {column: pa.string()}
        self._column, self._spool, self._words = column, Spool(), dict[str, int]()

    def add(self, table: Table) -> None:
        with suppress(pa.ArrowException):
            return self._spool.append(np.asarray(table.columns[self._column].cast(pa.float64())))
        cells = table.columns[self._column].cast(pa.string()).fill_null("")
        labels = pc.unique(cells)
        numbers = np.array([self._number(label.strip()) for label in labels.to_pylist()])
        self._spool.append(numbers[np.asarray(pc.index_in(cells, labels), int)])

    def finish(self) -> Samples:
        return self._spool.finish()

    def _number(self, label: str) -> float:
        try:
            return np.nan if label in MISSING else float(label.replace(",", "."))
        except ValueError:
            return self._words.setdefault(label, -1 - len(self._words))


class Tracked(NamedTuple):
    samples: Samples
    clock: Clock | None
    segments: Segments | None


def by_track(
    samples: Samples, clock: Clock | None, column: Channel, labels: Samples, notes: list[str]
) -> Tracked | None:
    """The rows track by track, each in order of time, or None if ``column`` names no tracks."""
    is_certain = bool(_TRACK.fullmatch(bare_name(column.leaf)))
    is_one_series = clock is not None and _only_rises(clock.values)
    if not is_certain and (clock is None or is_one_series):
        return None
    track = np.asarray(labels[:], float)
    time = np.arange(len(track), dtype=float) if clock is None else clock.values[:]
    known = np.flatnonzero(np.isfinite(track) & np.isfinite(time))
    if not len(known) or (track[known] % 1).any():
        return None
    order = known[np.lexsort((time[known], track[known]))]
    is_same_track = np.diff(track[order]) == 0
    is_repeat = is_same_track & (np.diff(time[order]) == 0)
    comes_back = (np.diff(order)[is_same_track] > 1).any()
    if is_one_series and comes_back and bare_name(column.leaf) == "particle":
        return None  # but a count of particles
    if not is_certain and (is_repeat.any() or 2 * is_same_track.sum() < len(order)):
        return None
    if clock and 3 * is_repeat.sum() > len(order):
        problem = f"a track has several rows at one time, as have {is_repeat.sum():,} in all"
        raise clock.error(int(order[is_repeat.argmax() + 1]), f"{problem}; save each film apart")
    notes += _on_rows(column, len(track) - len(known), order[1:] < order[:-1], is_same_track)
    values = samples[:][order]
    if is_repeat.any():  # nothing tells which branch continues a track that splits
        values = np.where(np.append(is_repeat, False), np.nan, values)
        notes.append(
            f"A track has a second row at one time in {counted(int(is_repeat.sum()), 'place')}, "
            "as after it splits. Those times count as missing."
        )
    is_kept = np.append(True, ~is_repeat)
    starts = np.flatnonzero(np.append(True, ~is_same_track)[is_kept])
    segments = Segments(f"tracks, one for each value of {column}", starts)
    return Tracked(values[is_kept], clock and _reordered(clock, time, order[is_kept]), segments)


def _only_rises(times: Samples) -> bool:
    return not any((np.diff(block) <= 0).any() for _, block in blocks(times, 1))


def _on_rows(column: Channel, unknown: int, is_moved: Mask, is_same_track: Mask) -> list[str]:
    notes = [f"Skipped {counted(unknown, 'row')} without a time or a {column}."] * bool(unknown)
    if (is_moved & is_same_track).any():
        notes.append("The rows of each track were sorted into order of time.")
    return notes


def _reordered(clock: Clock, times: Floats, order: Integers) -> Clock:
    return replace(clock, values=times[order], row=lambda index: clock.row(int(order[index])))


def check_linked(frames: Clock) -> None:
    """Particles that were found but not linked would pass for one that is sampled quickly."""
    repeats = np.diff(frames.values[:10_000]) == 0
    if 10 * repeats.sum() > len(repeats) > 10:
        problem = "frames have several rows, and no column such as particle tells their tracks"
        raise frames.error(int(repeats.argmax()) + 1, f"{problem}; link the particles first")
