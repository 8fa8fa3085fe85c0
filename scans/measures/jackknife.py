"""Errors from the estimates that each leave out one part of the data."""

import math

import numpy as np
from scipy.special import ndtr, stdtrit

from gyrescan.kernels.arrays import Floats


def jackknife_error(without: Floats) -> Floats:
    """Along the first axis. Student's t widens it to half of a 68% interval."""
    parts = len(without)
    return np.asarray(stdtrit(parts - 1, ndtr(1)) * math.sqrt(parts - 1) * without.std(axis=0))
