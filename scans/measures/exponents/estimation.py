"""From the events at one threshold to all their exponents."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.catalogue import Catalogue
from gyrescan.scans.measures.exponents.cells import LogCells
from gyrescan.scans.measures.exponents.choices import RangeChoices
from gyrescan.scans.measures.exponents.distribution import (
    FEWEST_IN_FIXED_RANGE,
    Distribution,
    NoLaw,
    PowerLaw,
    Verdict,
    in_decades,
)
from gyrescan.scans.measures.exponents.ranges import FEWEST_EVENTS, Choice, Ranges
from gyrescan.scans.measures.exponents.resampling import Bootstrap, Resampled
from gyrescan.scans.measures.exponents.scaling import Scaling
from gyrescan.scans.measures.exponents.variables import EXPONENT_VARIABLES, RIVALS

_FEWEST_COUNTED, _FEWEST_TIMED = 4, 10  # samples in the shortest event of a chosen range
_SIZE_SPREAD, _LONE_SIZE_SPREAD = 1.5, 3
"""Decades of size for each of duration, where the durations have a power law and where not."""
_DOUBTFUL = 0.01  # a p-value
_BIASED = 0.03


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

    @contextmanager
    def unless_lawless(self, lacking: str) -> Iterator[None]:
        try:
            yield
        except NoLaw as reason:
            self.notes.append(f"no {lacking}, since {reason}.")


def estimate(
    events: Catalogue, choices: RangeChoices, seed: int | np.random.SeedSequence
) -> FittedExponents:
    """Every variable of `EXPONENT_VARIABLES`, and a note for what is missing or doubtful."""
    durations, sizes, shapes, step, counted = events
    kept = np.flatnonzero((sizes > 0) & (sizes < np.inf))  # the others are lost to rounding
    events = Catalogue(durations[kept], sizes[kept], lambda i: shapes(kept[i]), step, counted)
    is_fixed = choices.duration_range or choices.size_range
    if len(events.sizes) < (fewest := FEWEST_IN_FIXED_RANGE if is_fixed else FEWEST_EVENTS):
        return FittedExponents(notes=[f"no exponents, since a power law takes {fewest} events."])
    return _Estimation(events, choices, np.random.default_rng(seed)).run()


class _Estimation:
    """All fits share their resamples, so that the predicted γ has its true error."""

    def __init__(
        self, events: Catalogue, choices: RangeChoices, generator: np.random.Generator
    ) -> None:
        self._events, self._choices, self._generator = events, choices, generator
        self._bootstrap = Bootstrap.of([events.durations, events.sizes], generator)
        self._unit = events.step if events.counted else 1.0
        self._shortest = _FEWEST_COUNTED if events.counted else _FEWEST_TIMED * events.step
        self._found = FittedExponents()

    def run(self) -> FittedExponents:
        found, alpha, tau = self._found, None, None
        with found.unless_lawless("duration exponent, and so no scaling of sizes or shapes"):
            cells, alpha = self._durations()
        with found.unless_lawless("size exponent"):
            tau = self._sizes(_SIZE_SPREAD if alpha else _LONE_SIZE_SPREAD)
        if alpha:
            with found.unless_lawless("scaling of sizes or shapes"):
                self._scaling(cells, alpha)
        if alpha and tau:
            with found.unless_lawless("predicted γ"):
                found.put(
                    "predicted_size_duration_exponent", _predicted(alpha.exponent, tau.exponent)
                )
        return found

    def _durations(self) -> tuple[LogCells, PowerLaw]:
        durations, whole = self._events.durations, self._events.counted
        if span := self._choices.duration_range:
            low, high = max(span[0] / self._unit, whole), span[1] / self._unit
            if whole and high - low < 2:
                raise NoLaw("the given range spans fewer than three samples")
            cells = LogCells.between(low, high, whole)
            return cells, self._noted("duration", self._fixed(durations, cells), self._unit)
        cells = self._to_search(durations, self._shortest, whole, 1)
        return cells, self._noted("duration", self._free(durations, cells, 1), self._unit)

    def _sizes(self, spread: float) -> PowerLaw:
        sizes = self._events.sizes
        if span := self._choices.size_range:
            return self._noted(
                "size", self._fixed(sizes, LogCells.between(span[0], span[1], False))
            )
        if len(sizes) < spread * FEWEST_EVENTS:
            raise NoLaw(f"there are fewer than {spread * FEWEST_EVENTS:.0f} events")
        unresolved = sizes[self._events.durations < self._shortest]
        least = float(np.quantile(unresolved, 0.9)) if len(unresolved) else 0.0
        cells = self._to_search(sizes, least, False, spread)
        return self._noted("size", self._free(sizes, cells, spread))

    def _to_search(self, values: Floats, least: float, whole: bool, spread: float) -> LogCells:
        cells, decades = (
            LogCells.to_search(values, least, whole),
            spread * self._choices.min_decades,
        )
        if cells is None or Ranges.whole(cells, 1).decades[0] < decades:
            raise NoLaw(f"the well-sampled events span less than {in_decades(decades)}")
        return cells

    def _fixed(self, values: Floats, cells: LogCells) -> tuple[PowerLaw, Verdict]:
        return Distribution(values, cells, self._bootstrap).fixed(self._generator)

    def _free(self, values: Floats, cells: LogCells, spread: float) -> tuple[PowerLaw, Verdict]:
        law = Distribution(values, cells, self._bootstrap)
        return law.free(self._choices.min_decades, spread, self._generator)

    def _noted(
        self, quantity: str, outcome: tuple[PowerLaw, Verdict], unit: float = 1.0
    ) -> PowerLaw:
        (fit, verdict), found = outcome, self._found
        found.put_fit(f"{quantity}_exponent", fit, unit)
        found.values[f"{quantity}_p_value"] = verdict.p_value
        doubts = [f"a power law fits poorly (p = {verdict.p_value:.2g})"]
        doubts *= verdict.p_value < _DOUBTFUL
        for rival, (ratio, p_value) in verdict.rivals.items():
            found.values[f"{quantity}_{rival}_ratio"] = ratio
            found.values[f"{quantity}_{rival}_p_value"] = p_value
            if ratio < 0 and p_value < _DOUBTFUL:
                doubts.append(f"{RIVALS[rival]} fits better (p = {p_value:.2g})")
        if abs(bias := fit.exponent.bias) > _BIASED:
            doubts.append(f"the cut-offs change it by about {bias:+.2f}, which its error includes")
        if doubts:
            found.notes.append(f"doubt the {quantity} exponent: in its range, {'; '.join(doubts)}.")
        return fit

    def _scaling(self, cells: LogCells, alpha: PowerLaw) -> None:
        events, choices = self._events, self._choices
        scaling = Scaling(events.durations, events.sizes, cells, self._bootstrap)
        if choices.duration_range:
            choice = Choice(Ranges.whole(cells, len(alpha.exponent.values)))
        else:
            choice = scaling.choice(choices.min_decades, alpha.low, alpha.high)
        gamma, collapse = scaling.fitted(choice, events.shapes, events.step / self._unit)
        self._found.put_fit("size_duration_exponent", gamma, self._unit)
        self._found.put("collapse_exponent", collapse.exponent)
        self._found.put("shape_asymmetry", collapse.asymmetry)


def _predicted(alpha: Resampled, tau: Resampled) -> Resampled:
    if not abs(tau.value - 1) > 2 * tau.error:
        raise NoLaw("τ is within two errors of 1")
    ratios = (alpha.values - 1) / (tau.values - 1)
    return Resampled(
        ratios, ratios[0] - (alpha.value - alpha.bias - 1) / (tau.value - tau.bias - 1)
    )
