"""The processes that can be simulated, described without Numba."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

Matrix: TypeAlias = tuple[float, float, float, float]
"""The entries xx, xy, yx and yy."""


@dataclass(frozen=True)
class Planar:
    """dr = -A r dt + B dW with Q = B Bᵀ, whose signal is v = |r|²."""

    A: Matrix
    Q: Matrix

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, self.A + self.Q)):
            raise ValueError("the drift and the noise must be finite")
        if not (self.trace > 0 and self.determinant > 0):
            raise ValueError("the drift is unstable: its trace and determinant must be positive")
        if not (self.Q[0] > 0 and self.Q[3] > 0):
            raise ValueError("the noise must reach both x and y")

    @property
    def trace(self) -> float:
        return self.A[0] + self.A[3]

    @cached_property
    def determinant(self) -> float:
        """Rounded only once, since its two terms cancel near instability."""
        xx, xy, yx, yy = map(Fraction, self.A)
        return float(xx * yy - xy * yx)

    @cached_property
    def rates(self) -> tuple[float, float]:
        """The moduli of A's eigenvalues: a, then b <= a."""
        xx, xy, yx, yy = self.A
        discriminant = ((xx - yy) / 2) ** 2 + xy * yx
        if discriminant <= 0:
            return math.sqrt(self.determinant), math.sqrt(self.determinant)
        a = self.trace / 2 + math.sqrt(discriminant)
        return a, self.determinant / a

    @property
    def relaxation_time(self) -> float:
        return 1 / min(self.rates[1], self.trace / 2)

    @property
    def diffusivity(self) -> float:
        """The largest variance that √v can gain per unit time: Q's larger eigenvalue."""
        xx, xy, _, yy = self.Q
        return (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)

    @property
    def euler_limit(self) -> float:
        """The step from which Euler's method diverges: the least 2 Re λ / |λ|²."""
        return min(2 / self.rates[0], self.trace / self.determinant)

    @cached_property
    def slow_axis(self) -> tuple[float, float]:
        """A unit vector n with nᵀA = b nᵀ, so that n·r is a process of its own. For real a > b."""
        (xx, xy, yx, yy), b = self.A, self.rates[1]
        x, y = max((yy - b, -xy), (-yx, xx - b), key=lambda row: math.hypot(*row))
        length = math.hypot(x, y)
        return (x / length, y / length) if length else (1.0, 0.0)


@dataclass(frozen=True)
class Abbm:
    """dv = k (c - v) dt + σ √v dW, the squared radius of an isotropic process in n dimensions."""

    k: float
    c: float
    sigma: float

    def __post_init__(self) -> None:
        if not all(0 < value < math.inf for value in (self.k, self.c, self.sigma)):
            raise ValueError("k, c and sigma must be positive and finite")

    @property
    def dimension(self) -> float:
        return self.k * self.c / self.diffusivity

    @property
    def rates(self) -> tuple[float, float]:
        return self.k / 2, self.k / 2

    @property
    def relaxation_time(self) -> float:
        return 1 / self.k

    @property
    def diffusivity(self) -> float:
        return self.sigma**2 / 4

    @property
    def euler_limit(self) -> float:
        return 2 / self.k


Process: TypeAlias = Planar | Abbm


def within_range(process: Process, threshold: float, step: float) -> bool:
    """Whether a simulation's products of up to four lengths neither overflow nor vanish."""
    scales = [*process.rates, process.diffusivity, math.sqrt(threshold), step ** (1 / 3)]
    if isinstance(process, Abbm):
        scales.append(process.dimension)
    return all(1e-50 <= scale <= 1e50 for scale in scales)


def gyrator(gamma_x: float, gamma_y: float, u: float, T_x: float, T_y: float) -> Planar:
    return Planar(_matrix(gamma_x, u, u, gamma_y), _matrix(2 * T_x, 0, 0, 2 * T_y))


def linear(
    a_xx: float,
    a_xy: float,
    a_yx: float,
    a_yy: float,
    b_xx: float,
    b_xy: float,
    b_yx: float,
    b_yy: float,
) -> Planar:
    shared = b_xx * b_yx + b_xy * b_yy
    Q = _matrix(b_xx**2 + b_xy**2, shared, shared, b_yx**2 + b_yy**2)
    return Planar(_matrix(a_xx, a_xy, a_yx, a_yy), Q)


def abbm(k: float, c: float, sigma: float) -> Abbm:
    return Abbm(float(k), float(c), float(sigma))


def _matrix(xx: float, xy: float, yx: float, yy: float) -> Matrix:
    """Plain floats, so that each kernel is compiled for one signature."""
    return float(xx), float(xy), float(yx), float(yy)
