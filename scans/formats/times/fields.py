"""Times that are spread over several columns, from the year to the nanosecond."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from gyrescan.scans.formats.samples import Computed, Spool
from gyrescan.scans.formats.tables.spelling import plain_name
from gyrescan.scans.formats.tables.table import Table, Types
from gyrescan.scans.formats.times.clock import Clock, Collector
from gyrescan.scans.formats.times.spelling import DAY, NO_TIME, SECOND, calendar_days

_NAMES = {
    "year": ("year", "yr", "yy", "yyyy"),
    "month": ("month", "mon", "mo"),
    "day": ("day", "dy", "dd"),
    "day of year": ("doy", "dayofyear", "jday"),
    "hour": ("hour", "hr", "hh"),
    "minute": ("minute", "min", "mn"),
    "second": ("second", "sec", "ss"),
    "millisecond": ("millisecond", "msec", "ms"),
}
_FRACTIONS = {
    r"ms|msecs?|millis(ec|econds?)?": 10**3,
    r"us|usecs?|micros(ec|econds?)?": 10**6,
    r"ns|nsecs?|nanos(ec|econds?)?": 10**9,
}
_SIZES = {"hour": 3600 * SECOND, "minute": 60 * SECOND, "second": SECOND, "millisecond": 10**6}


def calendar_columns(names: Sequence[str]) -> dict[str, int]:
    """The column of each field, or nothing unless together they give a date or a time of day."""
    found = {
        field: column
        for column, name in enumerate(map(plain_name, names))
        for field, spellings in _NAMES.items()
        if name in spellings or name.removesuffix("s") in spellings[:1]
    }
    if {"MM", "mm"} <= set(names):
        found |= {"month": names.index("MM"), "minute": names.index("mm")}
    if "year" in found and ("day of year" in found or found.keys() >= {"month", "day"}):
        return found
    clock = {field: column for field, column in found.items() if field in _SIZES}
    return clock if clock.keys() >= {"hour", "minute", "second"} else {}


class CalendarFields:
    def __init__(self, columns: Mapping[str, int]) -> None:
        self.types: Types = dict.fromkeys(columns.values(), pa.float64())
        self._columns, self._spool = columns, Spool()

    def add(self, table: Table) -> None:
        fields = {field: table.numbers(column) for field, column in self._columns.items()}
        is_known = np.all([abs(values) < 1e5 for values in fields.values()], axis=0)
        fields = {field: np.where(is_known, values, 1) for field, values in fields.items()}
        total = sum(
            (size * fields[f]).round().astype("i8") for f, size in _SIZES.items() if f in fields
        )
        if "year" in fields:
            whole = {field: values.astype("i8") for field, values in fields.items()}
            year, one = whole["year"] + 2000 * (whole["year"] < 100), np.ones(len(is_known), int)
            if "month" in whole and "day" in whole:
                days, is_date = calendar_days(year, whole["month"], whole["day"])
            else:
                days, is_date = calendar_days(year, one, one)
                days = days + whole["day of year"].clip(0, 366) - 1
            if (is_wrong := is_known & ~is_date).any():
                raise table.error(int(is_wrong.argmax()), self._columns["year"], "no such date")
            total = total + days * DAY
        moments = np.where(is_known, total, NO_TIME)
        self._spool.append(moments.view("M8[ns]" if "year" in fields else "m8[ns]"))

    def finish(self, clock: Clock) -> Clock:
        return clock.with_numbers(self._spool.finish())


class WithFraction:
    """Whole seconds or dates, with their milliseconds or nanoseconds in the next column."""

    def __init__(self, whole: Collector, column: int, per_second: int) -> None:
        self._whole, self._column, self._per_second = whole, column, per_second
        self.types: Types = {**whole.types, column: pa.float64()}
        self._spool = Spool()

    def add(self, table: Table) -> None:
        self._whole.add(table)
        self.types = {**self._whole.types, self._column: pa.float64()}
        self._spool.append(table.numbers(self._column) / self._per_second)

    def finish(self, clock: Clock) -> Clock:
        clock, fractions = self._whole.finish(clock), self._spool.finish()
        whole, first = clock.values, int(np.nan_to_num(clock.values[:1][0]))
        values = Computed(len(whole), lambda a, b: whole[a:b] - first + fractions[a:b])
        return replace(clock, values=values, origin=clock.origin + first, unit="s")


def fraction_size(table: Table, column: int) -> int:
    """How many of a column's units make a second, if it counts within each second; else 0."""
    name = plain_name(table.names[column])
    size = next((size for names, size in _FRACTIONS.items() if re.fullmatch(names, name)), 0)
    if not size or table.is_words(column) or pa.types.is_temporal(table.columns[column].type):
        return 0
    values = table.numbers(column)
    return size * bool((np.diff(values) < 0).any() and not (values >= size).any())
