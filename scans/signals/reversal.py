"""Is the asymmetry real? A test that reverses events at random."""

import itertools
import math

import numpy as np

from gyrescan.kernels.arrays import Floats

DRAWS = 9999
_FLIPPED_ONE_BY_ONE = 256  # a sum of more random signs than this is drawn as a Gaussian
_SIGNS = np.array(list(itertools.product((1.0, -1.0), repeat=8)))
_ROUNDING = 1e-9  # a symmetric event has no more skewness than this, but always of one sign


def reversal_p_value(duration: Floats, skewness: Floats, edges: Floats, seed: int) -> float:
    """The chance of so much asymmetry if each event were as likely to run backwards.

    Reversing an event negates its skewness and keeps its duration. The statistic is the summed
    skewness of all events longer than an edge, over its spread under reversal, at the edge
    where that is largest. The edge is chosen anew in each draw, so choosing it costs no validity,
    and a crowd of short, shapeless events cannot hide the long ones.
    """
    if not len(skewness):
        return np.nan
    generator = np.random.default_rng(seed)
    skewness = np.where(np.abs(skewness) > _ROUNDING, skewness, 0.0)
    group = np.searchsorted(edges, duration, side="right")
    totals, largest, variance = np.zeros(1 + DRAWS), np.zeros(1 + DRAWS), 0.0
    for index in np.unique(group)[::-1]:
        values = skewness[group == index]
        totals[0] += values.sum()
        totals[1:] += _reversed_sums(values, generator)
        variance += np.square(values).sum()
        if variance > 0:
            largest = np.maximum(largest, np.abs(totals) / np.sqrt(variance))
    return float(np.mean(largest >= largest[0] * (1 - _ROUNDING)))


def _reversed_sums(values: Floats, generator: np.random.Generator) -> Floats:
    """The largest values get a sign each. The rest cannot dominate, so their sum is Gaussian."""
    sizes = np.sort(np.abs(values))[::-1]
    large, small = sizes[:_FLIPPED_ONE_BY_ONE], sizes[_FLIPPED_ONE_BY_ONE:]
    sums = math.sqrt(np.square(small).sum()) * generator.standard_normal(DRAWS)
    # One random byte signs eight values, by choosing among the 256 sums that they can make.
    eights = np.pad(large, (0, -len(large) % 8)).reshape(-1, 8)
    choices = generator.integers(0, 256, (len(eights), DRAWS), dtype=np.uint8)
    for eight, chosen in zip(eights, choices, strict=True):
        sums += (_SIGNS @ eight).take(chosen)
    return sums
