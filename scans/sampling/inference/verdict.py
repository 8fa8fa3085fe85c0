"""From the last round of a fit, which is its posterior, to numbers and plain words."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.findings import Findings, Interval, Posterior
from gyrescan.scans.sampling.inference.checks import Check
from gyrescan.scans.sampling.inference.prior import Prior
from gyrescan.scans.specification.fit import FAMILIES, INSTRUMENT

REJECTED, DOUBTFUL = 0.01, 0.05
_DETECTED = 3.1  # standard errors, which chance exceeds once in a thousand times
_CLEAR_OF_ZERO = 0.45  # the low end over the median
_OPEN_ENDED = 30  # a range's span


def verdict(
    model: str, prior: Prior, first: Points, draws: Points, found: Check, log_evidence: float
) -> Findings:
    """``first`` are the points of the first round, which are drawn from the prior."""
    positions = prior.positions(draws)
    low, high = np.quantile(positions, [0.025, 0.975], axis=0)
    before = np.diff(np.quantile(prior.positions(first), [0.025, 0.975], axis=0), axis=0)[0]
    intervals = {name: _interval(draws[name]) for name in prior.names}
    spans = [_span(intervals[name]) * (r.scale == "log") for name, r in prior.ranges.items()]
    vague = (high - low > before / 2) | (np.array(spans) > _OPEN_ENDED)
    middle = np.sort(positions, axis=0)[len(positions) // 40 : -len(positions) // 40]
    split = np.diff(middle, axis=0).max(axis=0) > (high - low) / 5
    near = {"min": positions < (high - low) / 10, "max": 1 - positions < (high - low) / 10}
    posterior = Posterior(
        fit_p_value=found.p_value,
        log_evidence=log_evidence,
        parameters=intervals,
        entropy_rate=_entropy(draws["entropy_rate"], positions, prior, found.arrow),
        undetermined=[*compress(prior.ranges, vague & ~split)],
        split=[*compress(prior.ranges, split)],
        on_bounds={
            name: end
            for end in ("min", "max")
            for name, share, wide in zip(prior.ranges, near[end].mean(axis=0), vague, strict=True)
            if share > 0.04 and not wide and not prior.is_natural(name, end)
        },
    )
    lines = [_sentence(model, posterior, found), *_remarks(prior, posterior, found)]
    return Findings(summary=lines, converged=found.predicted, posterior=posterior)


def _interval(draws: Floats) -> Interval:
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975])
    return Interval(low=low, median=median, high=high)


def _span(interval: Interval) -> float:
    low, high = sorted([abs(interval.low or 0), abs(interval.high or 0)])
    return high / low if low else np.inf


def _entropy(rates: Floats, positions: Floats, prior: Prior, arrow: float) -> Interval | None:
    """A posterior never holds 0, nor values past the prior. An end that only those set is open."""
    if not np.isfinite(rates).all():
        return None
    if not rates.any():
        return Interval(low=0, median=0, high=0)
    interval = _interval(rates)
    assert interval.low is not None
    detected = interval.low > 0 and (
        arrow > _DETECTED or interval.low > _CLEAR_OF_ZERO * interval.median
    )
    ranked = positions[np.argsort(rates)]
    bulk, top = (np.median(each, axis=0) for each in np.split(ranked, [len(ranked) * 9 // 10]))
    pressing = any(
        abs(place - edge) < min(0.1, abs(usual - edge) / 2)
        for name, usual, place in zip(prior.ranges, bulk, top, strict=True)
        for end, edge in (("min", 0), ("max", 1))
        if not prior.is_natural(name, end)
    )
    assert interval.high is not None
    stretched = interval.high > 3 * interval.median
    unbounded = (pressing and stretched) or (detected and _span(interval) > _OPEN_ENDED)
    return interval.model_copy(
        update={
            "low": interval.low if detected else None,
            "high": None if unbounded else interval.high,
        }
    )


def _sentence(model: str, posterior: Posterior, found: Check) -> str:
    subject = "The model" if model == "written" else f"The model {model}"
    p, rate = posterior.fit_p_value, posterior.entropy_rate
    chance = f"p {'≤' if p < 0.001 else '='} {p:.2g}"
    if p < REJECTED:
        missed = [FAMILIES[name] for name, each in found.families.items() if each < REJECTED]
        how = f": it misses {listed(missed)}" if missed else ""
        misfit = float(f"{found.misfit:.2g}")
        return (
            f"{subject} does not fit ({chance}, χ² = {misfit:,g} for each "
            f"statistic){how}. Its parameters and entropy rate are no measurement."
        )
    if rate is None:
        result = "but it has no entropy rate: noise misses a variable, or a bound is touched"
    elif rate.high == 0:
        result = "and it is reversible, so it produces no entropy"
    elif rate.low is None and rate.high is None:
        result = "but the recording sets no bound on its entropy rate"
    elif rate.low is None:
        result = (
            f"and so does equilibrium: the entropy rate has only an upper bound, {rate.high:.3g} "
            "(97.5%)"
        )
    elif rate.high is None:
        result = f"and its entropy rate has only a lower bound, {rate.low:.3g} (97.5%)"
    else:
        result = f"and its entropy rate is {_in_words(rate)}"
    return f"{subject} fits{' poorly' * (p < DOUBTFUL)} ({chance}), {result}."


def _remarks(prior: Prior, posterior: Posterior, found: Check) -> Iterator[str]:
    varied = {name: each for name, each in posterior.parameters.items() if each.low != each.high}
    if posterior.fit_p_value < REJECTED:
        closest = ", ".join(f"{name} = {each.median:.3g}" for name, each in varied.items())
        yield f"The search for a match ended near {closest}."
        if unused := [name for name in INSTRUMENT if name not in prior.names]:
            yield f"It may help to fit the instrument's {listed(unused)} too."
    else:
        for name, interval in varied.items():
            yield f"  {name} = {_in_words(interval)}"
    if (names := posterior.undetermined) and posterior.fit_p_value >= REJECTED:
        yield f"Not determined, so that the prior sets the range: {listed(names)}."
    if posterior.split and posterior.fit_p_value >= REJECTED:
        yield (
            f"The posterior has separate peaks in {listed(posterior.split)}, as when a symmetry "
            "leaves the signal unchanged. A condition in sampling.where can choose one."
        )
    for name, end in posterior.on_bounds.items():
        value = getattr(prior.ranges[name], end)
        yield f"{name} leans on its prior's {end}, {value:.3g}. Widen that range if you can."
    if not found.predicted and posterior.fit_p_value >= REJECTED:
        yield "The fit had not settled. Raise sampling.count, or narrow the ranges."


def _in_words(interval: Interval) -> str:
    """With the digits that tell the ends apart."""
    numbers = np.array([each for _, each in interval])
    width = np.ptp(numbers) / abs(numbers).max()
    digits = int(np.clip(2 - np.floor(np.log10(max(width, 1e-9) * 3)), 3, 9))
    low, median, high = (f"{each:#.{digits}g}".rstrip(".") for each in numbers)
    return f"{median} (95% range {low} to {high})"


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
