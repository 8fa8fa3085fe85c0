"""Drift, diffusion and entropy rate of linear channels, with the checks of that model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.covariances import Correlogram
from gyrescan.scans.measures.entropy.jackknife import squared_length, standard_error
from gyrescan.scans.measures.entropy.lags import LagChoice, choose, ladder, misfit
from gyrescan.scans.measures.entropy.motion import Motion
from gyrescan.scans.measures.entropy.rate import Rate

_MOST_MISFIT = 0.05
"""In correlation. No long measurement is exactly Markov, so significance alone cannot decide."""
_MOST_CHANGE = 0.07
"""Of the rate between neighbouring lags."""
_MOST_NOISE_ERROR = 0.25
"""The rate divides by the diffusion, so its range fails once that is known worse than this."""
_MOST_CARRIED_ERROR = 0.1
"""The same, where lag 0 is passed over. A record that cannot see a change of this size between
lags cannot tell an instrument from a hidden variable."""
_FEWEST_RELAXATIONS = 20
_RUNGS = 16


@dataclass(frozen=True)
class LinearEstimate:
    """Times are in samples, and channels in their standard deviations. Only rates are per time."""

    rate: Rate
    choice: LagChoice | None = None  # the fit, also where it failed its checks
    by_lag: dict[int, Rate] = field(default_factory=dict)  # by the first lag that was fitted
    is_rough: bool = False  # the lags differ a little, by which the range was widened


def linear_estimate(
    motion: Motion, correlograms: list[Correlogram], centre: Floats
) -> LinearEstimate:
    """``centre`` is what was subtracted from the channels, which matters for velocities."""

    def rate_of(choice: LagChoice) -> Rate | None:
        if choice.model is None or choice.model.rates[0] <= 0:
            return None
        current = choice.model.current(motion.parity, choice.correlogram.means + centre)
        return None if current is None else squared_length(current / np.sqrt(motion.step))

    rungs = list(_early_rungs(correlograms))
    if not rungs:
        return LinearEstimate(Rate(objection="the record, or each of its tracks, is too short"))
    by_lag = {
        rung.reach: rate
        for rung in rungs
        if (rate := rate_of(rung)) and _noise_error(rung, motion) < _MOST_NOISE_ERROR
    }
    exact = choose(correlograms)
    choice = exact or next((rung for rung in rungs if _is_plateau(rung, by_lag)), rungs[0])
    rate = rate_of(choice)
    estimate = LinearEstimate(rate or Rate(), choice, by_lag)
    if objection := _unmeasurable(choice, motion, rate):
        return replace(estimate, rate=Rate(objection=objection))
    assert rate is not None
    if (size := misfit(choice, correlograms)) > _MOST_MISFIT:
        objection = (
            f"the channels are not Markov: their correlations are up to {size:.2f} from those of "
            "a linear model, as with a hidden variable, a drift or a transient"
        )
    elif not exact and not _is_plateau(choice, by_lag):
        objection = "the channels are not Markov: a linear model changes with the lag it is fit on"
    if objection:
        return replace(estimate, rate=replace(rate, objection=objection))
    if exact and not size:
        return estimate
    changes = [abs(other.value - rate.value) for other in _following(choice, by_lag)]
    return replace(estimate, rate=_widened(rate, max(changes, default=0.0)), is_rough=True)


def _early_rungs(correlograms: list[Correlogram]) -> Iterator[LagChoice]:
    """The fits that start before the fastest mode has died away."""
    for rung in islice(ladder(correlograms), _RUNGS):
        yield rung
        if rung.reach > 1 and not rung.is_early(rung.reach / 2):
            return


def _following(choice: LagChoice, by_lag: dict[int, Rate]) -> list[Rate]:
    return [rate for reach, rate in by_lag.items() if reach > choice.reach][:3]


def _is_plateau(choice: LagChoice, by_lag: dict[int, Rate]) -> bool:
    """Whether the next fits give about the same rate, though they differ measurably."""
    rate, following = by_lag.get(choice.reach), _following(choice, by_lag)
    if rate is None or not following or not choice.is_early(choice.reach):
        return False
    return all(
        abs(other.value - rate.value) < max(_MOST_CHANGE * rate.value, 2 * other.error)
        for other in following
    )


def _widened(rate: Rate, change: float) -> Rate:
    sizes = rate.value - rate.low, rate.high - rate.value, rate.error
    below, above, error = (math.hypot(each, change) for each in sizes)
    return Rate(rate.value, error, max(rate.value - below, 0.0), rate.value + above)


def _unmeasurable(choice: LagChoice, motion: Motion, rate: Rate | None) -> str:
    """Why this fit gives no rate that can be trusted, whether or not other lags agree."""
    model = choice.model
    if model is None or _is_unresolved(choice):
        zero, one = map(np.diag, choice.correlogram.values[0, :2])
        white = [name for name, kept in zip(motion.names, one / zero, strict=True) if kept < 0.05]
        which = f"channel {white[0]}" if white else "a combination of the channels"
        return f"{which} loses its memory too fast for this step to follow"
    if model.rates[0] * choice.correlogram.samples < _FEWEST_RELAXATIONS:
        return (
            "the channels do not settle: they drift or diffuse freely, or the record is shorter "
            f"than {_FEWEST_RELAXATIONS} times their slowest relaxation"
        )
    error = np.inf if rate is None else _noise_error(choice, motion)
    if error > _MOST_NOISE_ERROR and choice.is_early(choice.reach):
        return (
            "the channels are not Markov at this step, as far as the record can tell: a "
            "combination of them moves too smoothly for its own noise to be measured"
            + ("" if any(motion.odd) else " (if one is a velocity, mark it with --odd)")
        )
    if choice.reach and error > _MOST_CARRIED_ERROR:
        return (
            "the channels are not Markov: a linear model changes with the lag, and the record is "
            "too short to put that down to the instrument"
        )
    return ""


def _noise_error(choice: LagChoice, motion: Motion) -> float:
    return np.inf if choice.model is None else choice.model.noise_error(motion.parity)


def _is_unresolved(choice: LagChoice) -> bool:
    """A rate is the logarithm of a mode's factor, which must stand well clear of its error."""
    factors = np.abs(np.linalg.eigvals(choice.forward)).min(axis=1)
    return bool(factors[0] < 5 * standard_error(factors))
