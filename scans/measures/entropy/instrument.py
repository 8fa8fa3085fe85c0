"""A first-order low-pass filter makes a reversible signal look irreversible.

A known filter is undone. An unknown one is looked for: the same in all channels, since filters
that differ can mimic any current between two linear channels, and the data cannot tell.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.optimize import minimize_scalar

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.entropy.excerpt import MOST_ROWS, Excerpt, spread_rows
from gyrescan.scans.measures.entropy.flips import LEVEL, in_words, p_value
from gyrescan.scans.measures.entropy.motion import Motion
from gyrescan.scans.measures.entropy.tallies import WindowSums, tally_all
from gyrescan.scans.measures.entropy.terms import Family, families
from gyrescan.scans.measures.entropy.windows import Bound, window_bound

_SEARCHED_ROWS = 2**19
_SHORTEST, _LONGEST = 0.125, 512  # response times that are tried, in steps
_RESPONSES = 64  # the fewest that must fit in the record
_REACH = 3  # response times, on each side of the smoothing kernel
_SHORTEST_TRACK = 8  # samples, of which undoing a filter costs five
_CLEAR = 0.005  # a fainter asymmetry can vanish by chance, whatever is undone
_LITTLE = 0.4  # of the asymmetry
_GRID = 1.5  # octaves between the response times that are tried first
_SURE_STRIDE = 4  # from which a filter's remnant within a step no longer shows

_View = Callable[[Motion, float], Motion]  # a record without a filter of so many steps


@dataclass(frozen=True)
class FilterVerdict:
    """A response time, and the p-value of the asymmetry that is left once it is undone.

    Both are NaN if the windows showed no clear asymmetry, or the tracks are too short.
    """

    response_time: float = math.nan
    p_value: float = math.nan
    longest: float = 0.0  # of the response times that were tried; 0 if it was given
    explains_most: bool = False
    samples: int = 0  # that were read, if those were not all

    @property
    def explains(self) -> bool:
        return self.p_value >= LEVEL

    def words(self, time_unit: str = "") -> str:
        part = f" in the {self.samples:,} samples that were checked" if self.samples else ""
        if math.isnan(self.p_value):
            return f"Too little asymmetry shows{part} to tell whether a filter could cause it."
        time, longest = (f"{t:.3g} {time_unit}".strip() for t in (self.response_time, self.longest))
        left = f"{'none shows' if self.explains else 'some remains'}{part}"
        left += f" ({in_words(self.p_value)})"
        if not self.longest:
            return f"The instrument's filter of {time} was undone to look for asymmetry: {left}."
        if self.explains or self.explains_most:
            return (
                f"A first-order filter with a response time of {time} would explain "
                f"{'' if self.explains else 'most of '}the asymmetry: once it is undone, {left}."
            )
        return (
            f"No first-order filter with a response time up to {longest} explains the asymmetry: "
            f"once the likeliest is undone, {left}."
        )


def without_filter(motion: Motion, response_time: float | None) -> Motion:
    """What went into the filter dy/dt = (x - y) / response_time, averaged over each step.

    The first sample after each gap is lost, and white noise that was added later is amplified.
    """
    if not response_time:
        return motion
    if response_time > len(motion) * motion.step:
        raise InputError(
            f"is {response_time:g}, and the record lasts only {len(motion) * motion.step:g}; give "
            "it in the unit of the record's times",
            "response_time",
        )

    def source(first: int, stop: int) -> Floats:
        rows = motion.read(first - 1, stop)
        return rows[1:] + _lead(response_time / motion.step) * _steps(rows, motion)

    return replace(motion, source=source)


def bound_without_filter(
    motion: Motion, response_time: float | None, most: int = MOST_ROWS
) -> Bound:
    """The bound and the p-value of what went into a known filter, if there is one."""
    if response_time:
        motion = _softened(without_filter(motion, response_time))
    return window_bound(motion, most)


def known_filter_verdict(motion: Motion, response_time: float, most: int) -> FilterVerdict:
    """Whether this filter explains the asymmetry, from at most ``most`` samples."""
    excerpt = Excerpt.of(_softened(without_filter(motion, response_time)), most)
    samples = len(excerpt.present) * (len(motion) > most)
    return FilterVerdict(response_time, p_value(tally_all(excerpt)), samples=samples)


def filter_verdict(motion: Motion, most: int = _SEARCHED_ROWS) -> FilterVerdict:
    """Whether some filter would explain the asymmetry, from at most ``most`` samples."""
    is_cut = len(motion) > most
    motion = _holding(motion, spread_rows(motion, most))
    excerpt = Excerpt.of(motion)
    samples = len(excerpt.present) * is_cut
    tallies = tally_all(excerpt)
    track = len(excerpt.present) // (1 + int(excerpt.gaps[-1])) if len(excerpt) else 0
    if track < _SHORTEST_TRACK or p_value(tallies) >= _CLEAR:
        return FilterVerdict(samples=samples)
    longest = float(np.clip(len(excerpt.present) / _RESPONSES, 1, _LONGEST))
    lagless = partial(_without_lag, track=track)
    clearest = _clearest(tallies)
    asymmetry = _asymmetry(motion, lagless, clearest.family)
    octaves = np.arange(math.log2(_SHORTEST), math.log2(longest) + 1e-9, _GRID).tolist()
    best = _least(asymmetry, min(octaves, key=asymmetry), _GRID, longest)
    chance, view, left = _remaining(motion, lagless, 2**best)
    explains_most = left.clarity < clearest.clarity * _LITTLE
    if explains_most and chance < LEVEL:  # what is left may fix the response time more finely
        finer = _least(_asymmetry(motion, view, left.family), best, _GRID / 6, longest)
        chance, best = max((chance, best), (_remaining(motion, lagless, 2**finer)[0], finer))
    times = 2**best * motion.step, longest * motion.step
    return FilterVerdict(times[0], chance, times[1], explains_most, samples)


def _clearest(tallies: Sequence[WindowSums]) -> WindowSums:
    return max(tallies, key=lambda each: each.clarity)


def _asymmetry(motion: Motion, view: _View, family: Family) -> Callable[[float], float]:
    """What one family still sees, against the logarithm to base 2 of the response in steps."""
    motion = motion.select(family.channels)

    @cache
    def asymmetry(octave: float) -> float:
        excerpt = Excerpt.of(view(motion, 2**octave))
        found = (WindowSums.of(each, len(excerpt)) for each in families(excerpt, like=family))
        return max((each.signal for each in found), default=0.0)

    return asymmetry


def _least(
    asymmetry: Callable[[float], float], near: float, within: float, longest: float
) -> float:
    limits = max(near - within, math.log2(_SHORTEST)), min(near + within, math.log2(longest))
    options = {"xatol": within / 100, "maxiter": 10}
    return float(minimize_scalar(asymmetry, bounds=limits, options=options).x)


def _remaining(motion: Motion, lagless: _View, response: float) -> tuple[float, _View, WindowSums]:
    """The p-value once a filter is undone, with the view and the family that show most.

    Both views are reversible if this is the filter. One holds down noise. The other keeps the fine
    detail from which long windows measure the noise's strength, and is used for those alone.
    """
    found = []
    for view, least in ((lagless, 0), (_undone, _SURE_STRIDE)):
        tallies = tally_all(Excerpt.of(view(motion, response)))
        if tallies := [each for each in tallies if each.family.stride >= least]:
            found.append((min(1.0, 2 * p_value(tallies)), view, _clearest(tallies)))
    return min(found, key=lambda each: (each[0], -each[2].clarity))


def _lead(response: float) -> float:
    """By how many of its last steps a filter's input is ahead. ``response`` is in steps."""
    return math.exp(-1 / response) / -math.expm1(-1 / response)


