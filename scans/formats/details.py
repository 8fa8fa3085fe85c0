"""The step and the units that a file states beside its samples, under whatever name."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from gyrescan.scans.formats import units
from gyrescan.scans.formats.tables.spelling import number, plain_name

_INTERVAL = re.compile(
    r"dt|delta[tx]|t(inc|interval)|xinc(r|rement)?|wfincrement|timestep|timeincrement|timeinterval"
    r"|sampl(e|ing)(interval|period)|horizinterval|xspacing"
)
_RATE = re.compile(
    r"fs|s(rate|freq)|sampl(e|ing)(rate|freq(uency)?)|scanrate|abtastrate|fps|framerate"
)
_START = re.compile(r"t0|tstart|xorg|xorigin|xstart|wfstartoffset")
_VALUE_UNIT = re.compile(r"(y|vertical)?units?|unitstring")
_TIME_UNIT = re.compile(r"(x|horizontal|time)units?|wfxunitstring")
_IN_SECONDS = re.compile(r"t(inc|interval)|xinc.*|wfincrement|sampleinterval|horizinterval")


class Step(NamedTuple):
    """The time between samples."""

    size: float
    unit: str
    stated_by: str
    start: float = 0.0


class Details(NamedTuple):
    step: Step | None
    unit: str
    time_unit: str


def as_text(value: Any) -> str:
    """An attribute that is a single value, in the shortest digits that its type allows."""
    if isinstance(value, np.ndarray):
        value = value.reshape(-1)[0] if value.size == 1 else ""
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def details_in(attributes: Mapping[str, Any], is_own: bool = False) -> Details:
    """Later attributes outrank earlier ones. ``is_own`` says that all belong to one array."""
    entries = [
        (plain_name(re.sub(r"[(\[].*|(?<=.)_(hz|[mun]?s)$", "", key, flags=re.I)), key, value)
        for key, value in reversed([(str(key)[:60], value) for key, value in attributes.items()])
    ]

    def stated(pattern: re.Pattern[str]) -> str:
        return next((as_text(value) for name, _, value in entries if pattern.fullmatch(name)), "")

    time_unit, step = units.time_symbol(stated(_TIME_UNIT)), None
    for name, key, value in entries:
        is_rate = _RATE.fullmatch(name)
        if not (is_rate or _INTERVAL.fullmatch(name)):
            continue
        amount, unit = _amount(as_text(value))
        unit = re.sub(
            r"(?i)(hz|(sa?|samples|frames)/s(ec)?|[sf]ps)$", "Hz", unit or units.unit_in(key)
        )
        if is_rate:
            amount *= units.factor(unit or "Hz", "Hz") or math.nan
            amount, unit = 1 / amount if amount else math.nan, "s"
        unit = units.time_symbol(unit) or time_unit or "s" * bool(_IN_SECONDS.fullmatch(name))
        if 0 < amount < math.inf and (not unit or units.is_time(unit)):
            start = _amount(stated(_START))[0]
            step = Step(amount, unit, key, start if math.isfinite(start) else 0.0)
            break
    if step is None and (is_own or units.is_time(time_unit)):
        # Elsewhere than on the array itself, dx is more likely a spacing in space.
        size, start = (_amount(stated(re.compile(name)))[0] for name in ("dx", "x0"))
        if 0 < size < math.inf and (not time_unit or units.is_time(time_unit)):
            step = Step(size, time_unit, "dx", start if math.isfinite(start) else 0.0)
    return Details(step, units.symbol(stated(_VALUE_UNIT)), time_unit)


def _amount(text: str) -> tuple[float, str]:
    if match := re.fullmatch(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?) ?(\D*)", text.strip()[:60]):
        with suppress(ValueError):
            return number(match[1], "."), units.symbol(match[2])
    return math.nan, ""


def entries_in(rows: Iterable[Sequence[str]]) -> dict[str, str]:
    """Keys and values from lines such as ``Sample Interval,2e-6`` or ``# rate = 5 kHz``."""
    return dict(entry for row in rows for entry in _entries([cell for cell in row if cell]))


def _entries(cells: list[str]) -> Iterator[tuple[str, str]]:
    assignments = [re.fullmatch(r"([^:=]+)[:=](.+)", cell[:200]) for cell in cells[:100]]
    for match in filter(None, assignments):
        yield match[1].strip("#%/! \t"), match[2].strip()
    if len(cells) > 1 and not assignments[0]:
        unit = cells[2] if len(cells) > 2 and units.is_unit(cells[2]) else ""
        yield cells[0].strip("#%/!:= \t"), f"{cells[1]} {unit * cells[1][-1].isdigit()}".strip()
