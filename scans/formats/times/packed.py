"""Dates and times of day that are packed into one number, such as 202405010030 or 080015."""

import re
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.formats.samples import blocks, mapped
from gyrescan.scans.formats.times.clock import Clock, irregular_count
from gyrescan.scans.formats.times.spelling import calendar_days
from gyrescan.scans.formats.units import is_time

_CLOCKS = ("hhmmss", "hhmm", "mmss")
_DATES = {
    8: ["yyyymmdd"],
    10: ["yyyymmddhh", "yymmddhhmm"],
    12: ["yyyymmddhhmm", "yymmddhhmmss"],
    14: ["yyyymmddhhmmss"],
    17: ["yyyymmddhhmmssfff"],
    6: ["yymmdd", "yyyymm"],
    7: ["yyyyjjj"],
    9: ["hhmmssfff"],
}
_FIRST = 2000  # times, which rule out nearly every column of plain numbers


def unpacked(clock: Clock, format: str | None) -> Clock:
    """The clock in seconds, if its digits make sense as a date or a time and not as a count."""
    if clock.kind != "number" or format == "number":
        return clock
    hinted = re.search("hhmmss|hhmm|mmss", re.sub(r"[:_ ]", "", clock.heading))
    if format in _CLOCKS:
        if (index := _misfit(clock, format)) is not None:
            raise clock.error(index, f"the time does not follow --time-format {format}")
        return _as(clock, format)
    head = clock.values[:_FIRST]
    if not len(head := head[np.isfinite(head)]) or head.min() + clock.origin < 0:
        return clock
    digits = len(str(clock.origin + int(head[0])))
    if digits < 10 and is_time(clock.unit) and not hinted:
        return clock
    if max(head[0], clock.values[len(clock.values) - 1 :][0]) + clock.origin < 60 and not hinted:
        return clock
    for layout in _DATES.get(digits, []):
        if layout.startswith("yyyymmdd") and _misfit(clock, layout) is None:
            return _noted(_as(clock, layout), layout)
    if hinted and _misfit(clock, hinted[0]) is None:
        return _as(clock, hinted[0])
    if is_time(clock.unit):
        return clock
    layouts = [each for each in _DATES.get(digits, []) if not each.startswith("yyyymmdd")]
    for layout in (*_clock_layouts(clock, digits), *layouts):
        if _misfit(clock, layout) is None and _is_steadier(_as(clock, layout), clock, layout):
            return _noted(_as(clock, layout), layout)
    if _is_serial(clock, head):
        clock.notes.append(
            f"{clock.name} looks like a spreadsheet's serial dates. If so, all times are in days."
        )
    return clock


def _is_serial(clock: Clock, head: Floats) -> bool:
    """Days since 1900, whose step is a round number of seconds and not of days."""
    if len(head) < 2 or not 30_000 < head[0] + clock.origin < 60_000:
        return False
    step = abs(float(np.median(np.diff(head))))
    return "date" in clock.heading or (
        0 < step < 0.1 and _is_round(86_400 * step) > _is_round(step)
    )


def _is_round(value: float) -> bool:
    return abs(float(f"{value:.2g}") - value) < 1e-3 * value


def _clock_layouts(clock: Clock, digits: int) -> tuple[str, ...]:
    if digits > 6:
        return ()
    is_long = digits > 4 or re.match(r"\d{5}", clock.example)
    return ("hhmmss",) if is_long else ("hhmm", "mmss", "hhmmss")


def _is_steadier(packed: Clock, plain: Clock, layout: str) -> bool:
    """As a count, a packed time leaps wherever a field carries over."""
    if re.fullmatch(r"0\d{3}(\d\d)?(\.\d+)?", plain.example) and plain.example.strip("0."):
        return True
    period = 3600 if layout == "mmss" else np.inf if "y" in layout else 86_400
    before, after = irregular_count(plain.values), irregular_count(packed.values, period)
    return after < before and 2 * after <= before


def _noted(clock: Clock, layout: str) -> Clock:
    others = "mmss, number" if layout == "hhmm" else "number"
    clock.notes.append(
        f"{clock.name} was read as {layout}, and turned into seconds. "
        f"If it is something else, give --time-format {' or '.join(others.split(', '))}."
    )
    return clock


def _as(clock: Clock, layout: str) -> Clock:
    start = 0
    if "y" in layout:
        known = (block[np.isfinite(block)][:1] for _, block in blocks(clock.values))
        start = int(_seconds(next(filter(len, known)), clock.origin, layout, 0)[0])
    values = mapped(
        clock.values, partial(_seconds, origin=clock.origin, layout=layout, start=start)
    )
    kind = "local" if "y" in layout else "elapsed"
    return replace(clock, values=values, origin=start, kind=kind, unit="s")  # type: ignore[arg-type]


def _misfit(clock: Clock, layout: str) -> int | None:
    """A few short runs from along the record come first, since they settle most columns."""
    count = len(clock.values)
    starts = range(0, count, max(count // 20, _FIRST))
    for first, part in chain(
        ((i, clock.values[i : i + _FIRST]) for i in starts), blocks(clock.values)
    ):
        misfits = np.isnan(_seconds(part, clock.origin, layout, 0)) & np.isfinite(part)
        if misfits.any():
            return first + int(misfits.argmax())
    return None


def _seconds(values: Floats, origin: int, layout: str, start: int) -> Floats:
    """Since ``start``, and NaN where the digits do not fit the layout."""
    is_sound = (values + origin >= 0) & (values + origin < 10.0 ** len(layout))
    if not is_sound.any():
        return np.full(len(values), np.nan)
    values = np.where(is_sound, values, 0)
    rest = np.floor(values).astype(np.int64) + origin
    seconds, fraction = np.zeros(len(values), np.int64), values % 1
    time = layout.rpartition("dd")[2] * ("dd" in layout or "y" not in layout)
    for field, size, limit in (("fff", 0, 1000), ("ss", 1, 60), ("mm", 60, 60), ("hh", 3600, 25)):
        if field in time:
            rest, part = np.divmod(rest, 10 ** len(field))
            is_sound &= part < limit
            seconds += size * part
            fraction = fraction if size else part / 1000
    if "ss" not in time:
        is_sound &= fraction == 0
    is_sound &= seconds <= 86_400
    if "y" in layout:
        if layout == "yyyyjjj":  # with the day of the year
            is_sound &= (rest % 1000 >= 1) & (rest % 1000 <= 366)
            seconds, rest = 86_400 * (rest % 1000 - 1), rest // 1000 * 10_000 + 101
        rest = 100 * rest + 1 if layout == "yyyymm" else rest
        year = rest // 10_000 + (0 if "yyyy" in layout else 2000)
        days, is_date = calendar_days(year, rest // 100 % 100, rest % 100)
        seconds += 86_400 * days
        is_sound &= is_date & (year >= 1800) & (year <= 2100)
    return np.where(is_sound, (seconds - start) + fraction, np.nan)
