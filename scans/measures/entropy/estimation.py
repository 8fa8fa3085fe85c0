"""All that a record says about its entropy production, and the choice of the rate to report."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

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
from gyrescan.scans.measures.entropy.lags import LagChoice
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
class Modelled:
    """The rate that a model of the channels gives, with all that led to the choice of it."""

    screened: Screened
    was_levelled: bool  # its tracks were moved to one mean
    correlograms: list[Correlogram]  # of the standardised channels
    method: Method = "none"
    rate: Rate = field(default_factory=Rate)
    linear: LinearEstimate | None = None
    nonlinearity: float = 0.0
    currents: Currents | None = None

    @property
    def choice(self) -> LagChoice | None:
        return self.linear.choice if self.linear else None


class Production(NamedTuple):
    model: Modelled
    bound: Bound
    verdict: FilterVerdict | None  # if there is an asymmetry that a filter might explain


def entropy_production(
    recorded: Motion, response_time: float | None = None, is_even: bool = True
) -> Production:
    """Raises `InputError` for channels that hold no motion of their own."""
    model = modelled(recorded, response_time, is_even)
    bound = bound_without_filter(model.screened.motion, response_time)
    if model.rate.holds and (objection := _contradiction(model, bound)):
        model = _refused(model, objection)
    if bound.p_value >= LEVEL or response_time or _rules_out_a_filter(model):
        return Production(model, bound, None)
    return Production(model, bound, filter_verdict(model.screened.motion))


def modelled(
    recorded: Motion, response_time: float | None = None, is_even: bool = True
) -> Modelled:
    levelled = on_one_level(recorded)
    screened = screen(recorded if levelled is None else levelled)
    standard = without_filter(screened.standardised, response_time)
    covariances = [] if any(recorded.periods) else correlograms(standard, screened.samples)
    found = Modelled(screened, levelled is not None, covariances)
    if not is_even:
        return _refused(found, "the samples are not evenly spaced")
    if screened.wanders.any():
        return _refused(found, "the channels drift, and so are not in a steady state")
    return _with_rate(found, standard, without_filter(screened.motion, response_time))


def _contradiction(model: Modelled, bound: Bound) -> str:
    """What the windows show that the model cannot account for."""
    motion, rate = model.screened.motion, model.rate
    has_no_current = motion.width == 1 and not any(motion.periods)
    if bound.value > rate.high or (has_no_current and bound.p_value < LEVEL):
        return "the channels are not Markov: they are too irreversible for such a model"
    if not rate.low and 0 < 100 * bound.value < rate.high:
        return "the channels move too regularly for their noise to be measured"
    return ""


def _rules_out_a_filter(model: Modelled) -> bool:
    """A shared filter cannot make linear channels circulate, and leaves no channels Markov."""
    if not model.rate.low > 0:
        return False
    if model.method == "currents" and model.currents:
        return bool(model.currents.lags[0] <= model.screened.motion.step)
    return not model.nonlinearity


def _with_rate(found: Modelled, standard: Motion, motion: Motion) -> Modelled:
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
    reason = currents.rate.objection.removeprefix("the channels are ")
    return _refused(found, f"the channels are nonlinear, and {reason}")


def _taking(found: Modelled, method: Method, rate: Rate) -> Modelled:
    if not rate.holds:
        return _refused(found, rate.objection)
    if not np.isfinite([rate.value, rate.low, rate.high]).all():
        return _refused(found, "the model of the channels is singular")
    return replace(found, method=method, rate=rate)


def _refused(found: Modelled, objection: str) -> Modelled:
    return replace(found, method="none", rate=Rate(objection=objection))
