"""The optimum of a simulated variable: Thompson sampling of Gaussian processes.

A process pools what neighbouring points say, by their errors, so a lucky draw moves it little.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.sampling.findings import Findings
from gyrescan.scans.sampling.search.goal import Trials, margin, warped
from gyrescan.scans.sampling.search.reports import report_best
from gyrescan.scans.sampling.search.search import RoundSizes, Search

MOST_SITES = 192
"""A fit costs the cube of its points, so more than this many are averaged in groups."""
MOST_TRIALS = 2**15
SIFTED, CANDIDATES = 4096, 384
LONGEST_STEP = 0.3
FEWEST_REPEATS, MOST_REPEATS = 4, 32
DRAWS = 32
"""From the processes at least, to judge how much is left to gain."""


class Surface:
    """One variable's Gaussian process, with a length scale for each axis."""

    def __init__(self, positions: Floats, values: Floats, errors: Floats, before: Any) -> None:
        """``before`` is the `kernel` of the last fit, if there was one."""
        from sklearn.gaussian_process import GaussianProcessRegressor, kernels

        self._level, self.spread = values.mean(), values.std() or 1.0
        positions, values, variances = _pooled(
            positions, (values - self._level) / self.spread, (errors / self.spread) ** 2 + 1e-8
        )
        smooth = kernels.Matern(np.full(positions.shape[1], 0.5), (0.02, 20), nu=2.5)
        # The white part takes up whatever noise the stated errors leave out.
        trend = kernels.ConstantKernel(1, (1e-3, 1e3)) * kernels.DotProduct(1, "fixed")
        signal = kernels.ConstantKernel(1, (1e-3, 100)) * smooth + trend
        first = signal + kernels.WhiteKernel(0.01, (1e-7, 2))

        def tune(misfit: Any, start: Floats, bounds: Floats) -> tuple[Floats, float]:
            from scipy.optimize import minimize

            def with_prior(logarithms: Floats) -> tuple[float, Floats]:
                value, gradient = misfit(logarithms)
                off = np.append((logarithms - first.theta)[:-1], 0)
                return value + off @ off / 2, gradient + off

            inside = bounds + np.array([0.1, -0.1])  # the library warns of a value on its bound
            found = minimize(with_prior, start, jac=True, bounds=inside, options={"maxfun": 10})
            return found.x, found.fun

        self._process = GaussianProcessRegressor(before or first, alpha=variances, optimizer=tune)
        self._process.fit(positions - 0.5, values)
        self.kernel = self._process.kernel_
        self.noise = self.spread * np.sqrt(self.kernel.k2.noise_level)
        self._process.kernel_ = self.kernel.k1  # predictions are of the variable without noise

    def estimate(self, positions: Floats) -> tuple[Floats, Floats]:
        mean, error = self._process.predict(positions - 0.5, return_std=True)
        return self._level + self.spread * mean, self.spread * error

    def draw(self, positions: Floats, count: int, generator: np.random.Generator) -> Floats:
        """Rows of values that the variable could well have."""
        mean, covariance = self._process.predict(positions - 0.5, return_cov=True)
        # Close positions make it singular, which Cholesky's method would not survive.
        draws = generator.multivariate_normal(mean, covariance, count, "ignore", method="eigh")
        return np.asarray(self._level + self.spread * draws)


@dataclass(frozen=True)
class Belief:
    trials: Trials
    kernels: dict[str, Any]
    best: Floats
    promising: Floats
    """The next round."""
    converged: bool


