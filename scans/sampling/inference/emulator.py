"""A synthetic likelihood, learnt from simulations.

The statistics' mean is a polynomial of the parameters, and their scatter about it is Student's.
The scatter is that of each simulation about a fit that left it out. So it holds the polynomial's
own error, and a poor polynomial widens the posterior instead of misplacing it.
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from scipy.special import gammaln, polygamma

from gyrescan.kernels.arrays import Floats, Integers, Mask

_MOST_TERMS, _POINTS_PER_TERM = 340, 3
_DECAY = 0.3  # of a coefficient's expected size with each degree
_RIDGES = np.logspace(-9, 4, 27)
_FLOOR = 1e-6  # of the variance of a combination of statistics, relative to theirs
_REACH = 3  # times the simulations' largest leverage, up to which the polynomial is believed
_RARE = 0.02  # a smaller share of the simulations is taken for outliers, which show no scatter
_UNSEEN = 0.1  # the scatter of a statistic that shows none, about what one event would give it
_DOUBT = 2  # since a vanishing step lies beyond those that were tried


class Emulator:
    def __init__(self, coordinates: Floats, statistics: Floats, latest: int) -> None:
        """From a row for each simulation. The ``latest`` ones show the scatter that matters."""
        count, self.size = statistics.shape
        statistics = _scattered(statistics)
        self._centre = coordinates[-latest:].mean(axis=0)
        self._axes = _whitening(np.atleast_2d(np.cov(coordinates.T)), 1e-10, drop=True)
        dimensions, most = self._axes.shape[1], min(count / _POINTS_PER_TERM, _MOST_TERMS)
        degree = max(k for k in range(1, 7) if k == 1 or math.comb(dimensions + k, k) <= most)
        self._recipe = _recipe(dimensions, degree)
        terms = self._terms(coordinates)
        self._low = min(math.comb(dimensions + 2, 2), terms.shape[1])

        self._mean, weights = statistics[-latest:].mean(axis=0), np.ones(count)
        centred = statistics - self._mean
        self._whiten = np.diag(1 / (centred.std(axis=0) + 1e-100))
        for _ in range(3):
            self._coefficients, residuals = _ridge(terms, centred @ self._whiten, weights)
            for _ in range(2):
                scatter = residuals.T @ (residuals * weights[:, None]) / weights.sum()
                further = _whitening(scatter, _FLOOR)
                distances = _left_out(residuals @ further, weights / weights.sum())
                scale = np.exp(np.log(distances[-latest:]).mean()) / self.size
                excess = np.log(distances[-latest:]).var() - polygamma(1, self.size / 2)
                self.freedom = float(1 + 2 / max(excess, 2e-3))
                weights = (self.freedom + self.size) / (self.freedom + distances / scale)
                weights = np.minimum(weights, 1.5)
            self._whiten = self._whiten @ further / math.sqrt(scale)
            self._coefficients = self._coefficients @ further / math.sqrt(scale)
        low = terms[:, : self._low]
        self._spread = _whitening(low.T @ low, 1e-12)
        self._farthest = self._leverage(terms).max()
        self.bias, self.slack = np.zeros((2, self.size))
        """What `doubt` has taken from each statistic's mean, and added to its deviation."""

    def doubt(self, coordinates: Floats, statistics: Floats, steps: Floats) -> None:
        """Extrapolate to a vanishing step, and trust no statistic more than the step moves it."""
        residuals, spread = statistics - self.mean(coordinates), steps.std()
        if spread < 1e-3 * steps.mean():
            return
        change = (steps - steps.mean()) @ residuals / (len(steps) * spread)
        chance = 2.5 * residuals.std(axis=0) / math.sqrt(len(steps))
        self.bias = change * steps.mean() / spread
        self.slack = _DOUBT * np.maximum(abs(change) - chance, 0)
        self._mean -= self.bias
        metric = self._metric(self.slack)
        self._whiten, self._coefficients = self._whiten @ metric, self._coefficients @ metric

    @property
    def covariance(self) -> Floats:
        colouring = np.linalg.inv(self._whiten)
        return np.asarray(colouring.T @ colouring)

    def mean(self, coordinates: Floats) -> Floats:
        coefficients = self._coefficients @ np.linalg.inv(self._whiten)
        return np.asarray(self._terms(coordinates) @ coefficients + self._mean)

    def beyond(self, coordinates: Floats) -> Mask:
        """Where the polynomial extrapolates."""
        return np.asarray(self._leverage(self._terms(coordinates)) > self._farthest)

    def distances(self, observed: Floats, slack: Floats | float = 0) -> Callable[[Floats], Floats]:
        """From coordinates to χ², which is ∞ far from all simulations.

        ``slack`` is a further standard deviation of each statistic.
        """
        metric = self._metric(slack)
        coefficients = self._coefficients @ metric
        target = (observed - self._mean) @ self._whiten @ metric

        def at(coordinates: Floats) -> Floats:
            terms = self._terms(coordinates)
            residuals = terms @ coefficients - target
            near = self._leverage(terms) <= _REACH * self._farthest
            return np.where(near, np.einsum("ij,ij->i", residuals, residuals), np.inf)

        return at

    def log_likelihood(self, distances: Floats) -> Floats:
        return np.asarray(-(self.freedom + self.size) / 2 * np.log1p(distances / self.freedom))

    def log_normaliser(self) -> float:
        """What `log_likelihood` leaves out."""
        nu, size = self.freedom, self.size
        constant = gammaln((nu + size) / 2) - gammaln(nu / 2) - size / 2 * math.log(nu * math.pi)
        return float(constant + np.linalg.slogdet(self._whiten)[1])

    def _metric(self, slack: Floats | float) -> Floats:
        """What whitens the whitened statistics again, once this noise is added to them."""
        whitened = self._whiten * np.reshape(slack, (-1, 1))
        try:
            lower = np.linalg.cholesky(np.eye(self.size) + whitened.T @ whitened)
        except np.linalg.LinAlgError:  # the squares have drowned the 1, which this way keeps
            lower = np.linalg.qr(np.vstack([whitened, np.eye(self.size)])).R.T
        return np.linalg.inv(lower).T

    def _leverage(self, terms: Floats) -> Floats:
        """How far beyond the simulations a point lies, even where they follow a curve."""
        spread = terms[:, : self._low] @ self._spread
        return np.asarray(np.einsum("ij,ij->i", spread, spread))

    def _terms(self, coordinates: Floats) -> Floats:
        x = _DECAY * ((coordinates - self._centre) @ self._axes).T
        rows = [np.ones((1, len(coordinates)))]
        for lower, factor in self._recipe:
            rows.append(rows[-1][lower] * x[factor])
        return np.concatenate(rows).T


