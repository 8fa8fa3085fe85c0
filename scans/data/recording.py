"""One signal with its clock, chosen from among the channels of a file or an object."""

import bisect
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.amounts import counted
from gyrescan.scans.data.options import Options
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.choice import choose, only_sheet
from gyrescan.scans.formats.columns import alternating_column
from gyrescan.scans.formats.levels import Levels
from gyrescan.scans.formats.loading import Loaded, load
from gyrescan.scans.formats.objects import from_object
from gyrescan.scans.formats.readers import open_channels
from gyrescan.scans.formats.samples import BLOCK as BLOCK
from gyrescan.scans.formats.samples import Samples, take
from gyrescan.scans.formats.text import damaged
from gyrescan.scans.formats.times.clock import FORMATS
from gyrescan.scans.formats.times.timing import Wishes, timed


@dataclass(frozen=True)
class Recording:
    """Samples in order of time. Every gap holds at least one that is not finite."""

    source: str
    samples: Samples
    step: float  # the median, where ``times`` are given
    start: float = 0.0
    times: Samples | None = None  # since ``start``; None where they are evenly spaced
    fillers: int = 0  # samples added to mark gaps, less those dropped for having no time
    name: str = ""
    unit: str = ""
    clock: str = ""  # the name of the times' column
    time_source: str = ""  # in words
    time_unit: str = ""
    missing: int = 0
    skipped: int = 0  # rows among the samples that held none
    offset: float = 0.0  # that the file's scaling added
    precision: float = 0.0  # relative, where the samples were stored in fewer digits than doubles
    is_scaled: bool = False  # by the file, or to a common unit
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.samples)

    def description(self) -> dict[str, Any]:
        return {
            "source": self.source,
            "column": self.name,
            "unit": self.unit,
            "time_column": self.clock,
            "time_source": self.time_source,
            "samples": len(self) - self.fillers,
            "step": self.step,
            "missing": self.missing,
            "skipped_rows": self.skipped,
        }

    def read(self, first: int, stop: int) -> Floats:
        """Samples as doubles, with NaN beyond the record: its ends are gaps like any other."""
        values = np.asarray(self.samples[max(first, 0) : stop], np.float64)
        if first < 0 or stop > len(self):
            padding = (max(-first, 0), max(stop - len(self), 0))
            return np.pad(values, padding, constant_values=np.nan)
        return values

    def time(self, index: Integers) -> Floats:
        """The time of samples since the start."""
        if self.times is None:
            return np.multiply(index, self.step, dtype=np.float64)
        return take(self.times, index)

    def index(self, time: float) -> int:
        """The first sample that is not before this time since the start."""
        if (times := self.times) is None:
            return int(np.clip(np.ceil(time / self.step), 0, len(self)))
        return bisect.bisect_left(range(len(self)), time, key=lambda i: times[i : i + 1][0])


def uniform(values: Floats) -> Floats:
    """Numba would compile again for each layout, and for mapped files, which are read-only."""
    view: Floats = np.require(values, requirements=["C", "A"]).view()
    view.flags.writeable = False
    return view


@contextmanager
def open_signal(signal: Any, position: int) -> Iterator[list[Channels]]:
    """The channels of a file, or of an array or a pandas or xarray object."""
    if isinstance(signal, str | os.PathLike):
        with open_channels(signal) as found:
            yield found
    else:
        yield [from_object(signal, f"signal {position + 1}")]


def open_recording(signal: Any, position: int, options: Options) -> Recording:
    with open_signal(signal, position) as found:
        return read_recording(only_sheet(found, options.column), options)


