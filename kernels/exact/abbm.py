"""The process dv = k (c - v) dt + σ √v dW, and its exact laws.

It is the squared radius of an isotropic process in n dimensions. Its state is (√v, 0), whose
noise is additive, and g(h) = σ² (1 - exp(-kh)) / 4k is the variance that a step gives each.
"""

import math
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats, Matrix
from gyrescan.kernels.compiled.compilation import implements, kernel
from gyrescan.kernels.exact import transitions, variates
from gyrescan.kernels.exact.gaussian import IDENTITY, scaled
from gyrescan.kernels.exact.process import Costs, Process
from gyrescan.kernels.exact.transitions import Level, Levels, Point, disc_weight
from gyrescan.kernels.exact.variates import State, Stream, noncentral_chi_square

_LEVEL = np.dtype([*transitions.LEVEL.descr, ("n", "f8"), ("g", "f8"), ("half_decay", "f8")])


class AbbmEuler(NamedTuple):
    kh: float
    kch: float
    noise: float  # σ √h


class Abbm(Process):
    costs = Costs(euler_step=1.1e-8, halving=3.1e-7, knot=8e-8)

    def __init__(self, k: float, c: float, sigma: float) -> None:
        if not all(0 < value < math.inf for value in (k, c, sigma)):
            raise ValueError("k, c and sigma must be positive and finite")
        self.k, self.c, self.sigma = k, c, sigma = float(k), float(c), float(sigma)
        self.rates, self.relaxation_time, self.euler_limit = (k / 2, k / 2), 1 / k, 2 / k
        self.diffusivity = sigma**2 / 4
        self.dimension = k * c / self.diffusivity if self.diffusivity else math.inf

    def within_range(self, threshold: float, step: float) -> bool:
        return super().within_range(threshold, step) and 1e-50 <= self.dimension <= 1e50

    def drift_time(self, threshold: float) -> float:
        return min(1 / self.k, threshold / (self.k * self.c))

    def spread(self, time: float) -> float:
        in_three = -3 * self.diffusivity * math.expm1(-self.k * time) / self.k
        return in_three * max(1, self.dimension / 3)

    def covariance(self) -> Matrix:
        return scaled(IDENTITY, self.c / self.dimension)  # of each of the n dimensions

    def stationary_point(self, stream: Stream, euler_step: float = 0.0) -> Point:
        shape = self.dimension / 2
        return math.sqrt(variates.gamma(stream, shape) * self.c / shape), 0.0

    def levels(self, threshold: float, step: float, count: int) -> Levels:
        levels, b = transitions.empty_levels(_LEVEL, threshold, step, count), self.rates[1]
        levels["n"], levels["half_decay"] = self.dimension, np.exp(-b * levels["h"])
        levels["g"] = -self.diffusivity * np.expm1(-self.k * levels["h"]) / self.k
        transitions.fill_axial(levels, (1.0, 0.0), self.diffusivity, b)
        return levels

    def euler(self, step: float, start: Point) -> tuple[AbbmEuler, Point]:
        rule = AbbmEuler(self.k * step, self.k * self.c * step, self.sigma * math.sqrt(step))
        return rule, (start[0] ** 2, 0.0)

    def fill_bridges(self, step: float, stream: Stream, paths: Floats) -> None:
        _fill_bridges(self.k, self.dimension, self.diffusivity, step, stream, paths)

    def observables(self, x: Floats, y: Floats) -> dict[str, tuple[Floats, dict[str, str]]]:
        return {"v": (x * x, {"long_name": "velocity"})}


@implements(transitions.is_clear, _LEVEL)
def _is_clear(level: Level, r0: Point, r1: Point) -> bool:
    return transitions.is_clear_along_axis(level, r0, r1)


@implements(transitions.draw_step, _LEVEL)
def _draw_step(level: Level, stream: Stream, r: Point) -> Point:
    noncentrality = (r[0] * level.half_decay) ** 2 / level.g
    return math.sqrt(level.g * noncentral_chi_square(stream, level.n, noncentrality)), 0.0


@implements(transitions.draw_midpoint, _LEVEL)
def _draw_midpoint(level: Level, stream: Stream, r0: Point, r1: Point) -> Point:
    """A squared Bessel bridge is a non-central χ² whose dimension is raised by a Bessel variate."""
    n, precision = level.n, level.half_decay / level.g
    raised = n + 4 * variates.bessel(stream, n / 2 - 1, precision * r0[0] * r1[0])
    square = noncentral_chi_square(stream, raised, precision * (r0[0] ** 2 + r1[0] ** 2))
    return math.sqrt(level.g * square) / float(1 + level.half_decay), 0.0


@implements(disc_weight, _LEVEL)
def _disc_weight(level: Level, S: Matrix, reach: float) -> float:
    radius = level.barrier + reach * math.sqrt(level.margin) if reach else level.R
    return _gamma_distribution(level.n / 2, radius**2 / (2 * S[0]))


@implements(transitions.return_chance, _LEVEL)
def _return_chance(level: Level) -> float:
    # In many dimensions, most of the disc lies near its edge, and a path starts from there.
    start = level.R**2 / (level.n + 2)
    spread = level.g + start * level.half_decay**2
    before = disc_weight(level, scaled(IDENTITY, start), 0.0)
    return float(min(disc_weight(level, scaled(IDENTITY, spread), 0.0) / before, 1.0))


@implements(transitions.euler_step, AbbmEuler)
def _euler_step(
    rule: AbbmEuler, stream: Stream, state: State, x: float, y: float, v: float
) -> tuple[float, float, float, State]:
    """``x`` is v before it is clipped at 0. Clipping both can bias the mean by half."""
    normal, state = variates.held_normal(stream, state)
    x += (rule.kch - rule.kh * v) + rule.noise * normal * math.sqrt(v)
    return x, y, max(x, 0.0), state


@kernel
def _fill_bridges(
    k: float, n: float, diffusivity: float, h: float, stream: Stream, paths: Floats
) -> None:
    """Ending at 0 shrinks a free step's mean and variance by a factor f."""
    count, last = paths.shape[0], paths.shape[1] - 1
    g, decay = -diffusivity * math.expm1(-k * h) / k, math.exp(-k * h)
    for i in range(1, last):
        f = math.expm1(-k * h * (last - i)) / math.expm1(-k * h * (last - i + 1))
        for j in range(count):
            noncentrality = f * decay * paths[j, i - 1, 0] ** 2 / g
            paths[j, i, 0] = math.sqrt(f * g * noncentral_chi_square(stream, n, noncentrality))


@kernel
def _gamma_distribution(a: float, x: float) -> float:
    """P(a, x), roughly: by its series, or by Wilson and Hilferty's normal law for the cube root."""
    if a > 10 or x > 50:
        return 0.5 * math.erfc((1 - 1 / (9 * a) - (x / a) ** (1 / 3)) * math.sqrt(4.5 * a))
    total = term = math.exp(a * math.log(x) - x - math.lgamma(a + 1))
    while term > 1e-9 * total:
        a += 1
        term *= x / a
        total += term
    return total
