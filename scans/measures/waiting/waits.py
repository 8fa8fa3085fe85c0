"""What counts as a wait."""

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers


def waits(start: Floats, duration: Floats, stretch: Integers) -> Floats:
    """The time since the event before ended, for the events of one file in order of time.

    It is NaN for the first event of each ``stretch`` without a gap, since a gap may hide others.
    An event that starts while the one before still lasts has waited 0.
    """
    waiting = np.full(len(start), np.nan)
    is_known = np.diff(stretch) == 0
    np.copyto(waiting[1:], np.maximum(np.diff(start) - duration[:-1], 0), where=is_known)
    return waiting
