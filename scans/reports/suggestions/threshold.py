"""A sampled signal, whose events rise from a resting level."""

import math

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.amounts import counted
from gyrescan.scans.data.conditioning import conditioned
from gyrescan.scans.data.noise import noise_below, resting_level, typical_values
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.measures.avalanches.detection import detect
from gyrescan.scans.reports.suggestions.suggestion import Suggestion

_NOISE_WIDTHS = 5


def suggest(trace: Trace, preparation: Preparation) -> Suggestion | None:
    """A level that the noise about the resting level does not reach, on the side of the events."""
    values = typical_values([conditioned(trace, preparation)])
    if not len(values) or values[0] == values[-1]:
        return None
    rest = resting_level(values)
    points_down = values.mean() < rest and rest - values[0] > 1.2 * (values[-1] - rest)
    if points_down and not preparation.invert:
        values, rest = -values[::-1], -rest
        preparation = preparation.model_copy(update={"invert": True})
    margin, reason, is_clear = _margin(values, rest)
    digits = 1 - math.floor(math.log10(margin)) if 0 < margin < math.inf else 12
    level = round(float(rest + margin), digits)

    (events,) = detect(conditioned(trace, preparation, [level]), [level], 0, 0)
    found = f"{counted(len(events.first), 'complete event')}, {events.censored:,} censored"
    found += f", and {counted(events.gaps, 'gap')}" if events.gaps else ""
    subject = "Suggested threshold" + " for the inverted signal" * preparation.invert
    options = {"invert": preparation.invert, "threshold": level}
    reason = f"{subject}: {level:.12g}, {reason}."
    return Suggestion("signal", options, reason, f"It finds {found}", is_clear)


def _margin(values: Floats, rest: float) -> tuple[float, str, bool]:
    """How far above the rest, why, and whether any events stand clear of the noise."""
    noise = noise_below(values, rest)
    margin, span = _NOISE_WIDTHS * noise, float(values[-1] - rest)
    level = f"the resting level of {rest:.3g}"
    if margin < span / 1000:
        return span / 20, f"a twentieth of the way from {level} to the peak", True
    if margin > span / 2:
        why = "which about a tenth of the samples exceed, since no events stand clear of the noise"
        return max(float(np.quantile(values, 0.9)) - rest, span / 10), why, False
    return margin, f"{_NOISE_WIDTHS} times the noise of {noise:.2g} above {level}", True
