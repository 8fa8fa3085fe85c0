"""Reading a signal and its times from end to end, in one pass and a block at a time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from gyrescan.kernels.arrays import Integers
from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.samples import Samples, Spool, blocks, spooled
from gyrescan.scans.formats.tables.table import Table, Types
from gyrescan.scans.formats.text import damaged
from gyrescan.scans.formats.times.clock import Clock, Collector
from gyrescan.scans.formats.times.numbers import typed_values
from gyrescan.scans.formats.units import time_symbol


class Loaded(NamedTuple):
    samples: Samples
    clock: Clock | None
    skipped: int  # rows among the samples that held none
    notes: list[str]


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


def load(held: Channels, signal: Channel, times: Channel | None, format: str | None) -> Loaded:
    """What is returned no longer needs the file."""
    notes, rows, samples = list(held.notes), _RowNumbers(), Spool()
    collector = times.collector(format) if times and times.collector else None
    if table := signal.table or (times and times.table):
        wanted = {signal.column: pa.float64()} if signal.table else {}
        for block in _with_later_blocks(table, wanted, collector):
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
        clock = replace(clock, row=rows) if table else clock
        clock = collector.finish(clock) if collector else clock.with_numbers(_copy(held, times))
    return Loaded(
        samples.finish() if signal.table else _copy(held, signal), clock, rows.skipped, notes
    )


def _with_later_blocks(table: Table, wanted: Types, collector: Collector | None) -> Iterator[Table]:
    """The collector sees the first block before it says in what type it wants the others."""
    if collector:
        collector.add(table)
    yield table
    for block in (
        table.rest({**wanted, **(collector.types if collector else {})}) if table.rest else ()
    ):
        if collector:
            collector.add(block)
        yield block


def _copy(held: Channels, channel: Channel) -> Samples:
    if isinstance(channel.values, np.ndarray):
        return channel.values
    with damaged(held.source, held.kind):
        return spooled(block for _, block in blocks(channel.values))