def _scattered(statistics: Floats) -> Floats:
    """A statistic that is nearly always the same, as of rare events, would weigh without bound."""
    constant = np.mean(statistics != np.median(statistics, axis=0), axis=0) < _RARE
    if not constant.any():
        return statistics
    jitter = np.random.default_rng(0).standard_normal(statistics.shape)
    return np.where(constant, statistics + _UNSEEN * jitter, statistics)


@cache
def _recipe(dimensions: int, degree: int) -> list[tuple[Integers, Integers]]:
    """For each degree, each monomial's factors: one of the degree below, and a coordinate."""
    recipe = []
    places: dict[tuple[int, ...], int] = {(): 0}
    for k in range(1, degree + 1):
        monomials = [*combinations_with_replacement(range(dimensions), k)]
        lower, factor = np.array([(places[each[:-1]], each[-1]) for each in monomials]).T
        recipe.append((lower, factor))
        places = {each: n for n, each in enumerate(monomials)}
    return recipe


def _ridge(terms: Floats, targets: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Coefficients, and left-out residuals. Few combinations of targets vary with the parameters,
    so each of their principal components gets the ridge that predicts it best."""
    root = np.sqrt(weights)[:, None]
    terms, targets = terms * root, targets * root
    squares, right = np.linalg.eigh(terms.T @ terms)
    kept = squares > 1e-13 * squares[-1]
    squares, right = squares[kept], right[:, kept] / np.sqrt(squares[kept])
    left = terms @ right
    components = np.linalg.eigh(targets.T @ targets)[1]
    targets = targets @ components
    projected = left.T @ targets
    shrinkage = squares[:, None] / (squares[:, None] + _RIDGES)
    freed = np.maximum(1 - left**2 @ shrinkage, 1e-6)
    # Generalised cross-validation, which needs no residuals for each ridge.
    unexplained = np.square(targets - left @ projected).sum(axis=0)
    errors = unexplained[:, None] + np.square(projected).T @ np.square(1 - shrinkage)
    best = np.argmin(errors / freed.mean(axis=0) ** 2, axis=1)
    shrunk = shrinkage[:, best] * projected
    residuals = (targets - left @ shrunk) / freed[:, best] / root
    return right @ shrunk @ components.T, residuals @ components.T


def _whitening(covariance: Floats, floor: float, drop: bool = False) -> Floats:
    """A matrix that gives rows of this covariance a unit one."""
    deviations = np.sqrt(np.diag(covariance)) + 1e-12
    variances, axes = np.linalg.eigh(covariance / np.outer(deviations, deviations))
    kept = variances > floor if drop else slice(None)
    return np.asarray(axes[:, kept] / np.sqrt(abs(variances[kept]) + floor) / deviations[:, None])


def _left_out(whitened: Floats, shares: Floats) -> Floats:
    """Squared distances, each by the covariance of the other rows."""
    distances = np.square(whitened).sum(axis=1)
    return np.asarray(distances / np.maximum(1 - shares * distances, 1e-3) + 1e-100)
