"""What a written model gives for each point, beside its events. Importing this needs no Numba."""

from enum import IntFlag

_ESTIMATES = {
    "peak_skewness": "extreme skewness of the mean shape",
    "peak_duration": "duration of the most skewed events",
    "entropy_rate": "entropy production rate",
    "entropy_production": "entropy produced in peak_duration",
    "signal_mean": "stationary mean of the signal",
    "signal_variance": "stationary variance of the signal",
}
SUMMARY_VARIABLES = {
    name + suffix: f"{prefix}{long_name}"
    for name, long_name in _ESTIMATES.items()
    for suffix, prefix in (("", ""), ("_error", "standard error of the "))
}


class Flag(IntFlag):
    """The bits of a dataset's ``warning_flags`` variable."""

    DIVERGED = 1
    UNDEFINED = 2
    COARSE_STEP = 4
    NOT_STATIONARY = 8
    PEAK_AT_EDGE = 16
    FEW_EVENTS = 32
