"""The duration at which a bridge is most skewed, in the units of `planar`.

A maximum can be so flat that comparing values finds only five digits of it, so both searches end
on a root of the slope in ``log τ``.
"""

import math

from gyrescan.kernels.bridge import skewness_and_slope
from gyrescan.kernels.compilation import inlined, kernel
from gyrescan.kernels.planar import System

_MAX_STEPS = 60


@inlined
def only_maximum(system: System, guess: float, width: float) -> tuple[float, float]:
    """``τ`` and the skewness for a gyrator, whose skewness is positive and has one peak."""
    # The peak has always been found between 3/a and 4.6/b.
    return _climb(system, 1.0, guess, width, 1.0, 20 / system.b)


@kernel
def largest_extremum(system: System) -> tuple[float, float]:
    """``τ`` and the skewness of largest magnitude, for any drift: every peak is climbed."""
    # Before the fastest of these times the skewness grows like τ³. It dies away after the slow
    # relaxation time, and like 1/τ over the turns of an oscillation.
    tau = 0.25 / math.sqrt(max(1.0, system.omega2, system.m))
    last = min(40 / system.b, 100 / system.delta if system.oscillates else math.inf)
    longest_step = 0.25 / system.delta if system.oscillates else math.inf
    if not (tau > 0 and last < math.inf):
        return math.nan, math.nan

    best_tau, best = math.nan, 0.0
    value, slope = skewness_and_slope(system, tau)
    at_edge = abs(value)
    while tau < last:
        before, slope_before = tau, slope
        tau += min(0.2 * tau, longest_step)
        value, slope = skewness_and_slope(system, tau)
        if (slope > 0) != (slope_before > 0):
            sign = 1.0 if slope_before > 0 else -1.0
            # A root on a grid point must lie well inside the bracket.
            peak_tau, peak = _climb(
                system, sign, (before + tau) / 2, 0.1, 0.99 * before, 1.01 * tau
            )
            if math.isnan(peak):
                at_edge = max(at_edge, abs(value))
            elif abs(peak) > abs(best):
                best_tau, best = peak_tau, peak
    if not abs(best) > max(at_edge, abs(value)):
        return math.nan, math.nan
    return best_tau, best


@kernel
def _climb(
    system: System, sign: float, tau: float, width: float, low: float, high: float
) -> tuple[float, float]:
    """The peak of ``sign`` times the skewness between two durations, or NaN if it is outside.

    The climb starts from ``tau``. ``width`` estimates the peak's height over its curvature.
    """
    step = value_before = slope_before = math.nan
    for _ in range(_MAX_STEPS):
        value, slope = skewness_and_slope(system, tau)
        value, slope = sign * value, sign * slope
        if slope > 0:
            low = tau
        else:
            high = tau

        if math.isnan(step):
            step = min(max(slope / abs(value) * width, -1.0), 1.0)
            step += math.copysign(1e-6, step)  # two points that coincide would say nothing
        else:
            spacing = step
            step, gain = _cubic_peak(spacing, value_before, slope_before, value, slope)
            # The cubic misplaces the peak by about step span²/12, and its height by step times that.
            span = abs(step) + abs(spacing)
            if abs(step) * span * span < 1e-8 and abs(step) * span < 3e-7:
                return tau * math.exp(step), sign * (value + gain)
        value_before, slope_before = value, slope

        target = tau * math.exp(step)
        if not low < target < high:
            target = math.sqrt(low * high)
            step = math.log(target / tau)
        tau = target
    return math.nan, math.nan


@inlined
def _cubic_peak(
    spacing: float, value_before: float, slope_before: float, value: float, slope: float
) -> tuple[float, float]:
    """The step to the peak of the cubic through two values and slopes, and the value gained."""
    # The cubic is value + slope z + c2 z² + c3 z³, and the earlier point is at z = -spacing.
    per_spacing = 1 / spacing
    excess = (slope + slope_before) * spacing - 2 * (value - value_before)
    if abs(excess) < 1e-14 * abs(value):  # mere rounding: the slopes alone are a better guide
        excess = 0.0
    c3 = excess * per_spacing**3
    c2 = 0.5 * (slope - slope_before) * per_spacing + 1.5 * c3 * spacing
    root = math.sqrt(c2 * c2 - 3 * c3 * slope)
    step = slope / (root - c2) if root > c2 else math.nan
    return step, step * (slope + step * (c2 + step * c3))
