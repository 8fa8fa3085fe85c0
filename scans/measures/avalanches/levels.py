"""Thresholds that are given as multiples of the noise."""

import math
from collections.abc import Sequence

import numpy as np

from gyrescan.scans.data.noise import noise_below, resting_level, typical_values
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.avalanches.options import EventOptions


def in_signal_units(
    options: EventOptions, traces: Sequence[Trace]
) -> tuple[EventOptions, float, float]:
    """Options whose thresholds were multiples of the noise, the resting level, and the noise."""
    values = typical_values(traces)
    rest = resting_level(values) if len(values) > 1 else 0.0
    noise = noise_below(values, rest) if len(values) > 1 else 0.0
    if not noise > 1e-9 * np.abs(values).max(initial=0):
        message = "the signal has no noise below its resting level; give thresholds in its own unit"
        raise InputError(message, "threshold_unit")
    digits = 2 - math.floor(math.log10(noise))  # more are not known, and could not be typed again
    threshold, floors = (
        [round(rest + noise * k, digits) for k in each]
        for each in (options.thresholds, options.floors)
    )
    if len({*threshold}) < len(threshold):
        raise InputError("has values under a hundredth of the noise apart", "threshold")
    levels = {"threshold": threshold, "end_threshold": options.end_threshold and floors}
    return options.model_copy(update=levels | {"threshold_unit": "absolute"}), rest, noise
