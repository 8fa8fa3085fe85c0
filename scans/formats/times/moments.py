"""A column of dates or durations, read under every reading that it allows until one remains."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.samples import Samples, Spool, blocks, mapped
from gyrescan.scans.formats.tables.spelling import NO_SAVED_VALUE, UNSAVED
from gyrescan.scans.formats.tables.table import Table, Types, without_missing
from gyrescan.scans.formats.times import spelling
from gyrescan.scans.formats.times.clock import Clock, irregular_count
from gyrescan.scans.formats.times.spelling import NO_TIME, TimeReading

_ORDERS = {"dmy": "day-month-year", "mdy": "month-day-year", "ymd": "year-month-day"}
_HOUR = 3600


class Moments:
    """Collects one column, or a column of days and one of times of day."""

    def __init__(self, columns: Sequence[int], format: str | None) -> None:
        self.types: Types = dict.fromkeys(columns, pa.string())
        self._columns, self._format = columns, format
        self._first = ""
        self._waiting = 0  # rows without a time before the first with one
        self._spools: dict[str, Spool] = {}
        self._is_zoned = self._is_iso = False
        self._ambiguity: InputError | None = None

    def add(self, table: Table) -> None:
        if pa.types.is_timestamp((parsed := table.columns[self._columns[0]]).type) and self._is_iso:
            self._spools["ymd"].append(np.asarray(parsed.cast(pa.int64()).fill_null(NO_TIME)))
            return
        cells = self._cells(table)
        present = np.asarray(cells.is_valid())
        if not self._first:
            if not present.any():
                self._waiting += len(cells)
                return
            self._first = cells[int(present.argmax())].as_py()
            self._spools = {name: Spool() for name in self._candidates()}
            for spool in self._spools.values():
                spool.append(np.full(self._waiting, NO_TIME))
        readings = self._readings(cells)
        failures = {name: present & ~each.is_sound for name, each in readings.items()}
        if all(failed.any() for failed in failures.values()):
            index = max(int(failed.argmax()) for failed in failures.values())
            raise table.error(index, self._columns[-1], self._problem(cells[index].as_py()))
        self._spools = {name: self._spools[name] for name in readings if not failures[name].any()}
        for name, spool in self._spools.items():
            spool.append(np.where(present, readings[name].nanoseconds, NO_TIME))
        if len(self._spools) > 1 and self._ambiguity is None:
            self._ambiguity = self._where_they_differ(table, cells, readings)

    def finish(self, clock: Clock) -> Clock:
        if not self._first:
            return replace(clock, values=np.full(self._waiting, np.nan))
        clocks = {name: self._clock(clock, name) for name in self._spools}
        order = next(iter(clocks))
        if order == "clock" and re.fullmatch(r"\d+:\d\d", self._first):
            return self._hours_or_minutes(clocks[order])
        if self._ambiguity is None or len(clocks) == 1:
            return clocks[order]
        counts = {name: irregular_count(each.values) for name, each in clocks.items()}
        best = [name for name in counts if counts[name] == min(counts.values())]
        if {"dmy", "mdy"} <= set(best) and not _same(clocks["dmy"].values, clocks["mdy"].values):
            raise self._ambiguity
        if best[0] == "ymd" or ("mdy" in clocks and "dmy" in clocks and len(best) < len(clocks)):
            clock.notes.append(
                f"Dates such as {self._first[:30]!r} were read as {_ORDERS[best[0]]}, which gives "
                f"the steadier clock. --time-format {' or '.join(clocks)} settles it."
            )
        return clocks[best[0]]

    def _cells(self, table: Table) -> pa.Array:
        parts = []
        for column in self._columns:
            part = pc.utf8_trim_whitespace(table.columns[column].cast(pa.string()).combine_chunks())
            parts.append(without_missing(part))
        if len(parts) == 1:
            return parts[0]
        day = pc.replace_substring_regex(parts[0], r"[ T]00:00(:00(\.0+)?)?$", "")
        return pc.binary_join_element_wise(day, parts[1], " ")

    def _candidates(self) -> list[str]:
        if self._format and "%" in self._format:
            return ["pattern"]
        first = spelling.respelt(pa.array([self._first]), self._first)
        if spelling.clock_times(first).is_sound[0]:
            return ["clock"]
        if spelling.durations(first).is_sound[0]:
            return ["duration"]
        if re.match(r"\d{4}", self._first):
            return ["ymd"]
        if self._format in _ORDERS:
            return [self._format]
        return ["dmy", "ymd"] if re.match(r"\d\d?\.", self._first) else list(_ORDERS)

    def _readings(self, cells: pa.Array) -> dict[str, TimeReading]:
        names = list(self._spools)
        if names == ["pattern"]:
            return {"pattern": self._by_pattern(cells)}
        if names == ["ymd"] and re.match(r"\d{4}-", self._first):
            for zone in (None, "UTC"):
                try:
                    moments = cells.cast(pa.timestamp("ns", zone)).cast(pa.int64()).fill_null(0)
                except pa.ArrowInvalid:
                    continue  # not ISO 8601 to the letter
                self._is_zoned |= zone is not None
                if len(self._columns) == 1:  # so Arrow can parse the later blocks as it splits them
                    self._is_iso = True
                    self.types = {self._columns[0]: pa.timestamp("ns", zone)}
                return {"ymd": TimeReading(np.asarray(moments), np.ones(len(cells), bool))}
        if quick := spelling.with_plain_times(cells, self._first, names):
            return quick
        cells = spelling.respelt(cells, self._first)
        if names == ["clock"]:
            return {"clock": spelling.clock_times(cells)}
        if names == ["duration"]:
            return {"duration": spelling.durations(cells)}
        readings, is_zoned = spelling.dates(cells, names)
        self._is_zoned |= is_zoned
        return readings

    def _by_pattern(self, cells: pa.Array) -> TimeReading:
        import pandas as pd

        try:
            with warnings.catch_warnings(action="ignore"):
                text = cells.to_pandas()
                moments = pd.to_datetime(text, format=self._format, errors="coerce", utc=True)
                values = np.asarray(moments.dt.tz_convert(None).dt.as_unit("ns"))
        except (ValueError, re.error) as error:
            raise InputError(str(error)[:200], "time_format") from None
        self._is_zoned = "%z" in str(self._format).lower()
        if not re.search("%[djbBm]", str(self._format)):
            values = values - np.datetime64("1900-01-01")
        return TimeReading(values.view("i8"), ~np.isnat(values))

    def _problem(self, cell: str) -> str:
        if cell == UNSAVED:
            return NO_SAVED_VALUE
        if "pattern" in self._spools:
            return f"{cell[:40]!r} does not follow --time-format {self._format!r}"
        mend = "write 2024-03-31 14:05:00, or give a pattern such as --time-format %Y-%j"
        return f"{cell[:40]!r} is not a date like the others; {mend}"

    def _where_they_differ(
        self, table: Table, cells: pa.Array, readings: dict[str, TimeReading]
    ) -> InputError | None:
        present = np.asarray(cells.is_valid())
        first = spelling.dates(spelling.respelt(pa.array([self._first]), self._first), [*readings])
        elapsed = [readings[name].nanoseconds - first[0][name].nanoseconds for name in self._spools]
        if not (differs := present & (np.ptp(elapsed, axis=0) > 0)).any():
            return None
        index = int(differs.argmax())
        problem = f"{cells[index].as_py()!r} could have the day or the month first"
        return table.error(index, self._columns[0], f"{problem}; give --time-format dmy or mdy")

    def _clock(self, clock: Clock, name: str) -> Clock:
        has_days = name in _ORDERS or (
            name == "pattern" and re.search("%[djbBm]", str(self._format))
        )
        dtype = "M8[ns]" if has_days and not self._is_zoned else "m8[ns]"
        return clock.with_numbers(
            mapped(self._spools[name].finish(), lambda part: part.view(dtype))
        )

    def _hours_or_minutes(self, clock: Clock) -> Clock:
        """Two fields were read as hours and minutes. Where the first wraps round tells which."""
        hint = self._format if self._format in ("hh:mm", "mm:ss") else clock.heading
        is_minutes = bool(re.search(r"(?<![h:])(m+|min)[:_ ]?(s+|sec)\b|\bmin", hint))
        if not is_minutes and not re.search(r"h+[:_ ]?m|\bh\b|hour", hint):
            latest = longest = 0.0
            for _, block in blocks(clock.values, 1):
                latest = np.nanmax(np.append(block + clock.origin, latest))
                longest = np.nanmax(np.append(abs(np.diff(block)), longest))
            is_minutes = latest > 24 * _HOUR
            if not (20 < longest / _HOUR <= 24 or 55 < longest / _HOUR < 60):
                read, other = ("mm:ss", "hh:mm") if is_minutes else ("hh:mm", "mm:ss")
                clock.notes.append(
                    f"Times such as {self._first!r} were read as {read}. If they are {other}, "
                    f"which changes every duration 60-fold, give --time-format {other}."
                )
        if not is_minutes:
            return clock
        values = mapped(clock.values, lambda part: (part + clock.origin) / 60)
        return replace(clock, values=values, origin=0)


def _same(one: Samples, other: Samples) -> bool:
    pairs = zip(blocks(one), blocks(other), strict=True)
    return all(np.array_equal(a, b, equal_nan=True) for (_, a), (_, b) in pairs)
