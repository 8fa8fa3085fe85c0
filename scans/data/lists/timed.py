"""The times of events as the data of an experiment, counted in bins."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from gyrescan.scans.amounts import counted
from gyrescan.scans.data.data import Data
from gyrescan.scans.data.lattice import common_unit
from gyrescan.scans.data.lists.choice import time_channels
from gyrescan.scans.data.lists.counts import BinCounts
from gyrescan.scans.data.lists.options import Counting
from gyrescan.scans.data.lists.times import ALWAYS, EventTimes
from gyrescan.scans.data.options import Reading
from gyrescan.scans.data.pooling import signals_in
from gyrescan.scans.data.reading import open_signal
from gyrescan.scans.data.recording import Recording, listed
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.formats.choice import only_sheet
from gyrescan.scans.formats.samples import Computed, blocks
from gyrescan.scans.formats.text import damaged
from gyrescan.scans.options import Chosen

_JUDGED = 20_000  # first times
_FEWEST_TICKS = 10  # in a bin, below which it matters that some bins hold one more than others


class _File(NamedTuple):
    source: str
    lists: list[EventTimes]
    notes: list[str]

    @property
    def events(self) -> int:
        return sum(each.events for each in self.lists)

    @property
    def span(self) -> float:
        """The observed time from the first event to the last."""
        first = self.lists[0]
        ends = [
            (each.clock.origin - first.clock.origin + end)
            for each in self.lists
            for end in each.ends
        ]
        return float(np.diff(first.observed.clip(min(ends), max(ends))).sum() * first.scale)


@dataclass(frozen=True)
class TimedData(Data):
    files: Sequence[_File]
    options: Counting

    @classmethod
    def open(cls, signal: Any, chosen: Chosen) -> Self:
        files = [
            _read(each, index, chosen[Reading]) for index, each in enumerate(signals_in(signal))
        ]
        first = next((t for file in files for t in file.lists if t.unit), files[0].lists[0])
        return cls(files, chosen[Counting]).in_units(first.unit, [""], first.clock.source)

    @cached_property
    def width(self) -> float:
        return self._width(self.options)

    def _width(self, options: Counting) -> float:
        if isinstance(options.bin, float):
            return options.bin
        intervals = sum(_observed_count(file) - 1 for file in self.files)
        if not (span := sum(file.span for file in self.files)) or intervals < 1:
            raise InputError("cannot be 'auto' without events at two different times", "bin")
        return float(f"{span / intervals:.6g}")  # as it is printed, so that it can be typed again

    @cached_property
    def binned(self) -> list[BinCounts]:
        return [BinCounts.of(file.lists, self.width) for file in self.files]

    @property
    def recordings(self) -> list[Recording]:
        def trace(file: _File, counts: BinCounts) -> Trace:
            samples = Computed(counts.length, counts.with_gaps)
            name, unit = "events in a bin", self.time_unit
            return Trace(file.source, samples, self.width, counts.start, name=name, time_unit=unit)

        return [Recording((each,)) for each in map(trace, self.files, self.binned)]

    @property
    def time_unit(self) -> str:
        return self.files[0].lists[0].unit

    @property
    def units(self) -> list[str]:
        return [""]

    @property
    def notes(self) -> list[str]:
        return [
            printable(f"{file.source}: {note}")
            for file, counts in zip(self.files, self.binned, strict=True)
            for note in (*file.notes, *_on_the_bins(file, counts))
        ]

    def as_read(self) -> str:
        line = f"Read {counted(sum(file.events for file in self.files), 'event')}"
        names = [each.clock.name for file in self.files for each in file.lists]
        line += f" from {len(self.files)} signals" * (len(self.files) > 1)
        line += f", timed by {listed(names, ' and ')}"
        span = f"{sum(file.span for file in self.files):.6g} {self.time_unit}".strip()
        width = f"{self.width:.6g} {self.time_unit}".strip()
        mean = ", their mean interval" * (self.options.bin == "auto")
        return f"{line}, over {span}, and counted them in bins of {width}{mean}."

    def descriptions(self) -> list[dict[str, Any]]:
        return [
            {
                "source": file.source,
                "time_column": ", ".join(each.clock.name for each in file.lists),
                "events": file.events,
                "step": self.width,
            }
            for file in self.files
        ]

    def in_units(self, time_unit: str, units: Sequence[str], of: str) -> Self:
        def converted(file: _File) -> _File:
            changed = {each.unit for each in file.lists} - {time_unit} if time_unit else set()
            verbs = (f"were converted from {u} to" if u else "are taken to be in" for u in changed)
            notes = [f"Its times {verb} {time_unit}, the unit of {of}." for verb in verbs]
            lists = [each.in_unit(time_unit, of) for each in file.lists]
            return _File(file.source, lists, [*file.notes, *notes])

        return replace(self, files=[*map(converted, self.files)])

    def extent(self, settings: Sequence[Chosen], growth: float) -> tuple[float, float]:
        """A larger file may be a longer record, or a busier one with a shorter mean interval."""
        widths = [self._width(each[Counting]) for each in settings]
        step = min(widths) / (growth if self.options.bin == "auto" else 1)
        return step, max(self.files[0].span * growth, 10 * max(widths))


def _read(signal: Any, position: int, options: Reading) -> _File:
    with open_signal(signal, position) as found:
        held = only_sheet(found, options.time_column or options.the_column)
        with damaged(held.source, held.kind or "an array"):
            channels = [each for each in time_channels(held, options) if len(each.values)]
            lists = [EventTimes.read(held, channel, options) for channel in channels]
    if not (lists := [each for each in lists if each.events]):
        raise InputError("holds no times of events", held.source)
    if len({(each.unit, each.scale) for each in lists}) > 1:
        raise InputError(
            "has times in several units; choose those in one with --column", held.source
        )
    if len(held.channels) > 1 and not (options.columns or options.time_column):
        _refuse_samples(lists[0])
    notes = [*dict.fromkeys(note for each in lists for note in each.clock.notes)]
    # Columns of units are padded to one length, so there an empty cell is no loss.
    if len(lists) == 1 and (missing := len(lists[0].clock.values) - lists[0].events):
        notes.append(f"Left out {counted(missing, 'row')} without a time.")
    return _File(held.source, lists, notes)


def _refuse_samples(times: EventTimes) -> None:
    steps = np.diff(times.clock.values[:_JUDGED])
    if len(steps) >= 20 and (abs(steps - (step := np.median(steps))) < 0.1 * step).mean() > 0.99:
        problem = f"its rows are evenly spaced in {times.clock.name}, so they are samples"
        mend = "give --threshold instead of --bin, or name the times of events with --column"
        raise InputError(f"{problem}; {mend}", times.clock.source)


def _observed_count(file: _File) -> int:
    return sum(
        each.events
        if np.array_equal(each.observed, ALWAYS)
        else sum(int((each.interval_of(part) >= 0).sum()) for _, part in blocks(each.clock.values))
        for each in file.lists
    )


def _on_the_bins(file: _File, counts: BinCounts) -> Iterator[str]:
    if outside := file.events - int(counts.counts.sum()):
        yield f"Left out {counted(outside, 'event')} in bins that are not wholly in its good times."
    times = file.lists[0]
    head, scale = times.clock.values[:_JUDGED], float(times.scale)
    steps = np.diff(np.unique(head[np.isfinite(head)]))
    if len(head) >= 100 * (len(steps) + 1):
        yield (
            f"Its first {len(head):,} times have only {counted(len(steps) + 1, 'value')}. If they "
            "are counts already, give --threshold instead of --bin."
        )
    elif len(steps) >= 100 and (tick := common_unit(steps)):
        ticks = counts.width / (tick * scale)
        if ticks < _FEWEST_TICKS and abs(ticks - round(ticks)) > 1e-3 * ticks:
            yield (
                f"Its times are multiples of {tick * scale:.6g}, so the bins span unequal numbers "
                "of them, which breaks up runs. Give a multiple of that as --bin."
            )
    rounding = times.clock.precision * max(map(abs, times.ends)) * scale
    if rounding > counts.width / _FEWEST_TICKS:
        yield f"Its latest times are stored only to about {rounding:.2g}, which blurs the bins."
