"""The falls of a force F from a peak to a trough, and their profiles.

Reversing a slider's velocity in time turns F(t) into -F(-t). All here treats those two alike, so
that it adds no skewness.
"""

import math

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.kernels.compiled.compilation import kernel
from gyrescan.kernels.events.binning import Binning
from gyrescan.kernels.events.sums import add_event

PEAK, HIGH, TROUGH, LOW, COMPLETE, _HEADING = range(6)
"""The columns of a fall: the index and the value of each end, and whether both were seen."""


def new_state() -> Floats:
    return np.array([0, -np.inf, 0, np.inf, 0, 0])


@kernel
def find_falls(F: Floats, offset: int, least: float, state: Floats, falls: Floats) -> int:
    """Go on through the samples from ``offset``, and return the number of rows put in ``falls``.

    A peak or a trough is known once F has moved back from it by ``least``. A fall is complete if
    such a rise comes before and after it. Of equal samples, those nearest to the fall count.
    """
    peak, high, trough, low = state[PEAK], state[HIGH], state[TROUGH], state[LOW]
    has_risen, heading, count = state[COMPLETE], state[_HEADING], 0
    for i in range(len(F)):
        f, is_gap = F[i], not math.isfinite(F[i])
        if heading < 0 and (is_gap or f - low >= least):
            row = falls[count]
            row[PEAK], row[HIGH], row[TROUGH], row[LOW] = peak, high, trough, low
            row[COMPLETE] = 0.0 if is_gap else has_risen
            count += 1
        if is_gap:
            high, low, has_risen, heading = -np.inf, np.inf, 0.0, 0.0
        elif heading <= 0 and f - low >= least:
            peak, high, has_risen, heading = float(offset + i), f, 1.0, 1.0
        elif heading >= 0 and high - f >= least:
            trough, low, heading = float(offset + i), f, -1.0
        else:
            if heading >= 0 and f >= high:
                peak, high = float(offset + i), f
            if heading <= 0 and f < low:
                trough, low = float(offset + i), f
    state[PEAK], state[HIGH], state[TROUGH], state[LOW] = peak, high, trough, low
    state[COMPLETE], state[_HEADING] = has_risen, heading
    return count


@kernel
def decrements(F: Floats, peak: Integers, trough: Integers) -> Floats:
    """How far F falls in each step of these falls, and 0 in all other steps.

    A profile cannot be negative. So small reversals are ironed out, by taking the mean of the
    least value so far and the greatest still to come. The total is still the whole fall.
    """
    fallen = np.zeros(len(F) - 1)
    for n in range(len(peak)):
        lowest, highest = F[peak[n]], F[trough[n]]
        for i in range(peak[n], trough[n]):
            fallen[i] = max(lowest - F[i + 1], 0.0) / 2
            lowest = min(lowest, F[i + 1])
        for i in range(trough[n] - 1, peak[n] - 1, -1):
            fallen[i] += max(F[i] - highest, 0.0) / 2
            highest = max(highest, F[i])
    return fallen


@kernel
def reduce_falls(
    fallen: Floats,
    t: Floats,
    peak: Integers,
    trough: Integers,
    new_batch: Mask,
    sums: Floats,
    batch: Floats,
    binning: Binning,
    measures: Floats,
) -> None:
    """As `reduce_runs`, for profiles that are the rate of falling, constant within each step."""
    for n in range(len(peak)):
        if new_batch[n]:
            batch.fill(0.0)
        knots = 2 * (trough[n] - peak[n]) + 2
        times, profile = np.zeros(knots), np.zeros(knots)
        for i in range(peak[n], trough[n]):
            k = 2 * (i - peak[n]) + 1
            times[k], times[k + 1] = t[i] - t[peak[n]], t[i + 1] - t[peak[n]]
            if t[i + 1] > t[i]:
                profile[k] = profile[k + 1] = fallen[i] / (t[i + 1] - t[i])
        times[-1] = times[-2]
        size, height, skewness = add_event(sums, batch, binning, times, profile)
        measures[n, 0], measures[n, 1] = times[-1], size
        measures[n, 2], measures[n, 3] = height, skewness
