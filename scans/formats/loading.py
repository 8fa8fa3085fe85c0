"""Reading a signal and its times from end to end, in one pass and a block at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from gyrescan.kernels.arrays import Integers
from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.flags import without_flagged
from gyrescan.scans.formats.samples import Samples, Spool, blocks, spooled
from gyrescan.scans.formats.tables.table import Table, Types
from gyrescan.scans.formats.text import damaged
from gyrescan.scans.formats.times.clock import FRAMES, Clock, Collector
from gyrescan.scans.formats.times.numbers import typed_values
from gyrescan.scans.formats.times.segments import Segments
from gyrescan.scans.formats.tracks import (
    TrackLabels,
    by_track,
    check_linked,
    is_frame,
    track_channel,
)
from gyrescan.scans.formats.units import time_symbol


class Loaded(NamedTuple):
    samples: Samples
    clock: Clock | None
    skipped: int  # rows among the samples that held none
    notes: list[str]
    segments: Segments | None
    tracks: tuple[Channel, Samples] | None  # the column that may name each row's track, as numbers


class _RowNumbers:
    """The row of each sample, kept only where it does not follow from the one before."""

    def __init__(self) -> None:
        self._indices, self._rows = Spool(), Spool()
        self._count, self._last = 0, -1
        self.skipped = 0

    def add(self, rows: Integers | range) -> None:
        if not len(rows):
            return
        listed = np.array(rows[:1]) if isinstance(rows, range) else rows
        jumps = np.diff(listed, prepend=self._last) - 1
        at = np.flatnonzero(jumps)
        if len(at):
            self._indices.append(self._count + at)
            self._rows.append(listed[at])
        self.skipped += int(jumps[self._count == 0 :].clip(0).sum())
        self._count, self._last = self._count + len(rows), int(rows[-1])

    def __call__(self, index: int) -> int:
        indices = self._indices.finish()[:]
        at = int(np.searchsorted(indices, index, side="right")) - 1
        return int(self._rows.finish()[at : at + 1][0] + index - indices[at])


def load(
    held: Channels,
    signal: Channel,
    times: Channel | None,
    format: str | None,
    keep_flagged: bool = False,
) -> Loaded:
    """The samples in the order of their rows. What is returned no longer needs the file."""
    column = track_channel(held, signal)
    labels = TrackLabels(column.column) if column and column.table and signal.table else None
    notes, rows, samples = [*held.notes, *signal.notes], _RowNumbers(), Spool()
    collector = times.collector(format) if times and times.collector else None
    if table := signal.table or (times and times.table):
        wanted = {signal.column: pa.float64()} if signal.table else {}
        collectors = [each for each in (labels, collector) if each is not None]
        for block in _with_later_blocks(table, wanted, collectors):
            if signal.table:
                samples.append(typed_values(block, signal.column))
            rows.add(block.rows)
            notes += block.notes
    clock = None
    if times:
        clock = Clock(np.empty(0), name=str(times), source=held.source, notes=notes)
        is_zone = times.unit.upper() in ("UTC", "GMT", "LOCAL")
        clock = replace(
            clock, unit="" if is_zone else time_symbol(times.unit), stated_unit=times.unit
        )
        clock = replace(clock, unit=FRAMES) if is_frame(times) else clock
        clock = replace(clock, row=rows) if table else clock
        clock = collector.finish(clock) if collector else clock.with_numbers(_copy(held, times))
    values = samples.finish() if signal.table else _copy(held, signal)
    with damaged(held.source, held.kind):
        values, on_flags = without_flagged(values, signal.flags, held.source, keep_flagged)
    notes += on_flags
    tracks = (column, labels.finish() if labels else _copy(held, column)) if column else None
    return Loaded(values, clock, rows.skipped, notes, signal.segments, tracks)


def in_segments(loaded: Loaded) -> Loaded:
    """A tracker's rows go track by track. The segments are those that hold samples."""
    samples, clock, _, notes, segments, tracks = loaded
    if tracked := tracks and by_track(samples, clock, *tracks, notes):
        samples, clock, segments = tracked
    elif clock and clock.unit == FRAMES:
        check_linked(clock)
    if segments := segments and segments.within(len(samples)):
        notes.append(segments.note())
    return loaded._replace(samples=samples, clock=clock, segments=segments, tracks=None)


def _with_later_blocks(
    table: Table, wanted: Types, collectors: Sequence[Collector | TrackLabels]
) -> Iterator[Table]:
    """A collector sees the first block before it says in what type it wants the others."""
    for collector in collectors:
        collector.add(table)
        wanted = {**wanted, **collector.types}
    yield table
    for block in table.rest(wanted) if table.rest else ():
        for collector in collectors:
            collector.add(block)
        yield block


def _copy(held: Channels, channel: Channel) -> Samples:
    if isinstance(channel.values, np.ndarray):
        return channel.values
    with damaged(held.source, held.kind):
        return spooled(block for _, block in blocks(channel.values))
