"""What a file holds and how it was understood, in words."""

import math
import shlex
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gyrescan.scans.amounts import counted
from gyrescan.scans.data.conditioning import conditioned
from gyrescan.scans.data.noise import noise_below, resting_level, typical_values
from gyrescan.scans.data.options import Preparation, Reading
from gyrescan.scans.data.reading import handle, open_signal, read_trace
from gyrescan.scans.data.recording import Recording, as_read
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.formats.channels import Channels
from gyrescan.scans.formats.choice import (
    choose,
    find_clocks,
    likely_signals,
    named_channel,
    only_sheet,
)
from gyrescan.scans.formats.text import FilePath, damaged
from gyrescan.scans.measures.avalanches.detection import detect

_MOST_LISTED = 50
_MOST_READ = 4  # signals, where none is chosen
_NOISE_WIDTHS = 5


class Suggestion(NamedTuple):
    threshold: float
    invert: bool
    reason: str


def inspect(path: FilePath, **reading: Any) -> Iterator[str]:
    """Lines for the terminal. ``reading`` holds the options of `analyze` that concern reading."""
    options = Reading.checked(**reading).single()
    with open_signal(path, 0) as found:
        held = only_sheet(found, options.the_column)
        with damaged(held.source, held.kind):
            chosen, clocks = _roles(held, options)
        count = counted(len(held.channels), "channel")
        yield f"{held.source} is read as {held.kind}, with {count}:"
        yield from _listing(held, chosen, clocks)
        for column in chosen[:_MOST_READ]:
            yield ""
            named = {"column": handle(held, column)} if len(chosen) > 1 else {}
            try:
                yield from _description(path, held, options.model_copy(update=named))
            except InputError as error:
                if len(chosen) == 1:
                    raise
                yield f"Channel {column} cannot be read: {error.mistakes[0].message}"
        if len(chosen) > _MOST_READ:
            yield f"\nGive --column to see any of the other {len(chosen) - _MOST_READ:,}."


def _roles(held: Channels, options: Reading) -> tuple[list[int], list[int]]:
    """The positions of the channels that may be the signal, and of those that hold times."""
    given = options.the_column, options.time_column, options.time_format
    try:
        signal, times = choose(held, *given)
    except InputError as error:
        clocks = find_clocks(held, None, options.time_format)
        if options.time_column is not None and error.mistakes[0].field != "time_column":
            clocks = [named_channel(held, options.time_column, "time_column")]
        signals = likely_signals(held, clocks)
        if options.column is not None or error.mistakes[0].field != held.source or len(signals) < 2:
            raise
        return [each.position for each in signals], [each.position for each in clocks]
    return [signal.position], [times.position] if times else []


def _listing(held: Channels, signals: list[int], clocks: list[int]) -> Iterator[str]:
    listed = held.channels[:_MOST_LISTED]
    width = max(len(str(channel)) for channel in listed)
    units = max(len(printable(channel.unit)) for channel in listed)
    for channel in listed:
        role = "time" * (channel.position in clocks) or "signal" * (channel.position in signals)
        role = role or "empty" * channel.is_empty
        unit = printable(channel.unit)
        yield f"{channel.position:4}  {channel!s:{width}}  {unit:{units}}  {role}".rstrip()
    if len(held.channels) > _MOST_LISTED:
        yield f"      and {len(held.channels) - _MOST_LISTED:,} more"


def _description(path: FilePath, held: Channels, options: Reading) -> Iterator[str]:
    trace = read_trace(held, options)
    suggestion = suggest_threshold(trace)
    if suggestion and suggestion.invert:  # clipping is then looked for at the other end
        trace = read_trace(held, options, invert=True)
    yield as_read([Recording((trace,))])
    yield from (f"Note: {note.removeprefix(f'{held.source}: ')}" for note in trace.notes)
    if suggestion is None:
        yield "The signal never varies, so no threshold would find an event."
        return
    levels, preparation = [suggestion.threshold], Preparation(invert=suggestion.invert)
    (events,) = detect(conditioned(trace, preparation, levels), levels, 0, 0)
    found = f"{counted(len(events.first), 'complete event')}, {events.censored:,} censored"
    found += f", and {counted(events.gaps, 'gap')}" if events.gaps else ""
    subject = "Suggested threshold" + " for the inverted signal" * suggestion.invert
    yield f"{subject}: {suggestion.threshold:.12g}, {suggestion.reason}."
    yield f"It finds {found}:"
    words = ["gyrescan", "analyze", str(path)]
    for name in ("dt", "column", "time_column", "time_format", "missing"):
        if (value := getattr(options, name)) is not None:
            text = (",".join(map(str, value)) or "none") if name == "missing" else str(value)
            words += [f"--{name.replace('_', '-')}", text]
    words += ["--invert"] * suggestion.invert
    words += ["--threshold", f"{suggestion.threshold:.12g}", "--out", "analysis"]
    yield f"  {printable(shlex.join(words))}"


def suggest_threshold(trace: Trace) -> Suggestion | None:
    """A level that the noise about the resting level does not reach, on the side of the events."""
    values = typical_values([trace])
    if not len(values) or values[0] == values[-1]:
        return None
    rest = resting_level(values)
    invert = bool(values.mean() < rest and rest - values[0] > 1.2 * (values[-1] - rest))
    if invert:
        values, rest = -values[::-1], -rest
    noise = noise_below(values, rest)
    margin, span = _NOISE_WIDTHS * noise, values[-1] - rest
    reason = f"{_NOISE_WIDTHS} times the noise of {noise:.2g} above the resting level of {rest:.3g}"
    if margin < span / 1000:
        margin, reason = (
            span / 20,
            f"a twentieth of the way from the resting level of {rest:.3g} to the peak",
        )
    elif margin > span / 2:
        margin = max(float(np.quantile(values, 0.9)) - rest, span / 10)
        reason = (
            "which about a tenth of the samples exceed, since no events stand clear of the noise"
        )
    digits = 1 - math.floor(math.log10(margin)) if 0 < margin < math.inf else 12
    return Suggestion(round(float(rest + margin), digits), invert, reason)
