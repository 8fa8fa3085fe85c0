"""From the events at one threshold to all the exponents that they allow."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.catalogue import Catalogue, Quantity
from gyrescan.scans.measures.exponents.cells import LogCells
from gyrescan.scans.measures.exponents.choices import RangeChoices
from gyrescan.scans.measures.exponents.distortion import shifts
from gyrescan.scans.measures.exponents.distribution import (
    FEWEST_IN_FIXED_RANGE,
    Distribution,
    NoLaw,
    PowerLaw,
    Verdict,
    in_decades,
)
from gyrescan.scans.measures.exponents.doubts import BIASED, doubts
from gyrescan.scans.measures.exponents.ranges import FEWEST_EVENTS, Choice, Ranges
from gyrescan.scans.measures.exponents.resampling import Bootstrap, Resampled
from gyrescan.scans.measures.exponents.scaling import Scaling
from gyrescan.scans.measures.exponents.variables import EXPONENT_VARIABLES, SYMBOLS

_FEWEST_COUNTED, _FEWEST_TIMED = 4, 10  # samples in the shortest event of a chosen range
_SIZE_SPREAD, _LONE_SIZE_SPREAD = 1.5, 3
"""Sizes must span this many decades for each that is asked of durations.

The second applies where the durations are known, and follow no power law.
"""
_GAMMA = "size_duration_exponent"
_RETREAT = 3  # the factor by which the range of γ backs away from short events
_FADING = 0.25  # the power of the shortest duration by which the shifts fall, on exact ABBM


@dataclass
class FittedExponents:
    values: dict[str, float] = field(
        default_factory=lambda: {
            name: 0 if name.endswith("_count") else math.nan for name in EXPONENT_VARIABLES
        }
    )
    notes: list[str] = field(default_factory=list)

    def put(self, name: str, estimate: Resampled) -> None:
        self.values |= {name: estimate.value, f"{name}_error": estimate.error}

    def put_fit(self, name: str, fit: PowerLaw, unit: float) -> None:
        self.put(name, fit.exponent)
        self.values |= {f"{name}_low": fit.low * unit, f"{name}_high": fit.high * unit}
        self.values |= {f"{name}_count": fit.events, f"{name}_bias": fit.exponent.bias + 0}

    def put_verdict(self, quantity: str, verdict: Verdict) -> None:
        self.values[f"{quantity}_p_value"] = verdict.p_value
        for rival, (ratio, p_value) in verdict.rivals.items():
            self.values[f"{quantity}_{rival}_ratio"] = ratio
            self.values[f"{quantity}_{rival}_p_value"] = p_value
        if reasons := "; ".join(x.reason + x.detail for x in doubts(self.values, quantity)):
            self.notes.append(f"doubt the {quantity} exponent: in its range, {reasons}.")

    @contextmanager
    def unless_lawless(self, lacking: str) -> Iterator[None]:
        try:
            yield
        except NoLaw as reason:
            self.notes.append(f"no {lacking}, since {reason}.")


def estimate(
    events: Catalogue,
    choices: RangeChoices,
    seed: int | np.random.SeedSequence,
) -> FittedExponents:
    """Every variable of `EXPONENT_VARIABLES`, and a note for what is missing or doubtful.

    Durations give α, sizes τ, both together γ, and shapes the collapse. The others stay NaN.
    """
    events = events.positive().unsorted()
    is_fixed = choices.duration_range or choices.size_range
    fewest = FEWEST_IN_FIXED_RANGE if is_fixed else FEWEST_EVENTS
    if max(map(len, events.columns), default=0) < fewest:
        return FittedExponents(notes=[f"no exponents, since a power law takes {fewest} events."])
    return _Estimation(events, choices, np.random.default_rng(seed)).run()


class _Estimation:
    """All fits share their resamples, so that the predicted γ has its true error."""

    def __init__(
        self,
        events: Catalogue,
        choices: RangeChoices,
        generator: np.random.Generator,
    ) -> None:
        self._events, self._choices, self._generator = events, choices, generator
        self._bootstrap = Bootstrap.of(events.columns, generator)
        self._coarsened = events.coarsened and cache(events.coarsened)
        self._found, self._distorted = FittedExponents(), list[str]()

    def run(self) -> FittedExponents:
        found, sizes, durations = self._found, self._events.sizes, self._durations()
        alpha = tau = None
        if durations:
            also = ", and so no scaling of sizes or shapes" * (sizes is not None)
            with found.unless_lawless(f"duration exponent{also}"):
                cells = self._cells(
                    durations, self._choices.duration_range, self._shortest(durations)
                )
                alpha = self._law("duration", durations, cells, 1)
        if sizes is not None:
            with found.unless_lawless("size exponent"):
                tau = self._size_law(Quantity.of(sizes), durations, alpha is not None)
        if alpha and durations and sizes is not None:
            with found.unless_lawless("scaling of sizes or shapes"):
                self._scaling(durations, sizes, cells, alpha)
        if alpha and tau:
            with found.unless_lawless("predicted γ"):
                predicted = _predicted(alpha.exponent, tau.exponent)
                found.put("predicted_size_duration_exponent", predicted)
        if tau and self._events.size_note:
            found.notes.append(self._events.size_note)
        if self._distorted:
            found.notes.append(
                f"the threshold and the sampling shift {', '.join(self._distorted)}. The errors "
                "include that, but a high threshold can do more: compare with a lower one."
            )
        return found

    def _durations(self) -> Quantity | None:
        durations, step = self._events.durations, self._events.step
        if durations is None:
            return None
        if self._events.counted:
            return Quantity(durations, step or 1.0, whole=True)
        return Quantity(durations) if step else Quantity.of(durations)

    def _shortest(self, durations: Quantity) -> float:
        return _FEWEST_COUNTED if durations.whole else _FEWEST_TIMED * self._events.step

    def _size_law(self, sizes: Quantity, durations: Quantity | None, has_alpha: bool) -> PowerLaw:
        spread, least, span = (
            _SIZE_SPREAD,
            self._events.least_size / sizes.unit,
            self._choices.size_range,
        )
        if durations:
            is_short = durations.values < self._shortest(durations)
            if not has_alpha and not is_short.all():
                spread = _LONE_SIZE_SPREAD
            if is_short.any() and not sizes.whole:  # a count is exact, however short its event
                least = float(np.quantile(sizes.values[is_short], 0.9))
        if not span and len(sizes.values) < spread * FEWEST_EVENTS:
            raise NoLaw(f"there are fewer than {spread * FEWEST_EVENTS:.0f} events")
        return self._law("size", sizes, self._cells(sizes, span, least, spread), spread)

    def _cells(
        self, quantity: Quantity, span: Sequence[float] | None, least: float, spread: float = 1
    ) -> LogCells:
        """Those of the given ``span``, or else those to search from ``least`` up."""
        values, unit, whole = quantity
        if span:
            low, high = max(span[0] / unit, whole), span[1] / unit
            if whole and high - low < 2 - 1e-6:
                raise NoLaw("the given range spans fewer than three of the possible values")
            return LogCells.between(low, high, whole)
        cells = LogCells.to_search(values, least, whole)
        decades = spread * self._choices.min_decades
        if cells is None or Ranges.whole(cells, 1).decades[0] < decades:
            raise NoLaw(f"the well-sampled events span less than {in_decades(decades)}")
        return cells

    def _law(self, name: str, quantity: Quantity, cells: LogCells, spread: float) -> PowerLaw:
        law = Distribution(quantity.values, cells, self._bootstrap)
        if getattr(self._choices, f"{name}_range"):
            fit, verdict = law.fixed(self._generator)
        else:
            fit, verdict = law.free(self._choices.min_decades, spread, self._generator)
        fit = self._with_shifts(f"{name}_exponent", fit, quantity.unit)
        self._put(f"{name}_exponent", fit, quantity.unit)
        self._found.put_verdict(name, verdict)
        return fit

    def _scaling(
        self, durations: Quantity, sizes: Floats, cells: LogCells, alpha: PowerLaw
    ) -> None:
        events, unit = self._events, durations.unit
        scaling = Scaling(durations.values, sizes, cells, self._bootstrap)
        if self._choices.duration_range:
            choice = Choice(Ranges.whole(cells, len(alpha.exponent.values)))
            gamma = self._with_shifts(_GAMMA, scaling.fitted(choice), unit)
        else:
            choice, gamma = self._least_distorted(scaling, alpha, unit)
        self._put(_GAMMA, gamma, unit)
        if events.shapes:
            collapse = scaling.collapse(choice, events.shapes, events.step / unit)
            exponent = collapse.exponent._replace(shifts=gamma.exponent.shifts)
            self._found.put("collapse_exponent", exponent)
            self._found.put("shape_asymmetry", collapse.asymmetry)

    def _least_distorted(
        self, scaling: Scaling, alpha: PowerLaw, unit: float
    ) -> tuple[Choice, PowerLaw]:
        """A few long events fix γ well, so it gives up short ones while that reduces its error."""

        def fitted(least: float) -> tuple[Choice, PowerLaw]:
            choice = scaling.choice(self._choices.min_decades, least, alpha.low, alpha.high)
            return choice, self._with_shifts(_GAMMA, scaling.fitted(choice), unit)

        choice, best = fitted(0)
        with suppress(NoLaw):
            while best.exponent.distortion > best.exponent.scatter:
                narrower, fit = fitted(best.low * _RETREAT)
                # Among fewer events a shift can hide in the scatter, but it cannot have vanished.
                faded = best.exponent.shifts * (best.low / fit.low) ** _FADING
                if np.hypot(*faded) > fit.exponent.distortion:
                    fit = fit.with_shifts(faded)
                if not fit.exponent.error < best.exponent.error:
                    break
                choice, best = narrower, fit
        return choice, best

    def _with_shifts(self, name: str, fit: PowerLaw, unit: float) -> PowerLaw:
        if not self._coarsened:
            return fit
        return fit.with_shifts(shifts(self._coarsened(), name, fit.low * unit, fit.high * unit))

    def _put(self, name: str, fit: PowerLaw, unit: float) -> None:
        self._found.put_fit(name, fit, unit)
        if fit.exponent.distortion > BIASED:
            self._distorted.append(f"{SYMBOLS[name]} by about {fit.exponent.distortion:.2f}")


def _predicted(alpha: Resampled, tau: Resampled) -> Resampled:
    if not abs(tau.value - 1) > 2 * tau.scatter:
        raise NoLaw("τ is within two errors of 1")
    ratios = (alpha.values - 1) / (tau.values - 1)
    bias = ratios[0] - (alpha.value - alpha.bias - 1) / (tau.value - tau.bias - 1)
    return Resampled(ratios, bias, (alpha.shifts - ratios[0] * tau.shifts) / (tau.value - 1))
