"""A first-order low-pass filter makes a reversible signal look irreversible.

A known filter is undone. An unknown one is looked for: the same in all channels, since filters
that differ can mimic any current between two linear channels, and the data cannot tell.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.optimize import minimize_scalar

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.excerpt import Excerpt, spread_rows
from gyrescan.scans.measures.entropy.flips import LEVEL, in_words, p_value
from gyrescan.scans.measures.entropy.motion import Motion
from gyrescan.scans.measures.entropy.tallies import Tally, tally_all
from gyrescan.scans.measures.entropy.terms import families

MOST_ROWS = 2**19
_SHORTEST, _LONGEST = 0.125, 512  # response times that are tried, in steps
_RESPONSES = 64  # the fewest that must fit in the record
_REACH = 3  # response times, on each side of the smoothing kernel


@dataclass(frozen=True)
class FilterVerdict:
    """The response time that leaves the least asymmetry, and the p-value of what it leaves.

    All are NaN if the windows showed no asymmetry to explain.
    """

    response_time: float = math.nan
    p_value: float = math.nan
    longest: float = math.nan
    """The longest response time that was tried."""

    @property
    def explains(self) -> bool:
        return self.p_value >= LEVEL

    def words(self, time_unit: str = "") -> str:
        if math.isnan(self.p_value):
            return "The asymmetry is too faint to tell whether an instrument's filter could cause it."
        unit = f" {time_unit}" if time_unit else ""
        if self.explains:
            return (
                f"A first-order filter with a response time of {self.response_time:.3g}{unit} would "
                f"explain the asymmetry: none shows once it is undone ({in_words(self.p_value)}). "
                "If the instrument's response time is known, give it as --response-time."
            )
        return (
            f"No first-order filter with a response time up to {self.longest:.3g}{unit} explains "
            f"the asymmetry: it remains when the likeliest is undone ({in_words(self.p_value)})."
        )


def without_filter(motion: Motion, response_time: float) -> Motion:
    """What went into the filter dy/dt = (x - y) / response_time, averaged over each step.

    The first sample after each gap is lost, and white noise that was added later is amplified.
    """
    if not response_time:
        return motion
    periods = np.array(motion.periods)
    rings = periods > 0

    def source(first: int, stop: int) -> Floats:
        rows = motion.read(first - 1, stop)
        steps = np.diff(rows, axis=0)
        steps[:, rings] -= periods[rings] * np.round(steps[:, rings] / periods[rings])
        return rows[1:] + lead(response_time / motion.step) * steps

    return replace(motion, source=source)


def lead(response: float) -> float:
    """By how many of its last steps a filter's input is ahead. ``response`` is in steps."""
    return math.exp(-1 / response) / -math.expm1(-1 / response)


def filter_verdict(motion: Motion, most: int = MOST_ROWS) -> FilterVerdict:
    """Whether some filter would explain the asymmetry, from at most ``most`` samples."""
    motion = _holding(motion, spread_rows(motion, most))
    excerpt = Excerpt.of(motion)
    tallies = tally_all(excerpt)
    if p_value(tallies) >= LEVEL:
        return FilterVerdict()
    clearest = max(tallies, key=lambda each: each.clarity).family
    seen = motion.select(clearest.channels)
    track = len(excerpt.present) // (1 + int(excerpt.gaps[-1]))

    @cache
    def asymmetry(octave: float) -> float:
        undone = Excerpt.of(_without_lag(seen, 2**octave, track))
        found = (Tally.of(each, len(undone)) for each in families(undone, like=clearest))
        return max((each.signal for each in found), default=math.inf)

    longest = np.clip(len(excerpt.present) / _RESPONSES, 1, _LONGEST)
    octaves = np.arange(math.log2(_SHORTEST), math.log2(longest) + 1e-9, 1.5).tolist()
    nearest = min(octaves, key=asymmetry)
    limits = (max(nearest - 1.5, octaves[0]), min(nearest + 1.5, math.log2(longest)))
    best = 2 ** minimize_scalar(asymmetry, bounds=limits, options={"xatol": 0.02, "maxiter": 12}).x
    # Both are reversible if this is the filter. One keeps the detail, the other holds down noise.
    undone = without_filter(motion, best * motion.step), _without_lag(motion, best, track)
    chance = min(1.0, 2 * min(p_value(tally_all(Excerpt.of(each))) for each in undone))
    return FilterVerdict(float(best * motion.step), chance, float(longest * motion.step))


def _holding(motion: Motion, rows: Floats) -> Motion:
    return replace(motion, source=lambda first, stop: rows[first:stop], length=len(rows))


def _without_lag(motion: Motion, response: float, track: int) -> Motion:
    """The filter undone, and its loss of high frequencies put back by a symmetric kernel.

    The record so keeps its spectrum. Undoing alone would favour long response times, whose
    amplified noise buries any asymmetry. ``track`` is the mean number of samples between gaps.
    """
    rows = without_filter(motion, response * motion.step).read(0, len(motion))
    missing = np.isnan(rows[:, 0])
    for row, period in zip(rows.T, motion.periods, strict=True):
        if period:
            row[~missing] = np.unwrap(row[~missing], period=period)
    rows[missing] = 0
    reach = min(math.ceil(_REACH * response), track // 8)
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(16 * reach + 16))
    half = irfft(1 / np.abs(1 + lead(response) * (1 - delay)))[: reach + 1]
    kernel = np.append(half[:0:-1], half)
    size = next_fast_len(len(rows) + 2 * reach, real=True)
    spectrum = rfft(rows, size, axis=0) * rfft(kernel / kernel.sum(), size)[:, None]
    rows = irfft(spectrum, size, axis=0)[reach : reach + len(rows)]
    gaps = np.append(0, np.pad(missing, reach, constant_values=True).cumsum())
    rows[gaps[2 * reach + 1 :] > gaps[: len(rows)]] = np.nan
    return _holding(motion, rows)
