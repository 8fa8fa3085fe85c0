"""The level at which a signal rests between its events, and the noise around that level."""

import math
from collections.abc import Sequence

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.formats.samples import blocks

_TYPICAL = 10**6  # samples, from which the noise is judged
_COMMON = 2e-4  # the share of the samples that makes a value one of a digitiser's levels
_SMOOTHING = 0.7  # of the noise, which keeps clear of the events
_CLIMBS = 40


def typical_values(recordings: Sequence[Trace]) -> Floats:
    """An even sample of the finite values, in increasing order."""
    stride = sum(map(len, recordings)) // _TYPICAL + 1
    parts = [part[::stride].astype(float) for r in recordings for _, part in blocks(r.samples)]
    return np.sort(np.concatenate([part[np.isfinite(part)] for part in parts]))


def resting_level(values: Floats) -> float:
    """Where the sorted values crowd most closely."""
    count = max(len(values) // 4, 1)
    rest = float(values[int(np.argmin(values[count:] - values[:-count])) + count // 2])
    if not (spacing := _spacing(values, rest)):
        return rest
    # Many stretches of a digitiser's values are equally crowded, and the true level may lie between
    # two of them. So climb to the peak of their smoothed density, by the mean shift.
    width = max(_SMOOTHING * noise_below(values, rest), 1.5 * spacing)
    levels, counts = np.unique(values[abs(values - rest) < 10 * width], return_counts=True)
    for _ in range(_CLIMBS):
        weights = counts * np.exp(-0.5 * ((levels - rest) / width) ** 2)
        rest = float(np.average(levels, weights=weights))
    return rest


def noise_below(values: Floats, rest: float) -> float:
    """A standard deviation, from the side that events do not reach."""
    depths = rest - values[values <= rest]
    count = float(len(depths))
    if spacing := _spacing(values, rest):
        # A digitiser's level stands for all values within half a spacing, on either side.
        count = np.clip((rest - values) / spacing + 0.5, 0, 1).sum()
    return math.sqrt(np.square(depths).sum() / count)


def _spacing(values: Floats, near: float) -> float:
    """Between the levels that the sorted values keep returning to, or 0 if there are none here.

    It is also 0 at the lowest level, which is a floor and has no noise below it.
    """
    tolerance = 1e-12 * max(abs(values[0]), abs(values[-1]))  # for the rounding of a filter
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > tolerance)
    is_common = np.diff(starts, append=len(values)) >= max(3, _COMMON * len(values))
    levels = values[starts[is_common]]
    if len(levels) < 3 or not 0 < (index := int(np.abs(levels - near).argmin())) < len(levels) - 1:
        return 0.0
    spacing = float(np.diff(levels[index - 1 : index + 2]).min())
    return spacing if abs(levels[index] - near) <= spacing else 0.0
