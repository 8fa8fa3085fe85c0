"""Clocks that roll over, or are changed while they run."""

import datetime
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.formats.samples import Computed, blocks
from gyrescan.scans.formats.times.clock import GAP, Clock

_HOUR = 3600
_COUNTERS = (86_400, 86_400_000, 24, 1440, 604_800, 2**16, 2**24, 2**31, 2**32)
_MOST_RESETS = 20
_SHORTEST = 4  # steps in a segment, below which a row is more likely misplaced
_ZONES = (
    "Europe/London",
    "Europe/Berlin",
    "Europe/Athens",
    "America/New_York",
    "America/Santiago",
    "Asia/Jerusalem",
    "Australia/Sydney",
    "Pacific/Auckland",
)


def running_forwards(clock: Clock, usual: float, may_restart: bool) -> Clock:
    """Undo rollovers and summer time. Where the clock was set back otherwise, leave a gap.

    Only a date or a time of day can be set back, unless the count ``may_restart``. Any clock can
    return to where it began, as an oscilloscope's does at each trigger.
    """
    indices, shifts, kinds = [], [0.0], dict[str, list[int]]()
    origin = clock.values[:1][0] + clock.origin
    for first, block in blocks(clock.values, 1):
        steps = np.diff(block)
        suspects = steps < 0
        if clock.kind == "local" and usual <= _HOUR:
            suspects |= abs(abs(steps - usual) - _HOUR) <= usual / 2
        for index in (first + 1 + np.flatnonzero(suspects)).tolist():
            before, after = clock.values[index - 1 : index + 1] + clock.origin
            kind, shift = _explained(clock, before, after, usual)
            if not kind and after < before:
                kind, shift = _RESET, before - after + 2 * GAP * usual
                can_reset = may_restart or clock.kind != "number"
                is_rare = may_restart or len(kinds.get(kind, [])) < _MOST_RESETS
                if abs(after - origin) <= 1.01 * usual and before - after > _SHORTEST * usual:
                    kind, can_reset, is_rare = _RESTART, True, True
                if not (can_reset and is_rare and _is_isolated(clock, index, usual)):
                    mend = "sort the rows, or split the file there"
                    mend += ", or give --time-format ignore" * may_restart
                    raise clock.error(index, f"time runs backwards; {mend}")
            if kind:
                kinds.setdefault(kind, []).append(index)
                indices.append(index)
                shifts.append(shifts[-1] + shift)
    for kind, places in kinds.items():
        others = f" and {len(places) - 1:,} more" * (len(places) > 1)
        clock.notes.append(kind.format(at=f"at row {clock.row(places[0])}{others}"))
    if not indices:
        return clock
    starts, offsets = np.array(indices), np.array(shifts)

    def shifted(first: int, stop: int) -> Floats:
        passed = np.searchsorted(starts, np.arange(first, stop), side="right")
        return np.asarray(clock.values[first:stop] + offsets[passed])

    return replace(clock, values=Computed(len(clock.values), shifted))


_RESET = (
    "Time goes back {at}, as after a clock change or a restart, or where rows were saved twice. "
    "The rows keep their order, with a gap there."
)
_RESTART = (
    "The clock starts again {at}, as it does for each trigger or sweep. "
    "The segments are laid end to end, with a gap between each and the next."
)
_SUMMER_TIME = (
    "A clock change for daylight saving (summer time) {at} was undone, so it makes no gap."
)
_LOST_HOUR = "Time jumps by an hour {at}. A clock change and a pause look alike, so it is a gap."


def _explained(clock: Clock, before: float, after: float, usual: float) -> tuple[str, float]:
    """The note for a jump, and what to add to the times after it."""
    if clock.kind == "local":
        if abs(abs(after - before - usual) - _HOUR) > usual / 2:
            return "", 0.0
        shift = _HOUR if after - before < usual else -_HOUR
        if _changes_for_summer((before + after) / 2, -shift):
            return _SUMMER_TIME, shift
        return (_LOST_HOUR if shift < 0 and GAP * usual < _HOUR else ""), 0.0
    if clock.kind == "number":
        periods = [p for p in _COUNTERS if before <= p and 0 < after + p - before <= 1.5 * usual]
        periods = [period for period in periods if period > 20 * usual]
        return (
            ("The count rolls over {at}, and was carried on.", periods[0]) if periods else ("", 0)
        )
    if before <= 24 * _HOUR + 1 and after >= 0 and before - after > 12 * _HOUR:
        return "The clock passes midnight {at}, and was carried on.", 24 * _HOUR
    for period, end in ((_HOUR, _HOUR), (12 * _HOUR, 13 * _HOUR)):
        if (
            before < end
            and after >= 0
            and 0 < after + period - before <= max(GAP * usual, period / 10)
        ):
            return "The clock rolls over {at}, and was carried on.", period
    return "", 0.0


def _changes_for_summer(seconds: float, by: int) -> bool:
    """Whether this time on the wall is skipped, or lived twice, in a well-populated zone."""
    if not 0 < seconds < 2**33:
        return False
    moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=seconds)
    for zone in map(ZoneInfo, _ZONES):
        earlier, later = (moment.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
        if earlier - later == by:
            return True
    return False


def _is_isolated(clock: Clock, index: int, usual: float) -> bool:
    """A misplaced row, unlike a change of the clock, has another jump beside it."""
    steps = np.diff(clock.values[max(index - 4, 0) : index + 4])
    return len(steps) > 4 and int(((steps < 0) | (steps > 1.5 * usual)).sum()) == 1
