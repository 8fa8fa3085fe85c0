"""What a written model gives for each point, beside its events. Importing this needs no Numba."""

from enum import IntEnum, IntFlag

_ESTIMATES = {
    "peak_skewness": "extreme skewness of the mean shape",
    "peak_duration": "duration of the most skewed events",
    "entropy_rate": "entropy production rate",
    "entropy_production": "entropy produced in peak_duration",
    "signal_mean": "stationary mean of the signal",
    "signal_variance": "stationary variance of the signal",
}
BIASED = ("peak_skewness", "entropy_rate", "signal_mean", "signal_variance")
"""The results whose bias is measured."""


def _with_errors(long_names: dict[str, str]) -> dict[str, str]:
    return {
        name + suffix: f"{prefix}{long_name}"
        for name, long_name in long_names.items()
        for suffix, prefix in (("", ""), ("_error", "standard error of the "))
    }


SUMMARY_VARIABLES = _with_errors(_ESTIMATES)
BIAS_VARIABLES = _with_errors({f"{name}_bias": f"step's bias of {name}" for name in BIASED})


class Flag(IntFlag):
    """The bits of a dataset's ``warning_flags`` variable."""

    DIVERGED = 1
    UNDEFINED = 2
    COARSE_STEP = 4
    NOT_STATIONARY = 8
    PEAK_AT_EDGE = 16
    FEW_EVENTS = 32
    STEEP_NOISE = 64
    OUT_OF_RANGE = 128


class Obstacle(IntEnum):
    """Why a point has no entropy rate: the values of a dataset's ``entropy_obstacle``."""

    NONE = 0
    NO_NOISE = 1
    SINGULAR = 2
    BOUND = 3
    NOISE_JUMPS = 4
    ONE_WAY_WALL = 5
    ODD_NOISE = 6
    DELAY = 7
    ONE_WAY_JUMPS = 8
    JUMPS = 9
