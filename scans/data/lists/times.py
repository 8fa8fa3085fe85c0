"""The times of events, in any order, and the intervals in which they were looked for."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.data.options import Reading
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.loading import load
from gyrescan.scans.formats.readers.arrays import unkept
from gyrescan.scans.formats.samples import blocks, mapped
from gyrescan.scans.formats.times.clock import FRAMES, Clock
from gyrescan.scans.formats.times.packed import unpacked
from gyrescan.scans.formats.units import factor

ALWAYS = np.array([[-np.inf, np.inf]])


class EventTimes(NamedTuple):
    """Nothing is held here: the clock's values are read a block at a time."""

    clock: Clock
    observed: Floats
    """The start and the stop of each interval, in order and apart, on the clock's own scale."""
    events: int
    """The number of times that are not missing."""
    ends: tuple[float, float]
    """The earliest and the latest, on the clock's own scale."""
    unit: str
    scale: Fraction
    """What turns the clock's values into ``unit``."""

    @classmethod
    def read(cls, held: Channels, channel: Channel, options: Reading) -> Self:
        """``dt`` is the length of a tick, for times that count samples."""
        channel = replace(channel, values=unkept(channel.values))
        clock = load(held, Channel("", np.empty(0)), channel, options.time_format).clock
        assert clock is not None
        clock = unpacked(clock, options.time_format)
        if options.missing:
            marks = np.array(options.missing) - clock.origin
            values = mapped(clock.values, lambda part: np.where(np.isin(part, marks), np.nan, part))
            clock = replace(clock, values=values)
        count, low, high = 0, np.inf, -np.inf
        for _, block in blocks(clock.values):
            count += len(block) - int(np.isnan(block).sum())
            low, high = np.fmin.reduce(block, initial=low), np.fmax.reduce(block, initial=high)
        unit, scale = printable(clock.unit), Fraction(1)
        if options.dt is not None:
            if clock.kind != "number":
                raise InputError(f"{clock.name} holds dates or times of day; leave it out", "dt")
            unit, scale = "", as_written(options.dt)
        elif clock.unit == FRAMES and (step := channel.step or held.step):
            unit, scale = step.unit, as_written(step.size)
        observed = _observed(held, channel) - clock.origin
        return cls(clock, observed, count, (float(low), float(high)), unit, scale)

    def in_unit(self, unit: str, of: str) -> Self:
        """Times that name no unit are taken to have that ``of`` the others."""
        if not (unit and self.unit):
            return self._replace(unit=unit or self.unit)
        if (ratio := factor(self.unit, unit)) is None:
            listed = f"{of} in {unit} and {self.clock.source} in {self.unit}"
            raise InputError(
                f"pooled signals need one unit of time, but times are given for {listed}"
            )
        return self._replace(unit=unit, scale=self.scale * ratio)

    def interval_of(self, values: Floats) -> Integers:
        """In which of the observed intervals each of the clock's values lies, or -1."""
        index = np.searchsorted(self.observed[:, 0], values, side="right") - 1
        return np.where(values <= self.observed[index, 1], index, -1)


def as_written(number: float) -> Fraction:
    """0.004 as 1/250, and not as the double that is nearest to it."""
    return Fraction(repr(float(number)))


def _observed(held: Channels, times: Channel) -> Floats:
    """By FITS's good-time intervals, or by NWB's ``obs_intervals`` and ``invalid_times``."""

    def columns(*starts: str) -> Floats:
        found = [c.values[:] for s in starts for c in held.channels if c.name.startswith(s)]
        return np.column_stack(found).reshape(-1, 2).astype(float) if found else np.empty((0, 2))

    good = times.good_times
    if good is None:
        good = columns(f"{times.group}obs_intervals.")
    if not len(good):
        named = (c for c in held.channels if c.name == f"{times.group}obs_intervals")
        good = np.reshape(next((c.values[:] for c in named), ALWAYS), (-1, 2))
    bad = columns(*(f"intervals/invalid_times/{end}_time" for end in ("start", "stop")))
    # The time that is good and not bad lies outside all that is either bad or not good.
    if not len(observed := _outside(np.vstack([_outside(good), bad]))):
        raise InputError("marks none of its time as good", held.source)
    return observed


def _outside(intervals: Floats) -> Floats:
    """What lies between intervals, which may overlap and come in any order."""
    intervals = intervals[intervals[:, 0] < intervals[:, 1]]
    intervals = intervals[np.argsort(intervals[:, 0])]
    starts = np.append(-np.inf, np.maximum.accumulate(intervals[:, 1]))
    stops = np.append(intervals[:, 0], np.inf)
    return np.column_stack([starts, stops])[starts < stops]
