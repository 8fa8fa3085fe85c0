"""The units of each point in which a block's times and thresholds may be given."""

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.subject import Points, count_of
from gyrescan.scans.storage.variables import variable

BRIDGE_TIME = variable("bridge_time_unit", "absolute time for one unit of duration")
EXCURSION_TIME = variable("excursion_time_unit", "absolute time for one unit of duration_bin")
THRESHOLD = variable("threshold_unit", "absolute v for one unit of threshold")


def units(model: Model, points: Points, unit: str) -> Floats:
    if unit == "absolute":
        return np.ones(count_of(points))
    return model.exact().time_scale(points) if unit == "tau_max" else model.exact().variance(points)
