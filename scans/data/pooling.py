"""Bringing the recordings that are pooled to the units of the first."""

import os
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr

from gyrescan.scans.data.options import Reading
from gyrescan.scans.data.reading import open_recording
from gyrescan.scans.data.recording import Recording
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.samples import Samples, mapped
from gyrescan.scans.formats.units import factor


def open_recordings(
    signal: Any, options: Reading, invert: bool = False, several: bool = False
) -> list[Recording]:
    """One channel of each signal, or ``several``: those chosen, or else all that it has."""
    options = options if several else options.single()
    opened = [
        open_recording(each, index, options, invert, several)
        for index, each in enumerate(signals_in(signal))
    ]
    for other in opened:
        if len(other.channels) != (count := len(opened[0].channels)):
            problem = f"has {len(other.channels)} channels, and {opened[0].clock.source} {count}"
            raise InputError(f"{problem}; choose them with --column", other.clock.source)
    by_channel = zip(*(each.channels for each in opened), strict=True)
    return [Recording(each) for each in zip(*map(_in_common_units, by_channel), strict=True)]


def in_units(recording: Recording, time_unit: str, units: Sequence[str], of: str) -> Recording:
    """Brought to the units ``of`` something else, where it or the recording names any."""
    if len(units) != len(recording.channels):
        problem = f"has {len(recording.channels)} channels, and {of} {len(units)}"
        raise InputError(f"{problem}; choose them with column", recording.clock.source)
    likes = (Trace(of, np.empty(0), 1, unit=unit, time_unit=time_unit) for unit in units)
    pairs = zip(likes, recording.channels, strict=True)
    return Recording(tuple(_in_common_units(pair)[1] for pair in pairs))


def signals_in(signal: Any) -> Sequence[Any]:
    """A list is several signals, unless it is a list of samples."""
    if isinstance(signal, list | tuple) and signal:
        first = signal[0]
        if isinstance(first, str | os.PathLike | xr.Dataset | list | tuple) or np.ndim(first):
            return signal
    return [signal]


def _in_common_units(traces: Sequence[Trace]) -> list[Trace]:
    """A recording that names no unit is taken to have that of the others."""
    timed = next((each for each in traces if each.time_unit), traces[0])
    measured = next((each for each in traces if each.unit), traces[0])
    return [_in_unit(_in_time_unit(each, timed), measured) for each in traces]


def _in_time_unit(trace: Trace, first: Trace) -> Trace:
    unit = first.time_unit
    if trace.time_unit == unit:
        return trace
    if not trace.time_unit and unit != "samples":
        return _noted(replace(trace, time_unit=unit), f"Its times are taken to be in {unit}", first)
    if (ratio := factor(trace.time_unit, unit)) is None:
        listed = " and ".join(f"{r.source} in {r.time_unit or 'a column'}" for r in (first, trace))
        raise InputError(f"pooled signals need one unit of time, but times are given for {listed}")
    converted = replace(
        trace,
        step=float(trace.step * ratio),
        start=float(trace.start * ratio),
        times=None if trace.times is None else _scaled(trace.times, ratio),
        time_unit=unit,
    )
    return _noted(converted, f"Its times were converted from {trace.time_unit} to {unit}", first)


def _in_unit(trace: Trace, first: Trace) -> Trace:
    unit = first.unit
    if trace.unit == unit:
        return trace
    if not trace.unit:
        return _noted(replace(trace, unit=unit), f"Its values are taken to be in {unit}", first)
    if (ratio := factor(trace.unit, unit)) is None:
        listed = " and ".join(f"{each.source} in {each.unit}" for each in (first, trace))
        raise InputError(f"pooled signals need one unit, but values are given for {listed}")
    samples, offset = _scaled(trace.samples, ratio), float(trace.offset * ratio)
    converted = replace(trace, samples=samples, unit=unit, offset=offset, is_scaled=True)
    return _noted(converted, f"Its values were converted from {trace.unit} to {unit}", first)


def _scaled(samples: Samples, ratio: Fraction) -> Samples:
    above, below = map(float, ratio.as_integer_ratio())
    return mapped(samples, lambda part: part.astype(float) * above / below)


def _noted(trace: Trace, what: str, first: Trace) -> Trace:
    note = f"{trace.source}: {what}, the unit of {first.source}."
    return replace(trace, notes=[*trace.notes, note])
