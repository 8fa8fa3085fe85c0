"""The units of each point in which a block's times and thresholds may be given."""

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.models import Model, Points


def time_units(model: Model, points: Points, unit: str) -> Floats:
    """1, or ``tau_max``, or the slowest relaxation time of a point that has no ``tau_max``."""
    parameters = model.arguments(points)
    if unit == "absolute":
        return np.ones(len(parameters[0]))
    known = "tau_max" in points
    tau_max = points["tau_max"] if known else model.kernels.max_skewness(*parameters).tau_max
    return np.where(np.isnan(tau_max), model.kernels.slowest_relaxation_time(*parameters), tau_max)


def threshold_units(model: Model, points: Points, unit: str) -> Floats:
    """1, or the smallest stationary variance."""
    parameters = model.arguments(points)
    if unit == "absolute":
        return np.ones(len(parameters[0]))
    return np.asarray(model.kernels.smallest_variance(*parameters))
