"""How long a simulation will take, from the stationary law and without running it.

For each level, of length h, there are three probabilities:

- near: that an interval comes close enough to the disc to be halved;
- inside: that a sample lies in the disc, the same for all levels;
- back: that a path from the disc is there again a time h later.

A visit to the disc then spends Γ(h) = ∫ back dt there within a time h, so that inside / Γ(h) is
the rate of intervals with a visit, and also about the rate of events longer than h.
"""

import math

import numpy as np

from gyrescan.kernels.arrays import Floats, Matrix
from gyrescan.kernels.compiled.compilation import kernel
from gyrescan.kernels.events.binning import Binning
from gyrescan.kernels.exact.adaptive import leap_and_cell
from gyrescan.kernels.exact.knots import fewest_knots
from gyrescan.kernels.exact.process import Process
from gyrescan.kernels.exact.transitions import Levels, disc_weight, return_chance

# Nominal seconds, as in `Costs`.
_SET_UP, _LEAP, _EULER_EVENT, _SLICE = 6e-5, 8e-8, 1e-7, 4e-9
_REACH = 0.8  # the share of the test's margin that counts as near
_SOUGHT = 4.5  # the searches that a cell with a visit is worth


def cost(
    process: Process, threshold: float, binning: Binning, *, time: float, method: str, step: float
) -> float:
    """The expected seconds of one core for `simulate`, to within about a factor of two.

    Linear in ``time``, and infinite where the scales are beyond what it can simulate.
    """
    if not process.within_range(threshold, step):
        return math.inf
    seconds, covariance = process.costs, process.covariance()
    leap, cell = leap_and_cell(process, binning, step)
    levels = process.levels(threshold, step, leap + 1)
    h, longer = levels["h"], np.empty(leap + 1)
    halvings = _halving_rate(levels, covariance, cell, longer)

    ends = binning.duration_edges[[0, -1]]
    beyond_leap = np.exp(-longer[-1] * np.maximum(ends - h[-1], 0))
    first, last = np.interp(np.log(np.maximum(ends, step)), np.log(h), longer) * beyond_leap
    events = max(first - last, 0.0)

    rate = events * _SLICE * (binning.phases + 16)
    if method == "euler":
        rate += seconds.euler_step / step + longer[0] * _EULER_EVENT
    else:
        rate += _LEAP / h[-1] + halvings * seconds.halving
        rate += events * seconds.knot * fewest_knots(binning.phases)
    return float(_SET_UP + time * rate)


@kernel
def _halving_rate(levels: Levels, S: Matrix, cell: int, longer: Floats) -> float:
    """Return the halvings per unit time, and fill in the rate of events longer than each h."""
    inside = disc_weight(levels[0], S, 0.0)
    residence = levels[0].h  # Γ
    near = np.empty(len(levels))
    for k, level in enumerate(levels):
        near[k] = max(disc_weight(level, S, _REACH), inside, 1e-300)
        # Intervals that lie wholly inside the disc hold no crossing.
        longer[k] = inside / residence * (1 - inside / near[k])
        residence += level.h * return_chance(level)

    halvings, reached = 0.0, 1.0
    for k in range(len(levels) - 1, 0, -1):
        reached = min(reached, near[k])
        if k > cell:
            halvings += reached / levels[k].h
        else:  # only the first and the last visit of a cell are sought
            sought = min(1.0, _SOUGHT * longer[cell] / longer[k]) if longer[k] > 0 else 1.0
            halvings += sought * max(reached - inside, 0.0) / levels[k].h
    return halvings
