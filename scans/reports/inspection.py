"""What a file holds, how it was understood and what to run on it, in words."""

from collections.abc import Iterator
from typing import Any

from gyrescan.scans.amounts import counted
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
from gyrescan.scans.measures import blocks_of
from gyrescan.scans.measures.avalanches.kinds import check_kind, kind_of
from gyrescan.scans.options import Chosen
from gyrescan.scans.reports.suggestions import channels, for_list, for_signal
from gyrescan.scans.reports.suggestions.suggestion import Suggestion

_MOST_LISTED = 50
_MOST_READ = 4  # signals, where none is chosen


def inspect(path: FilePath, **options: Any) -> Iterator[str]:
    """Lines for the terminal. ``options`` are those of `analyze` that read and prepare a signal."""
    chosen = Chosen.of([Reading, Preparation], options)
    reading = chosen[Reading]
    with open_signal(path, 0) as found:
        held = only_sheet(found, reading.the_column)
        with damaged(held.source, held.kind):
            # Only a signal can be prepared, so whoever asks for that knows it to be one.
            is_prepared = chosen[Preparation] != Preparation(scale=chosen[Preparation].scale)
            listed = [] if is_prepared else for_list(held, reading)
            signals, clocks = ([], []) if listed else _roles(held, reading)
        count = counted(len(held.channels), "channel")
        yield f"{held.source} is read as {held.kind}, with {count}:"
        yield from _listing(held, signals, clocks)
        for each in listed:
            yield from _on_list(path, each.after(chosen.values(changed=True)))
        yield from _on_signals(path, held, signals, chosen)


def _on_list(path: FilePath, suggestion: Suggestion) -> Iterator[str]:
    """The file is opened as the suggested command would open it."""
    chosen = Chosen.of(blocks_of("avalanches"), suggestion.options)
    check_kind(chosen)
    data = kind_of(chosen).open(path, chosen)
    yield ""
    yield data.as_read()
    yield from (f"Note: {note}" for note in data.notes)
    yield from _in_words(path, suggestion)


def _on_signals(
    path: FilePath, held: Channels, signals: list[int], chosen: Chosen
) -> Iterator[str]:
    reading, given = chosen[Reading], chosen.values(changed=True)
    names = {each.position: each.name for each in held.channels}
    axes = [signals[at] for at in channels.coordinates([names[each] for each in signals])]
    shown = (
        signals if reading.columns or len(signals) <= _MOST_READ else axes or signals[:_MOST_READ]
    )
    varying: dict[str, Trace] = {}
    for position in shown:
        yield ""
        column = handle(held, position) if len(signals) > 1 else reading.the_column
        own = reading.of_column(column)
        try:
            trace = read_trace(held, own, chosen[Preparation].invert)
            suggestion = for_signal(trace, chosen[Preparation])
            if suggestion and suggestion.options.get("invert") and not chosen[Preparation].invert:
                trace = read_trace(held, own, invert=True)  # it may then clip at the other end
        except InputError as error:
            if len(signals) == 1:
                raise
            yield f"Channel {position} cannot be read: {error.mistakes[0].message}"
            continue
        yield as_read([Recording((trace,))])
        yield from (f"Note: {note.removeprefix(f'{held.source}: ')}" for note in trace.notes)
        if suggestion is None:
            yield "The signal never varies, so no threshold would find an event."
            continue
        if reading.columns or position in axes or not axes:
            varying[str(column)] = trace
        if suggestion.is_clear or len(signals) == 1:
            yield from _in_words(path, suggestion.after(given | {"column": column}))
        else:
            yield "No events stand clear of its noise. Give it as --column for a guess."
    if len(signals) > len(shown):
        yield f"\nGive --column to see any of the other {len(signals) - len(shown):,}."
    if together := channels.suggest(varying):
        yield ""
        read = {name: value for name, value in given.items() if name in Reading.model_fields}
        yield from _in_words(path, together.after(read))


def _in_words(path: FilePath, suggestion: Suggestion) -> Iterator[str]:
    yield printable(suggestion.reason)
    yield f"{suggestion.outcome}:"
    yield f"  {printable(suggestion.as_typed(path))}"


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
    others = [named_channel(held, each, "column").position for each in options.columns[1:]]
    return [*dict.fromkeys([signal.position, *others])], [times.position] if times else []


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