def _undone(motion: Motion, response: float) -> Motion:
    return without_filter(motion, response * motion.step)


def _steps(rows: Floats, motion: Motion) -> Floats:
    """On a ring, the short way round."""
    steps = np.diff(rows, axis=0)
    for column, period in zip(steps.T, motion.periods, strict=True):
        if period:
            column -= period * np.round(column / period)
    return steps


def _softened(motion: Motion) -> Motion:
    """Averaged with the weights 1, 2, 1.

    Samples cannot undo what a filter did within a step, and a long record shows that remnant.
    """

    def source(first: int, stop: int) -> Floats:
        rows = motion.read(first - 1, stop + 1)
        return rows[1:-1] + np.diff(_steps(rows, motion), axis=0) / 4

    return replace(motion, source=source)


def _holding(motion: Motion, rows: Floats) -> Motion:
    return replace(motion, source=lambda first, stop: rows[first:stop], length=len(rows))


def _without_lag(motion: Motion, response: float, track: int) -> Motion:
    """The filter undone, and its loss of high frequencies put back by a symmetric kernel.

    The record so keeps its spectrum. Undoing alone would favour long response times, whose
    amplified noise buries any asymmetry. ``track`` is the mean number of samples between gaps.
    """
    rows = motion.read(0, len(motion))
    for row, period in zip(rows.T, motion.periods, strict=True):
        if period:  # first, since the undone steps may be longer than the ring
            row[~np.isnan(row)] = np.unwrap(row[~np.isnan(row)], period=period)
    unwrapped = replace(_holding(motion, rows), periods=(0.0,) * motion.width)
    rows = _softened(_undone(unwrapped, response)).read(0, len(motion))
    missing = np.isnan(rows[:, 0])
    rows[missing] = 0
    reach = min(math.ceil(_REACH * response), track // 8)
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(16 * reach + 16))
    half = irfft(1 / np.abs(1 + _lead(response) * (1 - delay)))[: reach + 1]
    kernel = np.append(half[:0:-1], half)
    size = next_fast_len(len(rows) + 2 * reach, real=True)
    spectrum = rfft(rows, size, axis=0) * rfft(kernel / kernel.sum(), size)[:, None]
    rows = irfft(spectrum, size, axis=0)[reach : reach + len(rows)]
    gaps = np.append(0, np.pad(missing, reach, constant_values=True).cumsum())
    rows[gaps[2 * reach + 1 :] > gaps[: len(rows)]] = np.nan
    return _holding(motion, rows)