def read_recording(held: Channels, options: Options) -> Recording:
    format = options.time_format
    if format is not None and format not in FORMATS and "%" not in format:
        message = f"must be one of {', '.join(FORMATS)}, or a pattern such as %d.%m.%Y"
        raise InputError(message, "time_format")
    with damaged(held.source, held.kind or "an array"):
        signal, times = choose(held, options.column, options.time_column, format)
    if not len(signal.values):
        raise InputError("holds no samples", held.source)
    if signal.is_clock and (signal.table or signal.values[:1].dtype.kind in "Mm"):
        raise InputError(f"{signal} holds times; choose the signal with --column", held.source)
    times = None if format == "ignore" else times
    loaded = _loaded(held, signal, times, options)
    levels = Levels(loaded.samples, options.missing)
    dtype = loaded.samples[:1].dtype
    recording = Recording(
        held.source,
        levels.samples,
        1.0,
        name=printable(signal.name[:200]),
        unit=printable(signal.unit),
        missing=levels.missing,
        skipped=loaded.skipped,
        offset=signal.offset,
        precision=float(np.finfo(dtype).eps) if dtype.kind == "f" and dtype.itemsize < 8 else 0.0,
        is_scaled=signal.is_scaled,
    )
    notes = loaded.notes
    if loaded.clock is not None and times is not None:
        recording = _with_clock(recording, held, signal, times, loaded, options)
    else:
        recording = _without_clock(recording, held, signal, options)
        if loaded.skipped:
            notes.append(
                f"{loaded.skipped:,} empty or comment rows among the samples were skipped. "
                "Write NaN where a sample is missing."
            )
    notes += [*levels.notes, *_on_clipping(levels, options), *_on_the_choice(held, signal, options)]
    notes = [*recording.notes, *(printable(f"{held.source}: {note}") for note in notes)]
    return replace(recording, notes=notes, time_unit=printable(recording.time_unit))


def _loaded(held: Channels, signal: Channel, times: Channel | None, options: Options) -> Loaded:
    """With ``dt``, times that cannot be used need not stop the analysis."""
    try:
        loaded = load(held, signal, times, options.time_format)
        if loaded.clock and (count := len(loaded.clock.values)) != len(loaded.samples):
            message = f"{times} has {count:,} times for {counted(len(loaded.samples), 'sample')}"
            raise InputError(f"{message}; give --time-column or --dt", held.source)
        return loaded
    except InputError as error:
        if options.dt is None or times is None:
            raise
        loaded = load(held, signal, None, None)
        problem = error.mistakes[0].message.partition(";")[0]
        loaded.notes.append(f"The order and the gaps of the rows were not checked: {problem}.")
        return loaded


def _with_clock(
    recording: Recording,
    held: Channels,
    signal: Channel,
    times: Channel,
    loaded: Loaded,
    options: Options,
) -> Recording:
    assert loaded.clock is not None
    stated = signal.step or held.step
    turns = alternating_column(signal.table, (signal.column, times.column)) if signal.table else ""
    wishes = Wishes(options.time_format, options.dt, stated and stated.size, turns)
    timing = timed(recording.samples, loaded.clock, wishes)
    agrees = options.dt is None and stated and abs(stated.size / timing.step - 1) < 0.01
    source = str(times) if options.dt is None else f"--dt, with the order and gaps of {times}"
    return replace(
        recording,
        samples=timing.samples,
        step=timing.step,
        start=timing.start,
        times=timing.times,
        fillers=timing.fillers,
        clock=str(times),
        time_source=source,
        time_unit=timing.unit or (stated.unit if stated and agrees else ""),
    )


def _without_clock(
    recording: Recording, held: Channels, signal: Channel, options: Options
) -> Recording:
    if options.dt is not None:
        return replace(recording, step=options.dt, time_source="--dt")
    if step := signal.step or held.step:
        source = f"the file's {printable(step.stated_by)}"
        recording = replace(recording, time_source=source, time_unit=step.unit)
        return replace(recording, step=step.size, start=step.start)
    note = "Times count samples, since neither --dt nor a time column is given."
    return replace(recording, time_unit="samples", notes=[note])


def _on_clipping(levels: Levels, options: Options) -> Iterator[str]:
    """Away from the events a signal may well rest on a floor, such as 0."""
    side = -1 if options.invert else 1
    near, far = (levels.high, -levels.low)[::side]
    for each in (side, -side) if far >= near / 2 > 0 else (side,):
        if note := levels.clipping(each):
            yield note


def _on_the_choice(held: Channels, signal: Channel, options: Options) -> Iterator[str]:
    wanted = str(options.column)
    for other in held.channels:
        if (
            wanted == signal.name == str(other.position)
            and other is not signal
            and other.name.isdigit()
        ):
            yield f"--column {wanted} was taken as a channel's name, and not as a column's number."
