"""Into how many nearly independent blocks a record's events can be cut.

A memory here is a mean lag, weighted by correlation, as a share of the record. Cutting at blocks
of length b loses about memory / b of the variance of a sum.
"""

import math

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers

FEWEST_BLOCKS = 6
"""With five, even the most one-sided result has p = 1/16."""
MOST_BLOCKS = 64
"""More would add little power, and longer blocks also absorb a memory too faint to measure."""

ROUNDING = 1e-9
"""A symmetric event has no more skewness than this, but always of one sign."""

_MEMORIES = 40  # in one block; see benchmarks/reversal.py
_CHANCE = 2.5  # standard errors of a correlation that are put down to chance
_STRETCHES = (2048, 1024, 512, 256, 128, 64, 32, 16)
_CELLS = (0.25, 0.5, 1, 2)  # in usual spacings between events, as are the next two
_LONGEST_PAUSE, _LONGEST_LAG = 16, 256
_TIMED_EVENTS = 20_000


def ranked(duration: Floats, skewness: Floats, cuts: Floats) -> tuple[Integers, Floats]:
    """Each event's group by duration, and its skewness with what is only rounding set to 0."""
    group = np.searchsorted(cuts, duration, side="right")
    return group, np.where(np.abs(skewness) > ROUNDING, skewness, 0.0)


def block_count(start: Floats, duration: Floats, skewness: Floats, cuts: Floats) -> int:
    """As many as leave each block far longer than the memory. Events are in order of time."""
    if not len(skewness):
        return 0
    group, skewness = ranked(duration, skewness, cuts)
    share = 1 / MOST_BLOCKS
    if not _is_steady(group, skewness):
        memory = max(_skewness_memory(group, skewness), _timing_memory(start, duration))
        share = max(share, _MEMORIES * memory)
    return min(max(math.floor(1 / share), FEWEST_BLOCKS), len(skewness))


def tail_sums(group: Integers, values: Floats, blocks: int) -> Floats:
    """Sums by cut and block. The first cut admits only the highest group, and the last all."""
    top = group.max()
    cell = (top - group) * blocks + np.arange(len(group)) * blocks // len(group)
    return np.bincount(cell, values, (top + 1) * blocks).reshape(-1, blocks).cumsum(axis=0)


def _is_steady(group: Integers, skewness: Floats) -> bool:
    """Whether all parts of the record lean alike, as in a sawtooth, whose timing never forgets."""
    sums = tail_sums(group, skewness, min(16, len(skewness)))
    return bool((sums.std(axis=1) < 0.25 * np.abs(sums.mean(axis=1))).any())


def _skewness_memory(group: Integers, skewness: Floats) -> float:
    """A correlation r between neighbouring stretches shows a memory of r / (1 - r²) of them.

    Every scale is tried, since a faint, long memory is lost in the noise of single events.
    """
    memory = 0.0
    for stretches in {min(each, len(skewness)) for each in _STRETCHES}:
        sums = tail_sums(group, skewness, stretches)
        counts = tail_sums(group, np.ones(len(group)), stretches)
        excess = sums - counts * (sums.sum(axis=1) / counts.sum(axis=1))[:, None]
        variance = np.square(excess).sum(axis=1, keepdims=True)
        products = excess[:, 1:] * excess[:, :-1] / np.where(variance > 0, variance, 1)
        r = (products.sum(axis=1) - _CHANCE * np.linalg.norm(products, axis=1)).max(initial=0)
        memory = max(memory, r / (1 - r**2) / stretches)
    return memory


def _timing_memory(start: Floats, duration: Floats) -> float:
    """How long the events keep a rhythm.

    Resonances skew events by their relative phase for as long as they ring. That is too faint to
    see in the skewness of a short record, and plain in the timing. It is taken from the changes in
    the time spent above the threshold, from cell to cell, to which a drifting rate adds nothing.
    Weighting each lag by the fourth power of its correlation lets a weak hum count for little.
    """
    count = len(start)
    middle = slice(max(count - _TIMED_EVENTS, 0) // 2, (count + _TIMED_EVENTS) // 2)
    spacing, duration = np.diff(start[middle]), duration[middle][:-1]
    if np.count_nonzero(spacing > 0) < 8:
        return 0.0
    usual = np.median(spacing[spacing > 0])  # time starts anew with each pooled file
    spacing = np.where(spacing > 0, np.minimum(spacing / usual, _LONGEST_PAUSE), 1)
    length = np.minimum(duration / usual, spacing)
    rise = spacing.cumsum() - spacing
    knots = np.column_stack([rise, rise + length]).ravel()
    time_above = np.append(0, length.cumsum()).repeat(2)[1:-1]
    memory = 0.0
    for cell in _CELLS:
        change = np.diff(np.interp(np.arange(0, knots[-1], cell), knots, time_above), 2)
        if len(change) >= 32 and change.any():
            power = np.abs(np.fft.rfft(change, 1 << (2 * len(change)).bit_length())) ** 2
            covariance = np.fft.irfft(power)[: min(len(change) // 2, int(_LONGEST_LAG / cell))]
            weight = np.maximum((covariance / covariance[0]) ** 2 - 4 / len(change), 0) ** 2
            lag = np.arange(len(weight))
            # Taking differences correlates the nearest cells of any record.
            memory = max(memory, lag[3:] @ weight[3:] / weight.sum() / len(change))
    return memory * (len(spacing) + 1) / count
