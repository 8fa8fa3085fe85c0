"""Recognising a list of events, such as spikes or photons, which is no sampled signal."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.channels import Channel, Channels, bare_name
from gyrescan.scans.formats.choice import find_clocks, likely_signals, named_channel
from gyrescan.scans.formats.columns import first_times

_TIMES = re.compile(
    r"(?P<kind>spike|photon|event|arrival|click)(times?|timestamps?)(s|ms|us|ns|sec)?"
    r"|timetags?|(?P<plural>spikes|photons)"
)
_ID = r"(s|ids?|no|number|index)?"
_SOURCES = {
    "spikes": re.compile(rf"(unit|neuron|cluster|electrode|cell|sender|gid|spikecluster){_ID}"),
    "events": re.compile(rf"(detector|channel|chan|pi|pha){_ID}"),
}
_ENERGY = re.compile(r"energy([kmg]?ev)?|[kmg]ev")
_JUDGED = 2000  # first rows
_FEWEST = 10


class EventList(NamedTuple):
    kind: str  # "spikes", "photons" or "events"
    times: Channel  # in any order
    marks: list[Channel]  # the other columns of its rows, such as a unit's number or an energy
    is_stated: bool  # by the format, and not guessed from names and times


def event_lists(held: Channels, format: str | None = None) -> list[EventList]:
    """The lists of events among a file's channels. ``format`` is that of its times."""
    clocks = find_clocks(held, None, format)
    found = []
    for times in held.channels:
        is_named = _TIMES.fullmatch(bare_name(times.leaf))
        if times.events or is_named or any(times is clock for clock in clocks):
            marks = [each for each in held.channels if _share_rows(each, times)]
            if kind := times.events or next(_guesses(times, marks, clocks, format), ""):
                found.append(EventList(kind, times, marks, bool(times.events)))
    return found


def refuse_events(held: Channels, column: str | int | None, format: str | None) -> None:
    """Raise if the ``column`` belongs to a list of events, or if the file offers nothing else."""
    lists = [each for each in event_lists(held, format) if each.is_stated or format != "ignore"]
    if not lists:
        return
    owners = {id(channel): each for each in lists for channel in (each.times, *each.marks)}
    signal = None if column is None else named_channel(held, column, "column")
    if signal is None:
        clocks = [each for each in find_clocks(held, None, format) if id(each) not in owners]
        lengths = {len(clock.values) for clock in clocks}
        others = (each for each in likely_signals(held, clocks) if id(each) not in owners)
        if not any(each.step or len(each.values) in lengths for each in others):
            signal = lists[0].times
    if found := owners.get(id(signal)):
        problem = f"it is a list of {found.kind}, with their times in {found.times}, and no signal"
        mend = "count them in bins of time with --bin WIDTH"
        mend += ", or give --time-format ignore if its rows are samples" * (not found.is_stated)
        raise InputError(f"{problem}; {mend}", held.source)


def _share_rows(channel: Channel, times: Channel) -> bool:
    is_beside = channel is not times and channel.group == times.group
    return is_beside and len(channel.values) == len(times.values)


def _guesses(
    times: Channel, marks: list[Channel], clocks: list[Channel], format: str | None
) -> Iterator[str]:
    """Events come at irregular times, and a name must say what they are, or where from."""
    named = _TIMES.fullmatch(bare_name(times.leaf))
    kinds = [] if named else list(_kinds_of_marks(times, marks))
    if not (named or kinds) or not is_irregular(moments := leading_values(times, format)):
        return
    if named and not named["plural"]:
        yield {"spike": "spikes", "photon": "photons"}.get(named["kind"], "events")
    elif named:  # which beside a clock, or rising and falling, are counts in bins
        is_timed = any(mark is clock for mark in marks for clock in clocks)
        if not (is_timed or times.step) and (np.diff(moments) > 0).mean() > 0.75:
            yield named["plural"]
    yield from kinds


def kind_of_source(name: str) -> str:
    """The events that a column of this name would give the origin of, such as a neuron's spikes."""
    return next((kind for kind, each in _SOURCES.items() if each.fullmatch(bare_name(name))), "")


def _kinds_of_marks(times: Channel, marks: list[Channel]) -> Iterator[str]:
    for mark in marks:
        if (kind := kind_of_source(mark.leaf)) and _is_label(leading_values(mark, None)):
            yield kind
        # The energy of a system, unlike those of photons, stays near its last value.
        if _ENERGY.fullmatch(bare_name(mark.leaf)) and is_memoryless(leading_values(mark, None)):
            yield "events"
    if table := times.table:  # whose columns of words are no channels
        for column, name in enumerate(table.names):
            is_words = (kind := kind_of_source(name)) and table.is_words(column)
            if is_words and len(table.columns[column].unique()) > 1:
                yield kind


def leading_values(channel: Channel, format: str | None, count: int = _JUDGED) -> Floats:
    try:
        values = first_times(channel, count, format) if len(channel.values) else np.empty(0)
    except InputError:
        return np.empty(0)
    return values[np.isfinite(values)]


def is_irregular(times: Floats) -> bool:
    """Of a Poisson process's intervals, 17% lie within a quarter of the median."""
    if len(steps := np.diff(np.unique(times))) < _FEWEST:
        return False
    return bool((abs(steps / np.median(steps) - 1) < 0.25).mean() < 0.6)


def _is_label(values: Floats) -> bool:
    return len(values) > 0 and not (values % 1).any()


def is_memoryless(values: Floats) -> bool:
    """Successive differences of independent values have twice their variance."""
    ranks = np.unique(values, return_inverse=True)[1]
    return len(ranks) > _FEWEST and bool(np.diff(ranks).var() > 1.4 * ranks.var())
