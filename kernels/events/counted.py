"""Turn runs of counts into the profiles that `gyrescan.kernels.events.sums` reduces."""

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.kernels.compiled.compilation import kernel
from gyrescan.kernels.events.binning import Binning
from gyrescan.kernels.events.sums import add_event


@kernel
def reduce_counts(
    bins: Integers,
    counts: Integers,
    width: float,
    first: Integers,
    stop: Integers,
    new_batch: Mask,
    sums: Floats,
    batch: Floats,
    binning: Binning,
    measures: Floats,
) -> None:
    """Like `reduce_runs`, for the events ``counts[first:stop]``. Empty bins are not listed.

    The profile is the rate, which is constant within a bin, so that its area is the count.
    """
    longest = 0
    for n in range(len(first)):
        longest = max(longest, stop[n] - first[n])
    # Only the pages that are written cost memory, and only empty bins need the second half.
    times, profile = np.empty(4 * longest), np.empty(4 * longest)
    for n in range(len(first)):
        if new_batch[n]:
            batch.fill(0.0)
        knots, size, end = 0, 0, 0
        for i in range(first[n], stop[n]):
            start = bins[i] - bins[first[n]]
            if start > end:
                times[knots], times[knots + 1] = end * width, start * width
                profile[knots] = profile[knots + 1] = 0.0
                knots += 2
            end, size = start + 1, size + counts[i]
            times[knots], times[knots + 1] = start * width, end * width
            profile[knots] = profile[knots + 1] = counts[i] / width
            knots += 2
        _, peak, skewness = add_event(sums, batch, binning, times[:knots], profile[:knots])
        measures[n, 0], measures[n, 1] = end * width, size
        measures[n, 2], measures[n, 3] = peak, skewness
