"""All that a record says about its entropy production, and the choice of the rate to report."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gyrescan.scans.measures.entropy.covariances import Correlogram, correlograms
from gyrescan.scans.measures.entropy.currents.estimation import Currents, current_rate
from gyrescan.scans.measures.entropy.flips import LEVEL
from gyrescan.scans.measures.entropy.instrument import (
    FilterVerdict,
    bound_without_filter,
    filter_verdict,
    without_filter,
)
from gyrescan.scans.measures.entropy.levels import on_one_level
from gyrescan.scans.measures.entropy.linear import LinearEstimate, linear_estimate
from gyrescan.scans.measures.entropy.linearity import nonlinearity
from gyrescan.scans.measures.entropy.motion import Motion
from gyrescan.scans.measures.entropy.rate import Rate
from gyrescan.scans.measures.entropy.screening import Screened, screen
from gyrescan.scans.measures.entropy.windows import Bound

_LINEAR = 0.002
"""A smaller nonlinear share changes no rate measurably."""
_NEARLY_LINEAR = 0.05
"""Up to this share the linear rate stands, if the currents give none."""

Method = Literal["linear", "currents", "none"]


@dataclass(frozen=True)
class Production:
    screened: Screened
    was_levelled: bool  # its tracks were moved to one mean
    correlograms: list[Correlogram]  # of the standardised channels
    bound: Bound
    method: Method = "none"
    rate: Rate = Rate()  # noqa: RUF009
    linear: LinearEstimate | None = None
    nonlinearity: float = 0.0
    currents: Currents | None = None
    verdict: FilterVerdict | None = None


def entropy_production(
    recorded: Motion, response_time: float | None = None, is_even: bool = True
) -> Production:
    """Raises `InputError` for channels that hold no motion of their own."""
    levelled = on_one_level(recorded)
    screened = screen(recorded if levelled is None else levelled)
    standard = without_filter(screened.standardised, response_time)
    found = Production(
        screened,
        levelled is not None,
        [] if any(recorded.periods) else correlograms(standard),
        bound_without_filter(screened.motion, response_time),
    )
    if not is_even:
        found = _refused(found, "the samples are not evenly spaced")
    elif screened.wanders.any():
        found = _refused(found, "the channels drift, and so are not in a steady state")
    else:
        found = _with_rate(found, standard, without_filter(screened.motion, response_time))
    if found.bound.value > found.rate.high:
        found = _refused(found, "the windows show more irreversibility than a Markov model has")
    # Linear channels cannot be made to circulate by a filter that they share.
    is_settled = found.method == "linear" and found.rate.low > 0 and not found.nonlinearity
    if found.bound.p_value < LEVEL and not response_time and not is_settled:
        return replace(found, verdict=filter_verdict(screened.motion))
    return found


def _with_rate(found: Production, standard: Motion, motion: Motion) -> Production:
    """The linear rate for linear channels, and that of the currents for others."""
    if motion.width > 1 and not any(motion.periods):
        screened = found.screened
        linear = linear_estimate(standard, found.correlograms, screened.centre / screened.spread)
        reach = 0 if linear.choice is None else linear.choice.reach
        share = nonlinearity(standard, found.correlograms, reach) if found.correlograms else 0.0
        found = replace(found, linear=linear, nonlinearity=share * (share > _LINEAR))
        if not found.nonlinearity:
            return _taking(found, "linear", linear.rate)
    currents = current_rate(motion)
    found = replace(found, currents=currents)
    if found.linear is None:
        return _taking(found, "currents", currents.rate)
    linear_rate = found.linear.rate
    if linear_rate.holds and found.nonlinearity < _NEARLY_LINEAR and not currents.rate.holds:
        return _taking(found, "linear", linear_rate)
    if currents.rate.holds:
        return _taking(found, "currents", currents.rate)
    return _refused(found, f"the channels are nonlinear, and {currents.rate.objection}")


def _taking(found: Production, method: Method, rate: Rate) -> Production:
    if not rate.holds:
        return _refused(found, rate.objection)
    if not np.isfinite([rate.value, rate.low, rate.high]).all():
        return _refused(found, "the model of the channels is singular")
    return replace(found, method=method, rate=rate)


def _refused(found: Production, objection: str) -> Production:
    return replace(found, method="none", rate=Rate(objection=objection))
