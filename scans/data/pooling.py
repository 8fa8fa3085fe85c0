"""Bringing the recordings that are pooled to the units of the first."""

import os
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr

from gyrescan.scans.data.options import Options
from gyrescan.scans.data.reading import open_trace
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.samples import Samples, mapped
from gyrescan.scans.formats.units import factor


def open_recordings(signal: Any, options: Options) -> list[Trace]:
    opened = [open_trace(each, index, options) for index, each in enumerate(_signals(signal))]
    return _in_common_units(opened)


def _signals(signal: Any) -> Sequence[Any]:
    """A list is several signals, unless it is a list of samples."""
    if isinstance(signal, list | tuple) and signal:
        first = signal[0]
        if isinstance(first, str | os.PathLike | xr.Dataset | list | tuple) or np.ndim(first):
            return signal
    return [signal]


def _in_common_units(recordings: Sequence[Trace]) -> list[Trace]:
    """A recording that names no unit is taken to have that of the others."""
    timed = next((each for each in recordings if each.time_unit), recordings[0])
    measured = next((each for each in recordings if each.unit), recordings[0])
    return [_in_unit(_in_time_unit(each, timed), measured) for each in recordings]


def _in_time_unit(recording: Trace, first: Trace) -> Trace:
    unit = first.time_unit
    if recording.time_unit == unit:
        return recording
    if not recording.time_unit and unit != "samples":
        return _noted(
            replace(recording, time_unit=unit), f"Its times are taken to be in {unit}", first
        )
    if (ratio := factor(recording.time_unit, unit)) is None:
        listed = " and ".join(
            f"{r.source} in {r.time_unit or 'a column'}" for r in (first, recording)
        )
        raise InputError(f"pooled signals need one unit of time, but times are given for {listed}")
    converted = replace(
        recording,
        step=float(recording.step * ratio),
        start=float(recording.start * ratio),
        times=None if recording.times is None else _scaled(recording.times, ratio),
        time_unit=unit,
    )
    return _noted(
        converted, f"Its times were converted from {recording.time_unit} to {unit}", first
    )


def _in_unit(recording: Trace, first: Trace) -> Trace:
    unit = first.unit
    if recording.unit == unit:
        return recording
    if not recording.unit:
        return _noted(replace(recording, unit=unit), f"Its values are taken to be in {unit}", first)
    if (ratio := factor(recording.unit, unit)) is None:
        listed = " and ".join(f"{each.source} in {each.unit}" for each in (first, recording))
        raise InputError(f"pooled signals need one unit, but values are given for {listed}")
    samples, offset = _scaled(recording.samples, ratio), float(recording.offset * ratio)
    converted = replace(recording, samples=samples, unit=unit, offset=offset, is_scaled=True)
    return _noted(converted, f"Its values were converted from {recording.unit} to {unit}", first)


def _scaled(samples: Samples, ratio: Fraction) -> Samples:
    above, below = map(float, ratio.as_integer_ratio())
    return mapped(samples, lambda part: part.astype(float) * above / below)


def _noted(recording: Trace, what: str, first: Trace) -> Trace:
    note = f"{recording.source}: {what}, the unit of {first.source}."
    return replace(recording, notes=[*recording.notes, note])
