"""What the threshold and the sampling do to the exponents of a recording.

A threshold cuts off the foot of every event and splits some, and sampling misses short dips and so
joins others. Both fade only slowly with duration, too slowly to show as a bend. So they are
measured: the events are found again with a higher threshold, and again in every other sample, and
each exponent is fitted again over the same range. The change is extrapolated to a vanishing
threshold and step, as in Richardson's method.
"""

import math

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.catalogue import STRETCHES, Coarsened, Runs
from gyrescan.scans.measures.exponents.cells import LogCells
from gyrescan.scans.measures.exponents.distribution import FEWEST_IN_FIXED_RANGE, Distribution
from gyrescan.scans.measures.exponents.resampling import Bootstrap, resamples
from gyrescan.scans.measures.exponents.scaling import Scaling

_REMAINING = 1.5
"""The bias over the measured change.

It is 1 for a bias that grows as the root of the threshold, or in proportion to the step. On exact
ABBM both grow more slowly than that.
"""


def shifts(found: Coarsened, name: str, low: float, high: float) -> Floats:
    """What the threshold and the sampling each add to the exponent ``name``, in this range."""
    plain, *coarser = (_exponents(each, name, low, high) for each in found)
    return np.array([_REMAINING * _beyond_chance(each - plain) for each in coarser])


@np.errstate(divide="ignore", invalid="ignore")  # a resample may leave the range empty
def _exponents(runs: Runs, name: str, low: float, high: float) -> Floats:
    """Of the data and of each resample, or NaN if too few events are left to tell."""
    # Every variant takes the same stretches, so that most of their scatter cancels.
    bootstrap = Bootstrap(runs.stretch, resamples(STRETCHES, np.random.default_rng(0)))
    values, unit = (runs.sizes, 0.0) if name == "size_exponent" else (runs.durations, runs.step)
    if unit:
        values, low, high = (values / unit).round(), low / unit, high / unit
    inside = values[(values >= low) & (values <= high)]
    if len(inside) < FEWEST_IN_FIXED_RANGE or len(np.unique(inside)) < 3:
        return np.full(len(bootstrap.weights), np.nan)
    cells = LogCells.between(low, high, bool(unit))
    if name == "size_duration_exponent":
        return Scaling(values, runs.sizes, cells, bootstrap).exponents()
    return Distribution(values, cells, bootstrap).exponents()


def _beyond_chance(changes: Floats) -> float:
    """The change in the data, with the variance of the resamples taken off its square."""
    known = changes[np.isfinite(changes)]
    if not np.isfinite(changes[0]) or len(known) < len(changes) / 2:
        return 0.0
    return math.copysign(math.sqrt(max(changes[0] ** 2 - known.var(), 0)), changes[0])
