"""Which lags to fit a linear model on, and whether the other lags agree with it.

An instrument changes covariances only as far as its memory reaches. From there on, linear Markov
channels have ``C(k + 1) = F C(k)``, whatever the instrument's shape.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, optimize

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.covariances import Correlogram
from gyrescan.scans.measures.entropy.jackknife import chance_of, standard_error
from gyrescan.scans.measures.entropy.langevin import Langevin, propagator, symmetric

_NEXT_LAGS = 3
_MEMORY_CHANCE = 0.01
"""Seeing memory where there is none costs only a little precision."""
_MISFIT_CHANCE = 0.005
_MOST_KEPT = 0.7
"""Undoing a slower filter amplifies noise so much that means of several samples do better."""
_NEGLIGIBLE = 0.003
"""A change in the covariances' slope by less than this share is no memory, however significant."""


@dataclass(frozen=True)
class LagChoice:
    """A fit on ``lag`` and the next one."""

    correlogram: Correlogram  # with the filter undone, if there is one
    lag: int
    response: float = 0.0  # the time of a first-order filter that was fitted, in samples

    @property
    def reach(self) -> int:
        return self.correlogram.reach(self.lag)

    @cached_property
    def model(self) -> Langevin | None:
        return Langevin.through(self.correlogram, self.lag)

    @cached_property
    def forward(self) -> Floats:
        return propagator(self.correlogram.values, self.lag)

    @cached_property
    def basis(self) -> Floats:
        """Rows that make the channels, and their steps too, uncorrelated."""
        zero, one = symmetric(self.correlogram.values[0, :2])
        rows: Floats = linalg.eigh(one, zero)[1].T
        return rows

    def residuals(self, correlogram: Correlogram, lags: slice) -> Floats:
        """``C(k + 1) - F C(k)``, at this width or a greater one."""
        forward = np.linalg.matrix_power(self.forward, correlogram.width // self.correlogram.width)
        values = correlogram.values
        residuals = values[:, 1:][:, lags] - forward[:, None] @ values[:, :-1][:, lags]
        return np.asarray(self.basis @ residuals @ self.basis.T)

    def is_past_memory(self) -> bool:
        """Whether the next few lags follow the same F."""
        own = self.correlogram
        residuals = self.residuals(own, slice(self.lag, self.lag + _NEXT_LAGS + 1))
        step = own.values[0, self.lag] - own.values[0, self.lag + 1]
        slope = np.sqrt(np.abs(np.diag(self.basis @ step @ self.basis.T)))
        if (np.abs(residuals[0]) < _NEGLIGIBLE * np.outer(slope, slope)).all():
            return True
        changes = np.diff(residuals, axis=1)  # nearly independent, unlike the residuals
        return min(chance_of(changes[:, 0]), chance_of(changes)) > _MEMORY_CHANCE / 2

    def as_recorded(self, lags: Floats) -> Floats:
        """The model's covariances at lags in samples, as the fitted filter would leave them."""
        assert self.model is not None
        drift = self.model.drift[0]
        loss = np.eye(len(drift)) - self.response**2 * drift @ drift
        return np.linalg.solve(loss, self.model.at(lags))

    def is_early(self, time: float) -> bool:
        """Whether the model's fastest mode is still well alive after this many samples."""
        return self.model is not None and self.model.rates[-1] * time < 0.65

    def improves_on(self, finer: "LagChoice") -> bool:
        """Whether these longer means follow the motion, and fix the drift matrix clearly better."""
        if self.model is None or finer.model is None:
            return self.model is not None
        if np.abs(np.linalg.eigvals(finer.model.drift[0])).max() * self.correlogram.width > 1:
            return False
        own, other = (
            np.linalg.norm(standard_error(each.drift)) for each in (self.model, finer.model)
        )
        return bool(own < 0.9 * other)


def ladder(correlograms: list[Correlogram]) -> Iterator[LagChoice]:
    """Fits that reach ever further: 0, 1, 2, 3, 4, 5, 7, 9, 13, 17 samples and so on."""
    for each in correlograms:
        for lag in range(0 if each.width == 1 else 3, min(5, len(each) - 2)):
            yield LagChoice(each, lag)


def choose(correlograms: list[Correlogram]) -> LagChoice | None:
    """The most precise fit beyond the instrument's memory.

    None if the memory lasts about as long as the system's own, when it may be a hidden variable.
    """
    plain = _past_memory(correlograms)
    if plain and plain.lag < 2 and not misfit(plain, correlograms):
        return plain
    # Under white noise, a slow filter's memory shows only at later lags.
    return _behind_a_filter(correlograms) or plain


def _past_memory(correlograms: list[Correlogram]) -> LagChoice | None:
    for rung in ladder(correlograms):
        if rung.is_past_memory():
            # A memory of several samples fades, and still biases the lag where it is first unseen.
            reach = rung.reach if rung.reach < 3 else rung.reach * 3 // 2
            choice = _most_precise(correlograms, reach)
            return choice if choice and (reach < 2 or choice.is_early(reach)) else None
    return None


def _most_precise(correlograms: list[Correlogram], reach: int) -> LagChoice | None:
    """Means of several samples do better than single ones under much white noise."""
    best = None
    for each in correlograms:
        if (lag := each.first_lag(reach)) > min(4, len(each) - 3) and each is not correlograms[-1]:
            continue
        if lag > len(each) - 3:
            break
        choice = LagChoice(each, lag)
        if best is not None and not (reach and choice.improves_on(best)):
            break
        best = choice
    return best


def _undone(values: Floats, kept: Floats) -> Floats:
    """Covariances of ``(y(t) - a y(t - 1))/(1 - a)``, where a filter keeps ``a`` of its output."""
    a = kept.reshape(-1, 1, 1, 1)
    earlier = np.concatenate([values[:, 1:2].mT, values[:, :-2]], axis=1)
    return ((1 + a**2) * values[:, :-1] - a * (earlier + values[:, 1:])) / (1 - a) ** 2


def _behind_a_filter(correlograms: list[Correlogram]) -> LagChoice | None:
    """A fit with one first-order filter undone in all channels, if that ends the memory.

    Such a memory fades so slowly that waiting for its end would leave little of the signal.
    """
    best = None
    for each in correlograms[:6]:
        if len(each) < 7:
            break
        kept = _filter_factor(each)
        if 0 < kept.min() <= kept.max() < 1 and kept[0] < _MOST_KEPT:
            undone = replace(each, values=_undone(each.values, kept))
            choice = LagChoice(undone, 2, float(-each.width / np.log(kept[0])))
            fits = _smooths_all(each, choice, kept[0]) and choice.is_past_memory()
            if fits and (best is None or choice.improves_on(best)):
                best = choice
        if kept[0] + 5 * standard_error(kept) < 0.5:  # longer means would hardly show it
            break
    return best


def _filter_factor(correlogram: Correlogram) -> Floats:
    """For each replica, the factor that best makes the lags from 2 on agree."""
    basis = LagChoice(correlogram, 0).basis
    zero, one = (np.diag(basis @ each @ basis.T) for each in correlogram.values[0, :2])
    basis = basis / np.sqrt(zero - one)[:, None]
    values = basis @ correlogram.values @ basis.T

    def remainder(values: Floats, kept: Floats) -> Floats:
        undone = _undone(values, kept) * (1 - kept.reshape(-1, 1, 1, 1))
        residuals = undone[:, 4:7] - propagator(undone, 2)[:, None] @ undone[:, 3:-1][:, :3]
        return residuals.reshape(len(residuals), -1)

    def cost(kept: Floats) -> Floats:
        costs: Floats = (remainder(values[:1], np.asarray(kept)) ** 2).sum(axis=1)
        return costs

    # The system's own modes are minima too, but slower ones than the filter.
    grid = np.linspace(0, 0.96, 25)
    best = int(np.argmax(np.diff(cost(grid), append=np.inf) > 0))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    kept = np.array([optimize.minimize_scalar(lambda a: cost(a)[0], bounds=bounds).x])
    # One Gauss-Newton step gives each replica its own factor, and so the rate its share of error.
    residuals = remainder(values, kept)
    slope = (remainder(values[:1], kept + 1e-6)[0] - residuals[0]) / 1e-6
    factors: Floats = kept - (residuals - residuals[0]) @ slope / (slope @ slope)
    return factors


def _smooths_all(raw: Correlogram, choice: LagChoice, kept: float) -> bool:
    """A hidden variable also adds a mode, but does not slow the first steps of every channel."""
    if (model := choice.model) is None or not choice.is_early(
        max(0.8 * choice.response, raw.width)
    ):
        return False
    expected = model.at(raw.width * np.array([1.0, 2.0]))
    seen = symmetric(raw.values[0, 1] - raw.values[0, 2])
    shares = np.linalg.eigvals(np.linalg.solve(symmetric(expected[0] - expected[1]), seen)).real
    return bool(shares.max() < 1 - 0.4 * kept**1.5)


def misfit(choice: LagChoice, correlograms: list[Correlogram]) -> float:
    """How far the model's correlations are from the data's, where that is beyond chance; or 0."""
    model, own = choice.model, choice.correlogram
    if model is None or model.rates[0] <= 0:
        return np.inf
    reach = max(choice.reach, int(8 * choice.response))
    tests = [(own, choice.lag, slice(choice.lag + 1, None))]
    for each in correlograms:
        first = each.first_lag(reach)
        if own.width < each.width <= 0.7 / model.rates[0] and first < len(each) - 2:
            tests.append((each, first, slice(max(first, 2), max(first, 2) + 2)))
    size = 0.0
    for each, first, lags in tests:
        if chance_of(choice.residuals(each, lags)) < _MISFIT_CHANCE / len(tests):
            forward = np.linalg.matrix_power(choice.forward[0], each.width // own.width)
            expected = each.values[0, first]
            for seen in each.values[0, first + 1 :]:
                expected = forward @ expected
                gap = choice.basis @ (seen - expected) @ choice.basis.T
                size = max(size, float(np.linalg.norm(gap, 2)))
    return size
