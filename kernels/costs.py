"""How long a simulation will take, from the stationary law and without running it.

For each level, of length h, there are three probabilities:

- near: that an interval comes close enough to the disc to be halved;
- inside: that a sample lies in the disc, the same for all levels;
- back: that a path from the disc is there again a time h later.

A visit to the disc then spends Γ(h) = ∫ back dt there within a time h, so that inside / Γ(h) is
the rate of intervals with a visit, and also about the rate of events longer than h.
"""

import math
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.adaptive import leap_and_cell
from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.compilation import kernel
from gyrescan.kernels.events import Binning
from gyrescan.kernels.gaussian import (
    IDENTITY,
    carried,
    determinant,
    inverse,
    plus,
    scaled,
    stationary,
)
from gyrescan.kernels.processes import Abbm, Matrix, Process, within_range
from gyrescan.kernels.trails import fewest_knots
from gyrescan.kernels.transitions import RARITY, Level, Levels, ladder


class _Seconds(NamedTuple):
    """Fitted to runs of random systems, on one core of an AMD EPYC at 3.5 GHz."""

    euler_step: float
    halving: float
    knot: float  # filled into a binned event


_PLANAR = _Seconds(euler_step=7e-9, halving=8e-8, knot=5e-9)
_ABBM = _Seconds(euler_step=1.1e-8, halving=3.1e-7, knot=8e-8)
_SET_UP, _LEAP, _EULER_EVENT, _SLICE = 6e-5, 8e-8, 1e-7, 4e-9
_REACH = 0.8  # the share of the test's margin that counts as near
_SOUGHT = 4.5  # the searches that a cell with a visit is worth


def cost(
    process: Process, threshold: float, binning: Binning, *, time: float, method: str, step: float
) -> float:
    """The expected seconds of one core for `simulate`, to within about a factor of two.

    Linear in ``time``, and infinite where the scales are beyond what it can simulate.
    """
    if not within_range(process, threshold, step):
        return math.inf
    if isinstance(process, Abbm):
        seconds, covariance = _ABBM, scaled(IDENTITY, process.c / process.dimension)
    else:
        seconds, covariance = _PLANAR, stationary(process)
    leap, cell = leap_and_cell(process, binning, step)
    levels = ladder(process, threshold, step, leap + 1)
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
    inside = _mass(levels[0], S, 0.0)
    residence = levels[0].h  # Γ
    near = np.empty(len(levels))
    for k, level in enumerate(levels):
        near[k] = max(_mass(level, S, _REACH), inside, 1e-300)
        # Intervals that lie wholly inside the disc hold no crossing.
        longer[k] = inside / residence * (1 - inside / near[k])
        residence += level.h * _back(level)

    halvings, reached = 0.0, 1.0
    for k in range(len(levels) - 1, 0, -1):
        reached = min(reached, near[k])
        if k > cell:
            halvings += reached / levels[k].h
        else:  # only the first and the last visit of a cell are sought
            sought = min(1.0, _SOUGHT * longer[cell] / longer[k]) if longer[k] > 0 else 1.0
            halvings += sought * max(reached - inside, 0.0) / levels[k].h
    return halvings


@kernel
def _back(level: Level) -> float:
    if level.dimension == 0:
        return _mass(level, carried((level.L[0], 0.0, level.L[2], level.L[3]), IDENTITY), 0.0)
    # In many dimensions, most of the disc lies near its edge, and a path starts from there.
    start = level.R**2 / (level.dimension + 2)
    spread = level.g + start * level.half_decay**2
    before = _mass(level, scaled(IDENTITY, start), 0.0)
    return min(_mass(level, scaled(IDENTITY, spread), 0.0) / before, 1.0)


@kernel
def _mass(level: Level, S: Matrix, reach: float) -> float:
    """The weight that a centred law of covariance S gives to the disc, widened by a level's test.

    For ABBM, S is that of each of its n dimensions.
    """
    if level.dimension > 0:
        radius = level.barrier + reach * math.sqrt(level.margin) if reach else level.R
        return _gamma_distribution(level.dimension / 2, radius**2 / (2 * S[0]))
    if level.axial and reach:
        variance = carried((level.axis[0], level.axis[1], 0.0, 0.0), S)[0]
        return math.erf((level.barrier + reach * math.sqrt(level.margin)) / math.sqrt(2 * variance))
    # The widened disc is about the ellipse with the semi-axes R + √(2 RARITY S_mid).
    S_mid = (level.S_mid[0], level.S_mid[1], level.S_mid[2], level.S_mid[3])
    root = math.sqrt(max(determinant(S_mid), 0.0))
    width = reach * math.sqrt(2 * RARITY / (S_mid[0] + S_mid[3] + 2 * root))
    axes = plus(scaled(IDENTITY, level.R + width * root), scaled(S_mid, width))
    M = carried(inverse(axes), S)
    larger = (M[0] + M[3]) / 2 + math.hypot((M[0] - M[3]) / 2, M[1])
    smaller = max(determinant(scaled(M, 1 / larger)), 1e-300) * larger
    return math.sqrt(-math.expm1(-0.5 / larger)) * math.sqrt(-math.expm1(-0.5 / smaller))


@kernel
def _gamma_distribution(a: float, x: float) -> float:
    """P(a, x), roughly: by its series, or by Wilson and Hilferty's normal law for the cube root."""
    if a > 10 or x > 50:
        return 0.5 * math.erfc((1 - 1 / (9 * a) - (x / a) ** (1 / 3)) * math.sqrt(4.5 * a))
    total = term = math.exp(a * math.log(x) - x - math.lgamma(a + 1))
    while term > 1e-9 * total:
        a += 1
        term *= x / a
        total += term
    return total