class Bayesian(Search[Belief]):
    round_seconds = 0.2

    @property
    def schedule(self) -> RoundSizes:
        first = 8 * max(2, -(-self.space.dimensions // 2))
        return RoundSizes(first, second=8, doubles_after=8, largest=512)

    def choose(self, state: Belief, size: int, generator: np.random.Generator) -> Floats:
        return state.promising

    def update(
        self, state: Belief | None, trials: Trials, size: int, generator: np.random.Generator
    ) -> Belief:
        trials = trials.after(state.trials if state else None)
        if len(trials) > MOST_TRIALS:
            trials = trials[np.r_[: MOST_TRIALS // 2, -MOST_TRIALS // 2 : 0]]
        usable = trials[self.goal.usable(trials)]
        surfaces = self._fit(trials, state.kernels if state else {})
        objective, *limits = surfaces.values()

        best = self._safest(usable, objective, limits)
        candidates = self._candidates(best, objective, limits, generator)
        heights = objective.draw(candidates, max(size, DRAWS), generator)
        misses = np.zeros_like(heights)
        for limit in limits:
            misses += np.maximum(-limit.draw(candidates, len(heights), generator), 0) / limit.spread
        winners = np.lexsort((-heights, misses))[:, 0]

        gains = heights[np.arange(len(heights)), winners] - heights[:, 0]
        _, errors = self._objective(usable)
        nearest = np.argsort(np.linalg.norm(usable.positions - best, axis=1), kind="stable")[:8]
        noise = max(np.median(errors[nearest]), objective.noise, 0.01 * objective.spread)
        kernels = {name: surface.kernel for name, surface in surfaces.items()}
        return Belief(trials, kernels, best, candidates[winners[:size]], gains.mean() <= noise)

    def repeats(self, count: int) -> int:
        return min(max(count // 10, FEWEST_REPEATS), MOST_REPEATS)

    def answers(self, state: Belief, count: int, generator: np.random.Generator) -> Floats:
        return np.tile(state.best, (count, 1))

    def report(self, state: Belief, repeats: Trials | None) -> Findings:
        assert repeats
        return report_best(self.goal, self.space, repeats, bool(state.converged), within=0.01)

    def _fit(self, trials: Trials, kernels: dict[str, Any]) -> dict[str, Surface]:
        """The objective, each limit's margin, and whether a point gives values at all."""
        gives = self.goal.usable(trials)
        usable = trials[gives]
        data = {"objective": (usable.positions, *self._objective(usable))}
        for number, limit in enumerate(self.goal.limits):
            data[f"limit {number}"] = (usable.positions, *margin(limit, usable))
        if not gives.all():
            data["usable"] = (
                trials.positions,
                np.where(gives, 0.4, -0.6),
                np.full(len(gives), 0.05),
            )
        return {name: Surface(*each, kernels.get(name)) for name, each in data.items()}

    def _objective(self, usable: Trials) -> tuple[Floats, Floats]:
        """Linear among the better points. Only a long tail of far worse ones is drawn in."""
        scores, errors = self.goal.scores(usable), usable.errors(self.goal.name)
        middle, top = np.quantile(scores, [0.5, 0.9])
        scale = 4 * max(top - middle, np.median(errors), 0.1 * abs(top)) or 1

        def warp(values: Floats) -> Floats:
            return np.asarray(np.arcsinh((values - top) / scale))

        return warp(scores), warped(warp, scores, errors)

    def _safest(self, usable: Trials, objective: Surface, limits: list[Surface]) -> Floats:
        """The point tried that is best when every estimate is a standard error too good."""
        recent = usable[np.r_[: min(len(usable), 512), max(len(usable) - 2048, 512) : len(usable)]]
        height, error = objective.estimate(recent.positions)
        misses = np.zeros(len(recent))
        for condition, limit in zip(self.goal.limits, limits, strict=False):
            room, doubt = limit.estimate(recent.positions)
            misses += np.maximum(doubt - room, 0) / limit.spread
            if not any(recent.errors(name).any() for name in condition.names):
                misses += ~condition.holds(recent.values)
        return np.asarray(recent.positions[np.lexsort((error - height, misses))[0]])

    def _candidates(
        self,
        best: Floats,
        objective: Surface,
        limits: list[Surface],
        generator: np.random.Generator,
    ) -> Floats:
        """The best point, the most hopeful of many at all distances from it, and some others."""

        def near(count: int) -> Floats:
            steps = LONGEST_STEP * 60 ** -generator.random((count, 1))
            moved = generator.random((count, len(best))) < generator.uniform(0.3, 1.2, (count, 1))
            return np.asarray(best + steps * moved * generator.normal(size=moved.shape))

        many = np.vstack(
            [self.space.admitted(near, SIFTED), self.space.uniform(generator, SIFTED // 4)]
        )
        many = many[generator.permutation(len(many))]
        height, error = objective.estimate(many)
        misses = np.zeros(len(many))
        for limit in limits:
            misses += np.maximum(-limit.estimate(many)[0], 0) / limit.spread
        hopeful = np.lexsort((-height - error, misses))[: CANDIDATES // 2]
        return np.vstack([best, many[np.union1d(hopeful, np.arange(CANDIDATES // 2))]])


def _pooled(positions: Floats, values: Floats, variances: Floats) -> tuple[Floats, Floats, Floats]:
    """Weighted means of the points nearest to each of some sites, which are as dense as they."""
    from scipy.spatial import KDTree

    if len(values) <= MOST_SITES:
        return positions, values, variances
    # The early points are the spread ones, so more of those become sites.
    rows = np.unique((np.linspace(0, 1, MOST_SITES) ** 2 * (len(values) - 1)).astype(np.int64))
    groups = np.unique(KDTree(positions[rows]).query(positions)[1], return_inverse=True)[1]
    weights = 1 / (variances + np.median(variances))
    totals = np.bincount(groups, weights)
    shares = weights / totals[groups]
    columns = (*positions.T, values, shares * variances)
    means = np.column_stack([np.bincount(groups, shares * each) for each in columns]).astype(float)
    return means[:, :-2], means[:, -2], means[:, -1]
