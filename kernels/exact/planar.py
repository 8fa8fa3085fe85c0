"""The linear process in the plane, dr = -A r dt + B dW with Q = B Bᵀ, and its exact laws."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats, Matrix
from gyrescan.kernels.compiled.compilation import implements, inlined, kernel
from gyrescan.kernels.exact import gaussian, transitions
from gyrescan.kernels.exact.gaussian import IDENTITY, adjugate, plus, propagated, scaled
from gyrescan.kernels.exact.process import Costs, Process
from gyrescan.kernels.exact.transitions import RARITY, Level, Levels, Point, dot
from gyrescan.kernels.exact.variates import State, Stream, held_normal, normal

# A step is G r + L ξ, and a midpoint is M0 r0 + M1 r1 + L_mid ξ. Whitening ∝ S_mid⁻¹.
_LAWS = [(name, "f8", 4) for name in ("G", "L", "M0", "M1", "L_mid", "S_mid", "whitening")]
_LEVEL = np.dtype([*transitions.LEVEL.descr, *_LAWS, ("axial", "?")], align=True)


class PlanarEuler(NamedTuple):
    A: Matrix  # times h
    L: Matrix  # the Cholesky factor of Q h


class Planar(Process):
    costs = Costs(euler_step=7e-9, halving=8e-8, knot=5e-9)

    def __init__(self, A: Matrix, Q: Matrix) -> None:
        # Plain floats, so that each kernel is compiled for one signature.
        self.A, self.Q = ((float(M[0]), float(M[1]), float(M[2]), float(M[3])) for M in (A, Q))
        if not all(map(math.isfinite, A + Q)):
            raise ValueError("the drift and the noise must be finite")
        xx, xy, yx, yy = self.A
        self.trace = xx + yy
        # Rounded only once, since its two terms cancel near instability.
        self.determinant = float(Fraction(xx) * Fraction(yy) - Fraction(xy) * Fraction(yx))
        if not (self.trace > 0 and self.determinant > 0):
            raise ValueError("the drift is unstable: its trace and determinant must be positive")
        if not (Q[0] > 0 and Q[3] > 0):
            raise ValueError("the noise must reach both x and y")
        discriminant = ((xx - yy) / 2) ** 2 + xy * yx
        a = b = math.sqrt(self.determinant)
        if discriminant > 0:
            a = self.trace / 2 + math.sqrt(discriminant)
            b = self.determinant / a
        self.rates = a, b
        self.relaxation_time = 1 / min(b, self.trace / 2) if b else math.inf
        self.euler_limit = min(2 / a, self.trace / self.determinant)  # the least 2 Re λ / |λ|²
        xx, xy, _, yy = self.Q
        self.diffusivity = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)

    def drift_time(self, threshold: float) -> float:
        return min(1 / max(map(abs, self.A)), self.euler_limit)

    def spread(self, time: float) -> float:
        _, S = gaussian.transition(self.A, self.Q, time)
        return S[0] + S[3]

    def covariance(self, euler_step: float = 0.0) -> Matrix:
        """That of Euler's steps solves A S + S Aᵀ - h A S Aᵀ = Q.

        With h = 0, S = (det A Q + Ã Q Ãᵀ)/(2 tr A det A) for the adjugate Ã. Otherwise the same
        holds for A and B multiplied by (1 - hA/2)⁻¹.
        """
        h, A, Q, det_A = euler_step, self.A, self.Q, self.determinant
        shift = plus(IDENTITY, scaled(A, -h / 2))
        det_shift = gaussian.determinant(shift)
        S = scaled(propagated(adjugate(A), Q), det_shift / det_A)
        S = plus(propagated(adjugate(shift), Q), S)
        return scaled(S, 1 / (2 * (self.trace - h * det_A) * det_shift))

    def stationary_point(self, stream: Stream, euler_step: float = 0.0) -> Point:
        return _draw_normal(stream, (0.0, 0.0), gaussian.cholesky(self.covariance(euler_step)))

    def levels(self, threshold: float, step: float, count: int) -> Levels:
        levels, (a, b) = transitions.empty_levels(_LEVEL, threshold, step, count), self.rates
        _fill_laws(levels, self.A, self.Q)
        # Beyond h = 1/a the fast mode wanders to and fro, and only the slow one is like a bridge.
        levels["axial"] = levels["h"] > 1 / a
        (x, y), (xx, xy, _, yy) = self.slow_axis(), self.Q
        transitions.fill_axial(levels, (x, y), xx * x * x + 2 * xy * x * y + yy * y * y, b)
        return levels

    def euler(self, step: float, start: Point) -> tuple[PlanarEuler, Point]:
        return PlanarEuler(scaled(self.A, step), gaussian.cholesky(scaled(self.Q, step))), start

    def fill_bridges(self, step: float, stream: Stream, paths: Floats) -> None:
        _fill_bridges(self.A, self.Q, step, stream, paths)

    def observables(self, x: Floats, y: Floats) -> dict[str, tuple[Floats, dict[str, str]]]:
        v = x * x + y * y
        theta = np.where(v > 0, np.arctan2(y, x), np.nan)  # the origin has no angle
        return {
            "x": (x, {"long_name": "first coordinate"}),
            "y": (y, {"long_name": "second coordinate"}),
            "v": (v, {"long_name": "squared distance from the origin"}),
            "theta": (theta, {"long_name": "polar angle", "units": "rad"}),
        }

    def slow_axis(self) -> Point:
        """A unit vector n with nᵀA = b nᵀ, so that n·r is a process of its own. For real a > b."""
        (xx, xy, yx, yy), b = self.A, self.rates[1]
        x, y = max((yy - b, -xy), (-yx, xx - b), key=lambda row: math.hypot(*row))
        length = math.hypot(x, y)
        return (x / length, y / length) if length else (1.0, 0.0)


@kernel
def _fill_laws(levels: Levels, A: Matrix, Q: Matrix) -> None:
    D, S = gaussian.transition(A, Q, levels[0].h / 2)
    for level in levels:
        M0, M1, S_mid = gaussian.between(D, S, D, S)
        D, S = gaussian.doubled(D, S)
        G, L, L_mid = plus(IDENTITY, D), gaussian.cholesky(S), gaussian.cholesky(S_mid)
        whitening = scaled(adjugate(S_mid), 1 / (S_mid[0] + S_mid[3]))
        for i in range(4):
            level.G[i], level.L[i], level.M0[i], level.M1[i] = G[i], L[i], M0[i], M1[i]
            level.L_mid[i], level.S_mid[i], level.whitening[i] = L_mid[i], S_mid[i], whitening[i]


@implements(transitions.draw_step, _LEVEL)
def _draw_step(level: Level, stream: Stream, r: Point) -> Point:
    return _draw_normal(stream, _applied(level.G, r), level.L)


@implements(transitions.draw_midpoint, _LEVEL)
def _draw_midpoint(level: Level, stream: Stream, r0: Point, r1: Point) -> Point:
    return _draw_normal(stream, _mean_midpoint(level, r0, r1), level.L_mid)


@implements(transitions.is_clear, _LEVEL)
def _is_clear(level: Level, r0: Point, r1: Point) -> bool:
    if level.axial:
        return transitions.is_clear_along_axis(level, r0, r1)
    # The radial line leaves the widest gap, and the whitened one the least noise across it.
    m = _mean_midpoint(level, r0, r1)
    radial = _is_clear_along(level, m, r0, m, r1)
    return radial | _is_clear_along(level, _applied(level.whitening, m), r0, m, r1)


@inlined
def _is_clear_along(level: Level, n: Point, r0: Point, m: Point, r1: Point) -> bool:
    """The test for the tangent whose normal is n, of any length. The drift may bend the path."""
    q0, q1 = dot(n, r0), dot(n, r1)
    sag = max(0.5 * (q0 + q1) - dot(n, m), 0.0)
    line = level.R * math.sqrt(dot(n, n)) + sag
    variance = dot(n, _applied(level.S_mid, n))
    return bool((q0 > line) & ((q0 - line) * (q1 - line) > 2 * RARITY * variance))


@inlined
def _mean_midpoint(level: Level, r0: Point, r1: Point) -> Point:
    first, second = _applied(level.M0, r0), _applied(level.M1, r1)
    return first[0] + second[0], first[1] + second[1]


@inlined
def _draw_normal(stream: Stream, mean: Point, L: Matrix) -> Point:
    first, second = normal(stream), normal(stream)
    return mean[0] + L[0] * first, mean[1] + (L[2] * first + L[3] * second)


@inlined
def _applied(M: Matrix, r: Point) -> Point:
    return M[0] * r[0] + M[1] * r[1], M[2] * r[0] + M[3] * r[1]


@implements(transitions.disc_weight, _LEVEL)
def _disc_weight(level: Level, S: Matrix, reach: float) -> float:
    if level.axial and reach:
        variance = propagated((level.axis[0], level.axis[1], 0.0, 0.0), S)[0]
        return math.erf((level.barrier + reach * math.sqrt(level.margin)) / math.sqrt(2 * variance))
    # The widened disc is about the ellipse with the semi-axes R + √(2 RARITY S_mid).
    S_mid = (level.S_mid[0], level.S_mid[1], level.S_mid[2], level.S_mid[3])
    root = math.sqrt(max(gaussian.determinant(S_mid), 0.0))
    width = reach * math.sqrt(2 * RARITY / (S_mid[0] + S_mid[3] + 2 * root))
    axes = plus(scaled(IDENTITY, level.R + width * root), scaled(S_mid, width))
    M = propagated(gaussian.inverse(axes), S)
    larger = (M[0] + M[3]) / 2 + math.hypot((M[0] - M[3]) / 2, M[1])
    smaller = max(gaussian.determinant(scaled(M, 1 / larger)), 1e-300) * larger
    return math.sqrt(-math.expm1(-0.5 / larger)) * math.sqrt(-math.expm1(-0.5 / smaller))


@implements(transitions.return_chance, _LEVEL)
def _return_chance(level: Level) -> float:
    S = propagated((level.L[0], 0.0, level.L[2], level.L[3]), IDENTITY)
    return float(transitions.disc_weight(level, S, 0.0))


@implements(transitions.euler_step, PlanarEuler)
def _euler_step(
    rule: PlanarEuler, stream: Stream, state: State, x: float, y: float, v: float
) -> tuple[float, float, float, State]:
    A, L = rule
    first, state = held_normal(stream, state)
    second, state = held_normal(stream, state)
    x, y = (
        x + L[0] * first - (A[0] * x + A[1] * y),
        y + (L[2] * first + L[3] * second) - (A[2] * x + A[3] * y),
    )
    return x, y, x * x + y * y, state


@kernel
def _fill_bridges(A: Matrix, Q: Matrix, h: float, stream: Stream, paths: Floats) -> None:
    """Draw each sample given the one before it, and the origin at the end."""
    count, last = paths.shape[0], paths.shape[1] - 1
    D, S = gaussian.transition(A, Q, h)
    for i in range(1, last):
        D_rest, S_rest = gaussian.transition(A, Q, (last - i) * h)
        M0, _, covariance = gaussian.between(D, S, D_rest, S_rest)
        L = gaussian.cholesky(covariance)
        for j in range(count):
            mean = _applied(M0, (paths[j, i - 1, 0], paths[j, i - 1, 1]))
            paths[j, i, 0], paths[j, i, 1] = _draw_normal(stream, mean, L)
