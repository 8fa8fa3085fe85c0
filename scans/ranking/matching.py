"""How well skewness curves match a measurement when the unit of time is free."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from gyrescan.kernels.arrays import Floats, Integers

FEWEST_EVENTS = 10  # in a bin, for its error to be trusted
FEWEST_STEPS = 5  # in an event, for it to have a shape
FEWEST_BINS = 3
FEWEST_MATCHES = 5

# The 95% point of χ² with four degrees of freedom: the time scale, and the three ratios of
# parameters that shape a gyrator's curve.
_TOLERANCE = 9.49
_SHIFT_STEP = 0.05  # in the logarithm of the time scale


class Measured(NamedTuple):
    """The duration bins that are good enough to fit."""

    bins: Integers
    duration: Floats
    skewness: Floats
    error: Floats


def usable_bins(statistics: xr.Dataset, smooth: float) -> Measured:
    """From the statistics of one threshold, of a signal smoothed to this width."""
    resolution = max(statistics.attrs["step"], smooth)
    names = ("event_count", "mean_duration", "skewness_of_mean", "skewness_of_mean_error")
    count, duration, skewness, error = (statistics[name].to_numpy() for name in names)
    good = (count >= FEWEST_EVENTS) & (duration >= FEWEST_STEPS * resolution) & (error > 1e-9)
    return Measured(np.flatnonzero(good), duration[good], skewness[good], error[good])


def best_scales(
    measured: Measured, durations: Floats, curves: Floats, scales: Floats | None = None
) -> tuple[Floats, Floats]:
    """The least χ² of each row of ``curves``, and the factor on ``durations`` that gives it.

    ``durations`` increase. A scale is tried if it brings half of the bins within their range.
    Given ``scales``, one for each curve, only those are tried.
    """
    x, wanted = np.log(durations), np.log(measured.duration)
    spline = CubicSpline(x, np.eye(len(x)))
    # Beyond its ends a curve goes on as a power law, or level if it is not falling off.
    with np.errstate(all="ignore"):
        decay = np.log(curves[:, [1, -2]] / curves[:, [0, -1]]) / np.diff(x)[[0, -1]]
    decay = np.nan_to_num(decay, posinf=0).clip(0)

    def chi_square(shifts: Floats) -> Floats:
        """``shifts`` is a row that all curves share, or a column with one for each."""
        total = np.zeros((len(curves), shifts.shape[1]))
        for position, skewness, error in zip(wanted, *measured[2:], strict=True):
            at = position - shifts
            weights = spline(at.clip(x[0], x[-1]))
            if len(shifts) == 1:
                model = curves @ weights[0].T
            else:
                model = np.einsum("pd,psd->ps", curves, weights)
            for rate, beyond in zip(decay.T, (x[0] - at, at - x[-1]), strict=True):
                outside = (beyond > 0).any(axis=0)
                model[:, outside] *= np.exp(-rate[:, None] * beyond[:, outside].clip(0))
            total += ((model - skewness) / error) ** 2
        return total

    if scales is not None:
        return chi_square(np.log(scales)[:, None])[:, 0], scales
    middle = np.median(wanted)
    shifts = np.linspace(middle - x[-1], middle - x[0], max(round(np.ptp(x) / _SHIFT_STEP), 3))
    grid = chi_square(shifts[None])
    # A parabola through the least value and its neighbours finds the minimum between them.
    centre = grid.argmin(axis=1).clip(1, len(shifts) - 2)
    left, least, right = np.take_along_axis(grid, centre[:, None] + (-1, 0, 1), axis=1).T
    curvature = np.maximum(left - 2 * least + right, 1e-12)
    best = shifts[centre] + (shifts[1] - shifts[0]) * ((left - right) / curvature / 2).clip(-1, 1)
    return chi_square(best[:, None])[:, 0], np.exp(best)


def match_limit(least: float, bins: int) -> float:
    """The χ² up to which points match about as well as the best.

    If even the best misses by more than the errors allow, the errors are stretched to suit.
    """
    return least + _TOLERANCE * max(1.0, least / max(bins - 1, 1))
