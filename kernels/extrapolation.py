"""The skewness of the mean shape in the limit of zero threshold, for the planar models."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gyrescan.kernels.arrays import Floats


def extrapolate(
    thresholds: ArrayLike, statistics: Sequence[Mapping[str, Floats]]
) -> dict[str, Floats]:
    """The `LIMIT_VARIABLES`, from the `event_statistics` of each threshold of one point."""
    rate, skewness, error = (
        np.array([each[name] for each in statistics]).T
        for name in ("event_rate", "skewness_of_mean", "skewness_of_mean_error")
    )
    limits = np.full((2, len(rate)), np.nan)
    for i, usable in enumerate(error > 0):
        if usable.sum() >= 3:
            x, y, w = np.sqrt(rate[i, usable]), skewness[i, usable], 1 / error[i, usable]
            line, covariance = np.polyfit(x, y, 1, w=w, cov="unscaled")
            limits[:, i] = line[1], np.sqrt(covariance[1, 1])
    return {"skewness_limit": limits[0], "skewness_limit_error": limits[1]}
