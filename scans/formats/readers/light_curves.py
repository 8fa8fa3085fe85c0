"""Which rows of a FITS table are good: quality columns, exposures and good-time intervals."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.formats.flags import BadSamples
from gyrescan.scans.formats.times.segments import Segments
from gyrescan.scans.formats.units import factor, symbol

_QUALITY = re.compile(r"(\w+_)?(QUALITY|QUAL|DQ)(_?FLAGS?)?|Q?FLAGS?")
_EXPOSURE = re.compile(r"FRACEXP|FRAC_EXP|EXPOSURE|LIVETIME")
_BOOKKEEPING = re.compile(r"(\w+_)?ERR(OR)?|CADENCENO|TIMECORR|TIMEDEL")


def _classes(part: Any) -> list[str]:
    return [part.name.upper(), str(part.header.get("HDUCLAS1", "")).upper()]


def lists_good_times(part: Any) -> bool:
    return any("GTI" in name for name in _classes(part))


def lists_events(part: Any) -> bool:
    """The class outranks the name, since some programs bin events and keep their table's name."""
    name, stated = _classes(part)
    is_binned = {"RATE", "COUNTS", "FLUX"} & {name.upper() for name in part.columns.names}
    return stated in ("EVENT", "EVENTS") or (not stated and "EVENTS" in name and not is_binned)


def is_aside(name: str) -> bool:
    return any(each.fullmatch(name.upper()) for each in (_QUALITY, _EXPOSURE, _BOOKKEEPING))


class LightCurve:
    def __init__(self, table: Any, good_times: Sequence[Any]) -> None:
        self._table = table
        self._names = [name.upper() for name in table.columns.names]
        self.unit = _time_unit(table, "TIME")
        has_times = "TIME" in self._names and table.data["TIME"].dtype.kind in "iuf"
        has_times = has_times and table.data["TIME"].ndim == 1
        self.times: Floats = np.array(table.data["TIME"] if has_times else [], float)
        self.good_times = self._good_intervals(good_times)
        self._interval = self._interval_of_rows()
        self.segments = self._segments()

    def flags(self, name: str) -> list[BadSamples]:
        """Those that hold for the column of this name."""
        if is_aside(name) or name.upper() == "TIME":
            return []
        flags = []
        for other in self._names:
            if not (_QUALITY.fullmatch(other) or _EXPOSURE.fullmatch(other)):
                continue
            values: Any = np.reshape(self._table.data[other], (len(self._table.data), -1))
            if _QUALITY.fullmatch(other) and values.dtype.kind in "biu":
                flags.append(BadSamples(values.any(axis=1), f"with a quality flag in {other}"))
            elif _EXPOSURE.fullmatch(other) and values.dtype.kind in "iuf":
                flags.append(BadSamples(~(values > 0).any(axis=1), f"with no exposure in {other}"))
        if self._interval is not None:
            flags.append(BadSamples(self._interval < 0, "outside the good-time intervals (GTI)"))
        return flags

    def _segments(self) -> Segments | None:
        """The rows of a bad time may have been left out, and be too few to show as a gap."""
        if self._interval is None or len(self.times) < 3:
            return None
        steps, is_good = np.diff(self.times), self._interval >= 0
        is_break = (np.diff(self._interval) > 0) & is_good[1:] & is_good[:-1]
        starts = np.flatnonzero(np.append(True, is_break & (steps > 1.5 * np.nanmedian(steps))))
        return Segments("good-time intervals", starts, np.zeros(len(starts)))

    def _good_intervals(self, good_times: Sequence[Any]) -> Floats:
        """Starts and stops since the table's own zero. Each detector may have a list of its own."""
        found = [np.empty((0, 2))]
        for part in good_times:
            if not part.is_image and {"START", "STOP"} <= set(map(str.upper, part.columns.names)):
                scale = float(factor(_time_unit(part, "START"), self.unit) or 1)
                ends = np.column_stack([part.data["START"], part.data["STOP"]]).astype(float)
                found.append((ends + _zero(part)) * scale - _zero(self._table))
        intervals = np.concatenate(found)
        return intervals[np.argsort(intervals[:, 0])]

    def _interval_of_rows(self) -> Integers | None:
        """The interval that holds the middle of each row's bin, or -1."""
        header, times = self._table.header, self.times
        width = header.get("TIMEDEL", 0) * float(
            factor(_time_unit(self._table, ""), self.unit) or 1
        )
        if not len(times) and width:  # even bins need no column of times
            first = 0 if _zero(self._table) else header.get("TSTART", 0) + width / 2
            times = first + width * np.arange(len(self._table.data))
        if not (len(self.good_times) and len(times)):
            return None
        middles = times + (0.5 - header.get("TIMEPIXR", 0.5)) * width
        index = np.searchsorted(self.good_times[:, 0], middles, side="right") - 1
        is_bad = middles > np.maximum.accumulate(self.good_times[:, 1])[index]
        return np.where(is_bad, -1, index)


def _time_unit(table: Any, name: str) -> str:
    own = next((column.unit for column in table.columns if column.name.upper() == name), "")
    return symbol(str(own or table.header.get("TIMEUNIT", "s")))


def _zero(table: Any) -> float:
    """What is added to all the times of a table."""
    parts = table.header.get("TIMEZERI", 0) + table.header.get("TIMEZERF", 0)
    return float(parts or table.header.get("TIMEZERO", 0))
