"""Dates, times of day and durations written as text, turned into nanoseconds."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Integers, Mask

SECOND = 10**9
DAY = 86_400 * SECOND
NO_TIME = np.iinfo(np.int64).min

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_HALF = r" ?(?:(?P<half>[ap])\.?m\.?)?"
_ZONE = r" ?(?P<zone>[a-z]{1,4})?(?:(?P<east>[-+])(?P<zh>\d\d?):?(?P<zm>\d\d)?)?(?: ?[(\[].*)?"
_TIME = r"(?P<h>\d{1,6}):(?P<m>\d\d?)(?::(?P<s>\d\d?))?(?:[.,](?P<f>\d+)|:(?P<ms>\d{3}))?"
_DATE = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<a>\d{1,4}|[a-z]{3,9})[-/. 年]+"
    r"(?P<b>\d\d?|[a-z]{3,9})[-/., 月]+(?P<c>\d{1,4})日?"
    rf"(?:[t_ ,:-]+{_TIME}{_HALF}{_ZONE})?$"
)
_CLOCK = rf"^(?P<minus>-)?(?:(?P<d>\d{{1,4}})(?P<days> days?,? \+?|[.d] ?|:))??{_TIME}{_HALF}z?$"
_PARTS = {"d|days?": DAY, "h|hrs?|hours?": 3600 * SECOND, "m|mins?|minutes?": 60 * SECOND}
_PARTS |= {"s|secs?|seconds?": SECOND, "ms|msec": 10**6, "[uµμ]s": 1000, "ns": 1}
_AMOUNTS = "".join(
    rf"(?:(?P<p{index}>\d{{1,15}}(?:[.,]\d*)?(?:e-\d\d?)?) ?(?:{names}),? ?)?t?"
    for index, names in enumerate(_PARTS)
)
_DURATION = rf"^(?P<minus>-)?p?{_AMOUNTS}$"
_RESPELLINGS = {
    r"^(\d{4})(\d\d)(\d\d)[t_ -](\d\d):?(\d\d):?(\d\d)": r"\1-\2-\3 \4:\5:\6",
    r"^(\d{4})(\d\d)(\d\d)[t_ -](\d\d):?(\d\d)": r"\1-\2-\3 \4:\5",
    r"^(\d{4})(\d\d)(\d\d)$": r"\1-\2-\3",
    r"^(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}[t_ -])(\d\d?)[-._](\d\d)[-._](\d\d)": r"\1\2:\3:\4",
    r"^(?:[a-z]{3} )?([a-z]{3}) +(\d\d?) (\d\d:[\d:.]+(?: [a-z]+)?) (\d{4})$": r"\2 \1 \4 \3",
    r"^(\d{4}-\d\d)$": r"\1-01",
    r"^(\d\d?)\.(\d\d)\.(\d\d[.,]\d+)$": r"\1:\2:\3",
    r"^(-?\d+ days?)$": r"\1 00:00:00",
}
_SUMMER = r"^(.{1,2}dt|[cewm]est|mesz|bst)$"


class TimeReading(NamedTuple):
    nanoseconds: Integers
    is_sound: Mask


class _Fields:
    """The named groups of a pattern, in each cell. Arrow's patterns take linear time."""

    def __init__(self, cells: pa.Array, pattern: str) -> None:
        self._groups = pc.extract_regex(cells, pattern)
        self.matched: Mask = np.asarray(self._groups.is_valid())

    def text(self, name: str) -> pa.Array:
        return pc.struct_field(self._groups, name).fill_null("")

    def length(self, name: str) -> Integers:
        return np.asarray(pc.binary_length(self.text(name)))

    def has(self, name: str, pattern: str = ".") -> Mask:
        return np.asarray(pc.match_substring_regex(self.text(name), pattern))

    def whole(self, name: str) -> Integers:
        """0 where the group is absent. A month's name gives its number."""
        text = self.text(name)
        is_digits = pc.ascii_is_decimal(text)
        numbers = np.asarray(pc.if_else(is_digits, text, "0").cast(pa.int64()))
        if name in "ab" and not pc.all(is_digits).as_py():
            month = pc.index_in(pc.utf8_slice_codeunits(text, 0, 3), pa.array(_MONTHS))
            numbers = numbers + np.asarray(month.fill_null(-1)) + 1
        return numbers

    def time_of_day(self) -> TimeReading:
        """Two fields are hours and minutes, unless a fraction follows."""
        hours, minutes, seconds = self.whole("h"), self.whole("m"), self.whole("s")
        is_twelve = self.length("half") > 0
        is_sound = self.matched & (minutes < 60) & (seconds <= 60) & ~(is_twelve & (hours > 12))
        hours = np.where(is_twelve, hours % 12 + 12 * self.has("half", "p"), hours)
        whole = 3600 * hours + 60 * minutes + seconds
        whole = np.where((self.length("s") == 0) & (self.length("f") > 0), whole // 60, whole)
        digits = pc.utf8_rpad(pc.utf8_slice_codeunits(self.text("f"), 0, 9), 9, "0")
        fraction = np.asarray(digits.cast(pa.int64())) + 10**6 * self.whole("ms")
        return TimeReading(whole * SECOND + fraction, is_sound)


def respelt(cells: pa.Array, first: str) -> pa.Array:
    """In lower case, and with the rarer forms turned into the usual ones."""
    cells, first = pc.utf8_lower(cells), first.lower()
    if pc.any(pc.match_substring(cells, "\u202f")).as_py():  # before AM and PM
        cells = pc.replace_substring(cells, "\u202f", " ")
    for pattern, replacement in _RESPELLINGS.items():
        if re.match(pattern, first[:60]):
            return pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def matches_duration(cells: list[str]) -> int:
    """How many are amounts of time, such as ``20 ms``, ``1m30s`` or ``PT1.5S``."""
    return int(durations(pc.utf8_lower(pa.array(cells, pa.string()))).is_sound.sum())


def durations(cells: pa.Array) -> TimeReading:
    fields = _Fields(cells, _DURATION)
    total, has_amount = np.zeros(len(cells)), np.zeros(len(cells), bool)
    for index, size in enumerate(_PARTS.values()):
        if (present := fields.length(f"p{index}") > 0).any():
            text = pc.replace_substring(fields.text(f"p{index}"), ",", ".")
            total += size * np.asarray(pc.if_else(present, text, "0").cast(pa.float64()))
            has_amount |= present
    is_sound = has_amount & (total < 2**62)
    total = np.where(is_sound, total, 0) * np.where(fields.length("minus"), -1, 1)
    return TimeReading(total.round().astype(np.int64), is_sound)


def clock_times(cells: pa.Array) -> TimeReading:
    """Times of day, and durations such as ``1 day, 0:00:02.5``."""
    fields = _Fields(cells, _CLOCK)
    time, is_sound = fields.time_of_day()
    sign, days = np.where(fields.length("minus"), -1, 1), fields.whole("d") * DAY
    # Python and pandas give the sign to the days alone.
    return TimeReading(
        np.where(fields.has("days", "day"), sign * days + time, sign * (days + time)), is_sound
    )


def dates(cells: pa.Array, orders: list[str]) -> tuple[dict[str, TimeReading], bool]:
    """The cells under each order of year, month and day, and whether they give their zone."""
    fields = _Fields(cells, _DATE)
    time, is_sound = fields.time_of_day()
    offset = (60 * fields.whole("zh") + fields.whole("zm")) * np.where(
        fields.has("east", "-"), -1, 1
    )
    # A zone's name matters only in that it changes in summer.
    offset = np.where(fields.length("east"), offset, 60 * fields.has("zone", _SUMMER))
    is_sound, time = is_sound & (time <= DAY + SECOND), time - offset * 60 * SECOND
    numbers = {name: fields.whole(name) for name in "abc"}
    readings = {}
    for order in orders:
        y, m, d = ("abc"[order.index(part)] for part in "ymd")
        year, digits = numbers[y], fields.length(y)
        year = np.where(digits == 2, year + np.where(year < 69, 2000, 1900), year)
        days, is_date = calendar_days(year, numbers[m], numbers[d])
        is_date &= ~fields.has(y, "[a-z]") & ~fields.has(d, "[a-z]")
        readings[order] = TimeReading(days * DAY + time, is_sound & is_date)
    return readings, bool(fields.length("zone").any() or fields.length("east").any())


def with_plain_times(
    cells: pa.Array, first: str, names: list[str]
) -> dict[str, TimeReading] | None:
    """A short cut for cells that end in hh:mm:ss, after nothing or after a day of a fixed width."""
    if not (match := re.fullmatch(r"(\S{6,11} )?\d\d:\d\d:\d\d([.,]\d+)?", first, re.ASCII)):
        return None
    width = len(match[1] or "")
    times = pc.utf8_replace_slice(cells, 0, width, "1970-01-01 ")
    times = pc.replace_substring(times, ",", ".") if "," in first else times
    if pc.min(pc.binary_length(times)).as_py() in range(19):
        return None
    try:
        time = np.asarray(times.cast(pa.timestamp("ns")).cast(pa.int64()).fill_null(0))
    except pa.ArrowInvalid:
        return None
    if not width:
        return {"clock": TimeReading(time, np.ones(len(cells), bool))}
    if len(names[0]) != 3:  # no order of year, month and day, so a duration
        return None
    days = pc.utf8_slice_codeunits(cells, 0, width).fill_null(match[1]).dictionary_encode()
    index, distinct = np.asarray(days.indices), pc.utf8_lower(pc.utf8_rtrim(days.dictionary, " "))
    readings = dates(distinct, names)[0]
    if not any(each.is_sound.all() for each in readings.values()):
        return None
    return {
        name: TimeReading(day[index] + time, sound[index])
        for name, (day, sound) in readings.items()
    }


def calendar_days(year: Integers, month: Integers, day: Integers) -> tuple[Integers, Mask]:
    """Days since 1970, and whether there is such a date among those that nanoseconds reach."""
    is_date = (year >= 1680) & (year <= 2260) & (month >= 1) & (month <= 12) & (day >= 1)
    months: NDArray[Any] = np.where(is_date, 12 * (year - 1970) + month - 1, 0).astype("M8[M]")
    first, following = (each.astype("M8[D]").view("i8") for each in (months, months + 1))
    is_date &= day <= following - first
    return np.where(is_date, first + day - 1, 0), is_date
