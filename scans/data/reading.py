"""From a file or an object to a trace: choosing its channel, its clock and its missing values."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from gyrescan.scans.amounts import counted
from gyrescan.scans.data.options import MOST_CHANNELS, Reading
from gyrescan.scans.data.recording import Recording
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.choice import (
    choose,
    find_clocks,
    likely_signals,
    named_channel,
    only_sheet,
)
from gyrescan.scans.formats.code_pages import as_typed
from gyrescan.scans.formats.columns import alternating_column
from gyrescan.scans.formats.details import Step
from gyrescan.scans.formats.events import refuse_events
from gyrescan.scans.formats.levels import Levels
from gyrescan.scans.formats.loading import Loaded, in_segments, load
from gyrescan.scans.formats.objects import from_object
from gyrescan.scans.formats.readers import open_channels
from gyrescan.scans.formats.samples import mapped
from gyrescan.scans.formats.text import damaged
from gyrescan.scans.formats.times.clock import FORMATS, FRAMES
from gyrescan.scans.formats.times.timing import Timing, Wishes, stepped, timed


@contextmanager
def open_signal(signal: Any, position: int) -> Iterator[list[Channels]]:
    """The channels of a file, or of an array or a pandas or xarray object."""
    if isinstance(signal, str | os.PathLike):
        with open_channels(signal) as found:
            yield found
    else:
        yield [from_object(signal, f"signal {position + 1}")]


def open_recording(
    signal: Any, position: int, options: Reading, invert: bool = False, several: bool = False
) -> Recording:
    """The chosen channels. If none is chosen, ``several`` takes all that may be signals."""
    with open_signal(signal, position) as found:
        columns = options.columns
        held = only_sheet(found, options.the_column)
        if several and not columns:
            with damaged(held.source, held.kind or "an array"):
                columns = _every_signal(held, options)
        chosen = [options.of_column(column) for column in columns] or [options]
        return Recording(tuple(read_trace(held, each, invert) for each in chosen))


def _every_signal(held: Channels, options: Reading) -> list[str | int]:
    refuse_events(held, None, options.time_format)
    if options.time_column is None:
        clocks = find_clocks(held, None, options.time_format)
    else:
        clocks = [named_channel(held, options.time_column, "time_column")]
    if len(signals := likely_signals(held, clocks)) > MOST_CHANNELS:
        problem = f"has {len(signals):,} channels; choose up to {MOST_CHANNELS} with --column"
        raise InputError(problem, held.source)
    return [handle(held, each.position) for each in signals] if len(signals) > 1 else []


def handle(held: Channels, position: int) -> str:
    """What `--column` needs to find this channel."""
    names = [channel.name for channel in held.channels]
    name = next(channel.name for channel in held.channels if channel.position == position)
    return name if name and name.isprintable() and names.count(name) == 1 else str(position)


def read_trace(held: Channels, options: Reading, invert: bool = False) -> Trace:
    """Of at most one column. With ``invert``, the events point down, and so may clip there."""
    format = options.time_format
    if format is not None and format not in FORMATS and "%" not in format:
        message = f"must be one of {', '.join(FORMATS)}, or a pattern such as %d.%m.%Y"
        raise InputError(message, "time_format")
    with damaged(held.source, held.kind or "an array"):
        refuse_events(held, options.the_column, format)
        signal, times = choose(held, options.the_column, options.time_column, format)
    if not len(signal.values):
        raise InputError("holds no samples", held.source)
    if signal.is_clock and (signal.table or signal.values[:1].dtype.kind in "Mm"):
        raise InputError(f"{signal} holds times; choose the signal with --column", held.source)
    times = None if format == "ignore" else times
    loaded = in_segments(_loaded(held, signal, times, options))
    levels = Levels(loaded.samples, options.missing)
    dtype = loaded.samples[:1].dtype
    trace = Trace(
        held.source,
        levels.samples,
        1.0,
        name=printable(as_typed(signal.name[:200], str(options.the_column or ""))),
        unit=printable(signal.unit),
        missing=levels.missing,
        skipped=loaded.skipped,
        offset=signal.offset,
        precision=float(np.finfo(dtype).eps) if dtype.kind == "f" and dtype.itemsize < 8 else 0.0,
        is_scaled=signal.is_scaled,
    )
    notes = loaded.notes
    if loaded.clock is not None and times is not None:
        trace = _with_clock(trace, held, signal, times, loaded, options)
    else:
        trace = _without_clock(trace, signal.step or held.step, loaded, options)
        if loaded.skipped:
            notes.append(
                f"{loaded.skipped:,} empty or comment rows among the samples were skipped. "
                "Write NaN where a sample is missing."
            )
    notes += [*levels.notes, *_on_clipping(levels, invert), *_on_the_choice(held, signal, options)]
    notes = [*trace.notes, *(printable(f"{held.source}: {note}") for note in notes)]
    return replace(trace, notes=notes, time_unit=printable(trace.time_unit))


def _loaded(held: Channels, signal: Channel, times: Channel | None, options: Reading) -> Loaded:
    """With ``dt``, times that cannot be used need not stop the analysis."""
    keep_flagged = options.missing == []
    try:
        loaded = load(held, signal, times, options.time_format, keep_flagged)
        if loaded.clock and (count := len(loaded.clock.values)) != len(loaded.samples):
            message = f"{times} has {count:,} times for {counted(len(loaded.samples), 'sample')}"
            raise InputError(f"{message}; give --time-column or --dt", held.source)
        return loaded
    except InputError as error:
        if options.dt is None or times is None:
            raise
        loaded = load(held, signal, None, None, keep_flagged)
        problem = error.mistakes[0].message.partition(";")[0]
        loaded.notes.append(f"The order and the gaps of the rows were not checked: {problem}.")
        return loaded


def _with_clock(
    trace: Trace,
    held: Channels,
    signal: Channel,
    times: Channel,
    loaded: Loaded,
    options: Reading,
) -> Trace:
    assert loaded.clock is not None
    stated = signal.step or held.step
    turns = alternating_column(signal.table, (signal.column, times.column)) if signal.table else ""
    counts_frames = loaded.clock.unit == FRAMES  # which are neither rounded nor packed dates
    format = "number" if counts_frames else options.time_format
    wishes = Wishes(format, options.dt, stated and stated.size, turns)
    timing = timed(trace.samples, loaded.clock, wishes, loaded.segments)
    source = str(times) if options.dt is None else f"--dt, with the order and gaps of {times}"
    if stated and options.dt is None:
        if counts_frames:
            timing = _in_time(timing, stated)
            source = f"{times} and the file's {printable(stated.stated_by)}"
        elif not timing.unit and abs(stated.size / timing.step - 1) < 0.01:
            timing = timing._replace(unit=stated.unit)
    return _with_timing(replace(trace, clock=str(times)), timing, source)


def _in_time(frames: Timing, frame: Step) -> Timing:
    times = None if frames.times is None else mapped(frames.times, lambda part: part * frame.size)
    step, start = frames.step * frame.size, frames.start * frame.size
    return frames._replace(step=step, start=start, unit=frame.unit, times=times)


def _without_clock(trace: Trace, step: Step | None, loaded: Loaded, options: Reading) -> Trace:
    source = f"the file's {printable(step.stated_by)}" if step else ""
    if options.dt is not None:
        source = "--dt"
    elif step is None:
        note = "Times count samples, since neither --dt nor a time column is given."
        trace = replace(trace, notes=[note])
    segments = loaded.segments
    if segments and step is None:  # no step ties their onsets to the samples
        segments = segments._replace(onsets=None)
    timing = stepped(trace.samples, step or Step(1.0, "samples", ""), options.dt, segments)
    return _with_timing(trace, timing, source)


def _with_timing(trace: Trace, timing: Timing, source: str) -> Trace:
    return replace(
        trace,
        samples=timing.samples,
        step=timing.step,
        start=timing.start,
        times=timing.times,
        fillers=timing.fillers,
        time_source=source,
        time_unit=timing.unit,
    )


def _on_clipping(levels: Levels, invert: bool) -> Iterator[str]:
    """Away from the events a signal may well rest on a floor, such as 0."""
    side = -1 if invert else 1
    near, far = (levels.high, -levels.low)[::side]
    for each in (side, -side) if far >= near / 2 > 0 else (side,):
        if note := levels.clipping(each, may_rest=each != side):
            yield note


def _on_the_choice(held: Channels, signal: Channel, options: Reading) -> Iterator[str]:
    wanted = str(options.column)
    for other in held.channels:
        if (
            wanted == signal.name == str(other.position)
            and other is not signal
            and other.name.isdigit()
        ):
            yield f"--column {wanted} was taken as a channel's name, and not as a column's number."
