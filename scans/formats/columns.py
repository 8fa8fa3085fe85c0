"""The channels of a table, and reading the chosen ones from end to end."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.details import details_in, entries_in
from gyrescan.scans.formats.samples import Computed, Samples
from gyrescan.scans.formats.tables.spelling import is_moment, plain_name
from gyrescan.scans.formats.tables.table import Table
from gyrescan.scans.formats.times.clock import Clock
from gyrescan.scans.formats.times.fields import (
    CalendarFields,
    WithFraction,
    calendar_columns,
    fraction_size,
)
from gyrescan.scans.formats.times.moments import Moments
from gyrescan.scans.formats.times.numbers import Numbers, typed_values
from gyrescan.scans.formats.times.spelling import matches_duration
from gyrescan.scans.formats.tracks import names_tracks
from gyrescan.scans.formats.units import is_time, symbol, unit_in


def from_table(table: Table, kind: str = "") -> Channels:
    details = details_in(entries_in(table.preamble))
    channels = list(_channels(table))
    if fields := calendar_columns(table.names):
        parts = [channel for channel in channels if channel.column in fields.values()]
        if len(parts) == len(fields):
            name = ", ".join(part.name for part in parts)
            joined = replace(parts[0], name=name, is_clock=True, unit="s")
            joined = replace(joined, collector=lambda format: CalendarFields(fields))
            channels = [joined, *(each for each in channels if each.column not in fields.values())]
    for index in reversed(range(1, len(channels) - 1)):
        whole, part = channels[index - 1 : index + 1]
        is_seconds = whole.is_clock or re.search(r"sec|time|stamp", whole.name.lower())
        if is_seconds and not part.is_clock and (size := fraction_size(table, part.column)):
            collector = partial(_with_fraction, whole, part.column, size)
            channels[index - 1 : index + 1] = [replace(whole, is_clock=True, collector=collector)]
    for index, channel in enumerate(channels):
        is_first = index == 0 and len(channels) > 1
        # An oscilloscope lists each channel's unit above its column.
        own = (row[: channel.column + 1 : channel.column or 1] for row in table.preamble[-50:])
        stated = details_in(entries_in(own)).unit if len(channels) < 20 else ""
        unit = channel.unit or (details.time_unit if is_first else stated or details.unit)
        channels[index] = replace(channel, unit=unit)
    return Channels(table.source, channels, kind, details.step)


def _channels(table: Table) -> Iterator[Channel]:
    texts = [table.first_cells(c) if table.is_text(c) else [] for c in range(len(table.names))]
    are_moments = [2 * sum(map(is_moment, cells)) > len(cells) for cells in texts]
    # Loggers often keep the day and the time of day in neighbouring columns.
    days = {
        time: day
        for time in np.flatnonzero(are_moments).tolist()
        for day in (time + 1, time - 1)
        if 0 <= day < len(texts) and _is_time_of_day(texts[time]) and _is_day(texts[day])
    }
    for column, (name, cells) in enumerate(zip(table.names, texts, strict=True)):
        type = table.columns[column].type
        if column in days.values() or pa.types.is_nested(type) or "binary" in str(type):
            continue
        unit = symbol(table.units[column]) if column < len(table.units) else ""
        channel = Channel(
            name,
            _first_block(table, column),
            column + 1,
            unit=unit or unit_in(name),
            aliases=[row[column] for row in table.headings if column < len(row)],
            is_empty=table.is_text(column) and len(cells) < 1 + (len(table.rows) > 10),
            table=table,
            column=column,
            collector=partial(_collector, column),
        )
        is_named_time = column == 0 or "time" in name.lower()
        is_duration = bool(cells) and is_named_time and 2 * matches_duration(cells) > len(cells)
        if are_moments[column] or (is_duration and len(table.names) > 1):
            columns = [days[column], column] if column in days else [column]
            aliases = [table.names[each] for each in columns]
            collector = partial(Moments, columns)
            yield replace(channel, is_clock=True, aliases=aliases, collector=collector)
        elif pa.types.is_temporal(type):
            yield replace(channel, is_clock=True)
        elif column in table.indices:
            if name.startswith("__index_level_"):
                channel = replace(channel, name="index")
            is_labels = channel.name == "index" and not pa.types.is_floating(type)
            if names_tracks(name):
                yield replace(channel, is_aside=True)
            elif not table.is_text(column):
                yield replace(channel, is_clock=not is_labels)
        elif not table.is_words(column) or (name and not cells) or _is_time_text(name, cells):
            yield channel
        elif names_tracks(name):
            yield replace(channel, is_aside=True)


def _is_time_text(name: str, cells: Sequence[str]) -> bool:
    """Times in a spelling that is not known are reported, and not passed over as labels."""
    is_time_name = re.fullmatch(r"t|(date)?time(stamp)?|date", plain_name(name)) or is_time(name)
    return bool(is_time_name) and all(re.search(r"\d", cell) for cell in cells)


def _is_time_of_day(cells: Sequence[str]) -> bool:
    return all(re.match(r"\d\d?:\d", cell) for cell in cells)


def _is_day(cells: Sequence[str]) -> bool:
    def is_day(cell: str) -> bool:
        day = re.sub(r"[ T]00:00(:00(\.0+)?)?$", "", cell)
        return is_moment(day) and ":" not in day and "day" not in day[-4:]

    return bool(cells) and all(map(is_day, cells))


def _collector(column: int, format: str | None) -> Moments | Numbers:
    return Moments([column], format) if format and "%" in format else Numbers(column)


def _with_fraction(whole: Channel, column: int, size: int, format: str | None) -> WithFraction:
    assert whole.collector is not None
    return WithFraction(whole.collector(format), column, size)


def _first_block(table: Table, column: int) -> Samples:
    values = cache(lambda: typed_values(table, column))
    return Computed(len(table.rows), lambda first, stop: values()[first:stop])


def first_times(channel: Channel, count: int, format: str | None) -> NDArray[Any]:
    """The start of a channel, read as times, to judge whether it is a clock."""
    if channel.table is None or channel.collector is None:
        return Clock(np.empty(0)).with_numbers(channel.values[:count]).values[:]
    table, collector = channel.table, channel.collector(format)
    columns = list(table.columns)
    for column in collector.types:
        columns[column] = columns[column][:count]
    collector.add(replace(table, columns=columns, rows=table.rows[:count], comments={}))
    return collector.finish(Clock(np.empty(0))).values[:]


def alternating_column(table: Table, besides: Sequence[int]) -> str:
    """A column that repeats a few values in turn, as the sensor's name does in a long format."""
    for column in set(range(min(len(table.names), 50))) - set(besides):
        if not pa.types.is_nested((cells := table.columns[column][:96]).type):
            period = len(pc.unique(cells))
            if 1 < period <= len(cells) // 3 and cells[period:].equals(cells[:-period]):
                return table.label(column)
    return ""
