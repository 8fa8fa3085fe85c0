"""Putting samples in order of time, with a missing value in every gap."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats, Mask
from gyrescan.scans.amounts import counted
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.details import Step
from gyrescan.scans.formats.samples import (
    Computed,
    Samples,
    Spool,
    backwards,
    between,
    blocks,
)
from gyrescan.scans.formats.times.clock import FRAMES, GAP, Clock, some_steps, usual_step
from gyrescan.scans.formats.times.jumps import running_forwards
from gyrescan.scans.formats.times.packed import unpacked
from gyrescan.scans.formats.times.rates import Rates, find_rates, is_steady
from gyrescan.scans.formats.times.rounding import FEWEST, even_line
from gyrescan.scans.formats.times.segments import Parting, Segments

_COARSE_GAP = 1.9  # ticks, of a clock that ticks less often than it is read


class Timing(NamedTuple):
    samples: Samples
    step: float  # the median, where ``times`` are given
    start: float
    unit: str
    times: Samples | None = None  # since ``start``; None where they are evenly spaced
    fillers: int = 0  # samples added to mark gaps, less those dropped for having no time


class Wishes(NamedTuple):
    """What is known from outside the column."""

    format: str | None = None
    dt: float | None = None  # sets the step, and leaves the order and the gaps to the clock
    stated: float | None = None  # a header's step, which has more digits than rounded times
    alternating: str = ""  # a column whose values take turns, as if several series were mixed


def timed(samples: Samples, clock: Clock, wishes: Wishes, segments: Segments | None) -> Timing:
    clock = unpacked(clock, wishes.format)
    if segments is None:
        return _in_order(samples, clock, wishes)
    parting = Parting(segments, len(samples))
    timing = _in_order(parting.parted(samples), parting.clock(clock), wishes)
    return timing._replace(fillers=len(timing.samples) - len(samples))


def stepped(samples: Samples, step: Step, dt: float | None, segments: Segments | None) -> Timing:
    """Samples without a clock. ``dt`` replaces the step, and stretches the pauses with it."""
    timing = Timing(samples, step.size, step.start, step.unit)
    if dt is not None:
        timing = Timing(samples, dt, 0.0, "")
    if segments is None:
        return timing
    parting = Parting(segments, len(samples))
    return timing._replace(
        samples=parting.parted(samples),
        times=parting.times(step.size, timing.step / step.size),
        fillers=len(segments.starts) - 1,
    )


def _in_order(samples: Samples, clock: Clock, wishes: Wishes) -> Timing:
    if timing := _if_even(samples, clock, wishes):
        return timing
    count = len(samples)
    if sum(np.isfinite(block).sum() for _, block in blocks(clock.values)) < 2:
        if wishes.dt is None:
            raise InputError(f"{clock.name} holds fewer than two times; give --dt", clock.source)
        return Timing(samples, wishes.dt, 0.0, "")
    samples, clock = _with_known_times(samples, clock)
    steps = some_steps(clock.values)
    if (steps < 0).sum() > (steps > 0).sum():
        clock.notes.append("The newest row comes first, so the rows were reversed into time order.")
        row, last = clock.row, len(samples) - 1
        clock = replace(clock, values=backwards(clock.values), row=lambda index: row(last - index))
        samples = backwards(samples)
    clock = running_forwards(clock, usual_step(steps), may_restart=wishes.dt is not None)
    timing = _if_even(samples, clock, wishes) or _uneven(samples, clock, wishes)
    return timing._replace(fillers=len(timing.samples) - count)


def _start(clock: Clock) -> float:
    return float(clock.values[:1][0] + clock.origin) if clock.kind == "number" else 0.0


def _if_even(samples: Samples, clock: Clock, wishes: Wishes) -> Timing | None:
    line = len(samples) > 1 and even_line(clock.values, clock.precision, wishes.format != "number")
    if not line:
        return None
    step = line.step
    if line.rounding > step:
        _check_one_series(clock, wishes)
    if wishes.stated and abs(wishes.stated - step) * len(samples) <= line.rounding:
        step = wishes.stated
    if wishes.dt is not None:
        _note_other_step(clock, step, wishes.dt)
        return Timing(samples, wishes.dt, 0.0, "")
    if line.rounding > step / 100:
        _note_rounding(clock, line.rounding, step)
    return Timing(samples, step, _start(clock), clock.unit)


def _note_rounding(clock: Clock, rounding: float, step: float) -> None:
    clock.notes.append(
        f"The times look like an even step of {step:.6g} rounded to {rounding:.3g}, and were "
        "evened out. --dt sets the step, and --time-format number keeps them as written."
    )


def _note_other_step(clock: Clock, step: float, dt: float) -> None:
    if abs(step - dt) > dt / 100 and (step, clock.unit) != (1, FRAMES):
        stated = f"{step:.6g} {clock.unit}".strip()
        clock.notes.append(f"--dt {dt:g} replaces the step of {clock.name}, which is {stated}.")


def _check_one_series(clock: Clock, wishes: Wishes) -> None:
    if wishes.alternating and wishes.dt is None:
        problem = f"most times repeat, and the values of {wishes.alternating} take turns"
        raise clock.error(1, f"{problem}; give each series a column of its own, or give --dt")


def _with_known_times(samples: Samples, clock: Clock) -> tuple[Samples, Clock]:
    """A row without a time becomes a missing sample between its neighbours. At an end it goes."""
    ends, count = list[int](), 0
    for first, block in blocks(clock.values):
        known = np.flatnonzero(np.isfinite(block))
        ends += (first + known[[0, -1]]).tolist() if len(known) else []
        count += len(known)
    if count == len(samples):
        return samples, clock
    lacking = counted(len(samples) - count, "row")
    clock.notes.append(f"The time is missing in {lacking}, whose samples count as missing too.")
    written, row = clock.values, clock.row
    anchors = np.array([written[index : index + 1][0] for index in ends])

    def filled(first: int, stop: int) -> Floats:
        values = written[first:stop]
        if (is_known := np.isfinite(values)).all():
            return values
        index, side = np.arange(first, stop), np.searchsorted(ends, [first, stop])
        x = np.concatenate([ends[: side[0]], index[is_known], ends[side[1] :]])
        y = np.concatenate([anchors[: side[0]], values[is_known], anchors[side[1] :]])
        return np.asarray(np.interp(index, x, y))

    def masked(first: int, stop: int) -> Floats:
        return np.where(np.isfinite(written[first:stop]), samples[first:stop], np.nan)

    # Filled once, since a row's neighbours must not depend on the part that is asked for.
    times = Spool()
    for _, block in blocks(Computed(len(samples), filled)):
        times.append(block)
    low, high = ends[0], ends[-1] + 1
    clock = replace(clock, values=between(times.finish(), low, high), row=lambda i: row(low + i))
    return between(Computed(len(samples), masked), low, high), clock


def _uneven(samples: Samples, clock: Clock, wishes: Wishes) -> Timing:
    steps = some_steps(clock.values)
    tick, is_coarse = usual_step(steps), bool(np.median(steps) == 0)
    if is_coarse and wishes.dt is None:
        if len(samples) < FEWEST or (steps > 0).sum() < 3 or wishes.format == "number":
            problem = "most times repeat the one before; write them with more digits, or give --dt"
            raise clock.error(int(steps.argmin()) + 1, problem)
        _check_one_series(clock, wishes)
    usual = float(np.minimum(steps, _COARSE_GAP * tick).mean() if is_coarse else np.median(steps))
    if not usual:
        return Timing(samples, wishes.dt or 1.0, 0.0, "")
    rates = find_rates(clock.values, tick if is_coarse else usual)
    _note_rates(clock, rates)
    is_exact = (abs(steps - usual) < usual / 1000).mean() > 0.9

    out_samples, out_times = Spool(), Spool()
    origin = latest = float(clock.values[:1][0])
    gap_count, repeats, lost, rounding = 0, 0, 0, 0.0
    out_samples.append(np.asarray(samples[:1], float))
    out_times.append(np.zeros(1))
    for first, times in blocks(clock.values, 1):
        steps = np.diff(times)
        local = rates.at(first + np.arange(len(steps))) if len(rates.steps) > 1 else usual
        gaps = steps > (_COARSE_GAP * tick if is_coarse else GAP * local * (1 + 1e-6))
        if gaps.any():
            gaps &= ~is_steady(steps, usual)
        if wishes.dt is not None:
            follows = gaps | is_exact | (len(rates.steps) > 1)
            times = latest + np.append(0, np.where(follows, steps / usual, 1).cumsum()) * wishes.dt
        elif wishes.format != "number":
            changes = rates.starts[(rates.starts > first) & (rates.starts < first + len(steps))]
            times, coarsest = _straightened(
                times, gaps, changes - first, clock.precision, is_coarse
            )
            times, rounding = np.maximum(times, latest), max(rounding, coarsest)
        steps = np.diff(times[1:], prepend=latest)
        repeats += int((steps == 0).sum())
        if is_exact and not rounding and wishes.dt is None:
            lost += int(((steps > 1.5 * local) & ~gaps).sum())
        values = np.asarray(samples[first : first + len(times)], float)
        at = np.flatnonzero(gaps)
        marks = times[1:][at] - steps[at] + np.minimum(steps[at] / 2, wishes.dt or usual)
        out_samples.append(np.insert(values[1:], at, np.nan))
        out_times.append(np.insert(times[1:], at, marks) - origin)
        latest, gap_count = float(times[-1]), gap_count + len(at)

    if wishes.dt is not None:
        _note_other_step(clock, usual, wishes.dt)
        adds_up = abs((latest - origin) / wishes.dt - (len(samples) - 1)) < 1e-3
        if adds_up and not (gap_count or repeats) and len(rates.steps) == 1:
            return Timing(samples, wishes.dt, 0.0, "")
        return Timing(out_samples.finish(), wishes.dt, 0.0, "", out_times.finish())
    elapsed = out_times.finish()
    step = usual_step(some_steps(elapsed)) if rounding or is_coarse else usual
    if is_coarse:
        clock.notes.append(
            f"Most times repeat, so the samples were spread evenly between the ticks of "
            f"{clock.name}, {step:.6g} apart. --dt sets the step."
        )
    elif rounding > step / 100:
        _note_rounding(clock, rounding, step)
    if repeats:
        clock.notes.append(f"{repeats:,} times repeat the one before.")
    if lost:
        clock.notes.append(
            f"A few samples are missing in {counted(lost, 'place')}, too few to be a gap. "
            "The signal is taken as straight there."
        )
    return Timing(out_samples.finish(), step, _start(clock), clock.unit, elapsed)


def _straightened(
    times: Floats, gaps: Mask, changes: Samples, precision: float, is_coarse: bool
) -> tuple[Floats, float]:
    """Undo the rounding of each stretch between gaps and changes of rate."""
    times, rounding = times.copy(), 0.0
    cuts = np.unique(np.concatenate([[0, len(times)], np.flatnonzero(gaps) + 1, changes[:]]))
    for first, stop in itertools.pairwise(cuts.tolist()):
        if stop - first < (3 if is_coarse else FEWEST):
            continue
        part, index = times[first:stop], np.arange(stop - first)
        if (line := even_line(part, precision)) and line.rounding:
            part[:], rounding = line.start + line.step * index, max(rounding, line.rounding)
        elif is_coarse and len(ticks := np.flatnonzero(np.diff(part)) + 1) > 1:
            step = (part[ticks[-1]] - part[ticks[0]]) / (ticks[-1] - ticks[0])
            beyond = index - index.clip(ticks[0], ticks[-1])
            part[:] = np.interp(index, ticks, part[ticks]) + step * beyond
    return np.maximum.accumulate(times), rounding


def _note_rates(clock: Clock, rates: Rates) -> None:
    if len(rates.steps) > 1:
        unit = f" {clock.unit}".rstrip()
        more = f", and {len(rates.steps) - 2:,} more times" * (len(rates.steps) > 2)
        clock.notes.append(
            f"The sampling rate changes at row {clock.row(int(rates.starts[1]))}, where the step "
            f"goes from {rates.steps[0]:.4g}{unit} to {rates.steps[1]:.4g}{unit}{more}. "
            "Each part has its own measure of a gap, and the slower one misses short events."
        )
