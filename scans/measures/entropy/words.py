"""What was found about a record's entropy production, in plain words."""

from collections.abc import Iterator

import numpy as np

from gyrescan.kernels.arrays import Mask
from gyrescan.scans.amounts import counted, with_error
from gyrescan.scans.measures.entropy.estimation import Modelled, Production
from gyrescan.scans.measures.entropy.flips import LEVEL, in_words
from gyrescan.scans.measures.entropy.motion import Motion

_DAY, _YEAR = 86_400.0, 31_557_600.0


def rate_unit(time_unit: str, step: float) -> tuple[float, str]:
    """A factor, and the time that rates are then per. Dates are in seconds, which suit few."""
    if time_unit == "s" and step >= _DAY / 24:
        return (_YEAR, "year") if step > 6 * _DAY else (_DAY, "day")
    return 1.0, {"": "unit time", "samples": "sample"}.get(time_unit, time_unit)


def findings(found: Production, time_unit: str, response_time: float | None) -> Iterator[str]:
    motion, rate, bound = found.model.screened.motion, found.model.rate, found.bound
    factor, unit = rate_unit(time_unit, motion.step)
    yield from _kinds(motion)
    if rate.holds:
        value = with_error(rate.value * factor, rate.error * factor)
        limits = f"{rate.low * factor:.3g} to {rate.high * factor:.3g}"
        yield f"Entropy rate: {value} k_B per {unit}, with a 95% range of {limits}."
        yield f"  {_model(found.model)}"
    else:
        yield f"No estimate of the entropy rate, only a bound: {rate.objection}."
    chance = in_words(bound.p_value)
    if bound.value:
        limit = f"{bound.value * factor:.3g} k_B per {unit}"
        yield f"The record is irreversible ({chance}). With no model, the rate is at least {limit}."
    elif bound.p_value < LEVEL:
        yield f"The record is irreversible ({chance}), but too faintly for a bound above 0."
    else:
        yield f"With no model, no irreversibility shows ({chance}), so the bound is 0."
    if response_time:
        time = f"{response_time:g} {time_unit}".strip()
        yield f"  A first-order filter with a response time of {time} was allowed for."
    elif found.verdict:
        yield f"  {found.verdict.words(time_unit)}"
    elif bound.p_value < LEVEL:
        yield (
            "  No filter that is the same in all channels explains this. A delay between them, or "
            "unlike filters, could."
        )
    yield "What these channels produce is a lower bound for the whole system."
    if factor != 1:
        yield "The dataset's rates are per second."


def _kinds(motion: Motion) -> Iterator[str]:
    if any(motion.odd):
        yield f"Changing sign under time reversal: {_channels(motion, np.array(motion.odd))}."
    for name, period in zip(motion.names, motion.periods, strict=True):
        if period:
            yield f"Channel {name} lies on a ring of length {period:g}."


def _model(found: Modelled) -> str:
    if found.method == "currents":
        if found.screened.motion.width == 1 and not any(found.screened.motion.periods):
            return "The channel passes as Markov, and one such channel on a line has no current."
        kind = "nonlinear" if found.nonlinearity else "on a ring"
        return f"The channels are Markov and {kind}, so the rate is that of their currents."
    assert found.choice
    choice, start = found.choice, "A linear Markov model fits"
    if choice.response:
        return (
            f"{start}, behind a low-pass filter of {choice.response:.2g} samples that was fitted."
        )
    if choice.reach:
        lag = counted(choice.reach, "sample")
        return f"{start} from a lag of {lag} on, which leaves out the instrument's noise and blur."
    return f"{start} at all lags, with no sign of the instrument's noise or blur."


def caveats(production: Production) -> Iterator[str]:
    found, bound = production.model, production.bound
    screened, motion = found.screened, found.screened.motion
    if found.was_levelled:
        yield "The tracks or files lie at different levels, so each was taken about its own mean."
    if screened.wanders.any():
        yield (
            f"There is a drift in {_channels(motion, screened.wanders)} that no smooth curve "
            "follows, and the bound includes it. For an angle or a position along a periodic "
            "track, give --period. To subtract a drift, give --baseline-window."
        )
    elif (drifts := screened.drift > 0).any():
        size = (screened.drift / screened.spread).max()
        yield (
            f"A slow drift of {size:.2g} standard deviations was found in "
            f"{_channels(motion, drifts)}, and subtracted. The results are for the motion about it."
        )
    if found.method == "linear" and found.linear and found.linear.is_rough:
        yield (
            "The channels are nearly but not exactly Markov: the linear model changes a little "
            "with the lag. The range was widened by that change."
        )
    if found.method == "linear" and found.nonlinearity:
        yield (
            f"The channels are slightly nonlinear ({found.nonlinearity:.1%} of the mean square "
            "force or noise). The rate leaves out any nonlinear current."
        )
    if bound.samples < 0.99 * screened.samples:
        yield (
            f"The bound and the p-value rest on {bound.samples:,} of the samples, in pieces "
            "spread over the record."
        )


def _channels(motion: Motion, which: Mask) -> str:
    names = [name for name, chosen in zip(motion.names, which, strict=True) if chosen]
    return f"channel{'s' * (len(names) > 1)} {', '.join(names)}"
