"""Is the asymmetry real? A test that reverses blocks of consecutive events at random."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from gyrescan.kernels.arrays import Floats, Mask
from gyrescan.scans.measures.avalanches.memory import ROUNDING, ranked, tail_sums

DRAWS = 9999


class Reversal(NamedTuple):
    p_value: float
    cut: float
    """The events at least this long are the most clearly asymmetric. It is 0 if that is all."""
    error: float
    """Of the mean skewness: half its 68% interval, from the scatter between the same blocks."""


def reversal_test(
    duration: Floats, skewness: Floats, edges: Floats, blocks: int, seed: int
) -> Reversal:
    """The chance of so much asymmetry if each block of events were as likely to run backwards.

    The events are in the order of time. Reversing them negates their skewnesses and keeps their
    durations. The statistic is the summed skewness of all events longer than an edge, over its
    spread under reversal, at the edge where that is largest. The edge is chosen anew in each
    draw, so choosing it costs no validity, and a crowd of short, shapeless events cannot hide the
    long ones.
    """
    if not len(skewness):
        return Reversal(np.nan, np.nan, np.nan)
    group, skewness = ranked(duration, skewness, edges)
    sums = tail_sums(group, skewness, blocks)
    spread = np.linalg.norm(sums, axis=1, keepdims=True)
    statistics = np.abs(sums / np.where(spread > 0, spread, 1) @ _signs(blocks, seed).T)
    largest = statistics.max(axis=0)
    clearest = group >= group.max() - statistics[:, 0].argmax()
    return Reversal(
        p_value=float(np.mean(largest >= largest[0] * (1 - ROUNDING))),
        cut=0.0 if clearest.all() else float(duration[clearest].min()),
        error=_error(sums[-1], tail_sums(group, np.ones(len(group)), blocks)[-1]),
    )


def mean_among(skewness: Floats, chosen: Mask, blocks: int) -> tuple[float, float]:
    """The mean skewness of the chosen events, and its error from the same blocks of all events."""
    if not chosen.any():
        return np.nan, np.nan
    block = (np.arange(len(skewness)) * blocks // len(skewness))[chosen]
    sums, counts = (np.bincount(block, each).astype(float) for each in (skewness[chosen], None))
    return float(skewness[chosen].mean()), _error(sums[counts > 0], counts[counts > 0])


def _signs(blocks: int, seed: int) -> Floats:
    """The record as it is, and then every other reversal if they are few, or else random ones."""
    if 2 ** (blocks - 1) <= DRAWS:  # reversing all blocks changes nothing
        return 1.0 - 2 * (np.arange(2 ** (blocks - 1))[:, None] >> np.arange(blocks) & 1)
    signs = np.random.default_rng(seed).choice(np.array([1.0, -1.0]), (1 + DRAWS, blocks))
    signs[0] = 1
    return signs


def _error(sums: Floats, counts: Floats) -> float:
    if (blocks := len(sums)) < 2:
        return np.nan
    scatter = np.square(sums - counts * sums.sum() / counts.sum()).sum() * blocks / (blocks - 1)
    return float(stdtrit(blocks - 1, ndtr(1)) * math.sqrt(scatter) / counts.sum())
