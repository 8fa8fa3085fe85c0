"""Exact steps, exact midpoints, and the test of whether a step may hide a visit to the disc.

A *level* holds what is needed for intervals of one length h, and level k has h = step 2^k. The
state is a point (x, y) with v = x² + y², and the disc is v <= R², R² being the threshold. For
ABBM the state is (√v, 0), whose noise is additive.

A Brownian bridge whose ends lie g0 and g1 from a line, and whose variance is s² at its midpoint,
touches the line with probability exp(-g0 g1 / 2s²). An interval is *clear* when some line with
the disc behind it gives a probability below exp(-RARITY).
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.compilation import inlined, kernel
from gyrescan.kernels.gaussian import (
    IDENTITY,
    adjugate,
    between,
    cholesky,
    doubled,
    plus,
    scaled,
    stationary,
    transition,
)
from gyrescan.kernels.processes import Abbm, Matrix, Process
from gyrescan.kernels.variates import Stream, bessel, gamma, noncentral_chi_square, normal

RARITY = 10.0

Point: TypeAlias = tuple[float, float]
Level: TypeAlias = Any
Levels: TypeAlias = NDArray[np.void]

_LEVEL = np.dtype(
    [
        ("h", "f8"),
        ("R", "f8"),
        # The planar laws: a step is G r + L ξ, and a midpoint is M0 r0 + M1 r1 + L_mid ξ.
        ("G", "f8", 4),
        ("L", "f8", 4),
        ("M0", "f8", 4),
        ("M1", "f8", 4),
        ("L_mid", "f8", 4),
        ("S_mid", "f8", 4),
        ("whitening", "f8", 4),  # a multiple of S_mid⁻¹
        # ABBM's laws, with g(h) = σ² (1 - exp(-kh)) / 4k. The dimension is 0 for a planar process.
        ("dimension", "f8"),
        ("g", "f8"),
        ("half_decay", "f8"),  # exp(-kh/2)
        # The test along one fixed axis.
        ("axial", "?"),
        ("axis", "f8", 2),
        ("barrier", "f8"),
        ("margin", "f8"),
    ],
    align=True,
)


def ladder(process: Process, threshold: float, step: float, count: int) -> Levels:
    """The first ``count`` levels."""
    levels = np.zeros(count, _LEVEL)
    h = levels["h"] = np.ldexp(step, np.arange(count))
    levels["R"] = math.sqrt(threshold)
    a, b = process.rates
    if isinstance(process, Abbm):
        levels["dimension"] = process.dimension
        levels["g"] = -process.diffusivity * np.expm1(-process.k * h) / process.k
        levels["half_decay"] = np.exp(-b * h)
        _fill_axial(levels, (1.0, 0.0), process.diffusivity, b, 0.0)
    else:
        _fill_planar(levels, process.A, process.Q)
        # Beyond h = 1/a the fast mode wanders to and fro, and only the slow one is like a bridge.
        (x, y), (xx, xy, _, yy) = process.slow_axis, process.Q
        _fill_axial(levels, (x, y), xx * x * x + 2 * xy * x * y + yy * y * y, b, 1 / a)
    return levels


@kernel
def _fill_planar(levels: Levels, A: Matrix, Q: Matrix) -> None:
    D, S = transition(A, Q, levels[0].h / 2)
    for level in levels:
        M0, M1, S_mid = between(D, S, D, S)
        D, S = doubled(D, S)
        G, L, L_mid = plus(IDENTITY, D), cholesky(S), cholesky(S_mid)
        whitening = scaled(adjugate(S_mid), 1 / (S_mid[0] + S_mid[3]))
        for i in range(4):
            level.G[i], level.L[i], level.M0[i], level.M1[i] = G[i], L[i], M0[i], M1[i]
            level.L_mid[i], level.S_mid[i], level.whitening[i] = L_mid[i], S_mid[i], whitening[i]


@kernel
def _fill_axial(levels: Levels, axis: Point, diffusivity: float, b: float, beyond: float) -> None:
    """A change of time makes an Ornstein-Uhlenbeck bridge Brownian, and bends the barrier.

    The barrier's tangent at the midpoint then bounds the chance of touching it.
    """
    for level in levels:
        level.axial = level.h > beyond
        level.axis[0], level.axis[1] = axis
        level.barrier = level.R * math.cosh(b * level.h / 2)
        level.margin = RARITY * diffusivity * math.sinh(b * level.h) / (2 * b)


def stationary_point(process: Process, stream: Stream, euler_step: float = 0.0) -> Point:
    """A draw from the stationary law. Euler's own is known for a planar process only."""
    if isinstance(process, Abbm):
        shape = process.dimension / 2
        return math.sqrt(gamma(stream, shape) * process.c / shape), 0.0
    return scattered(stream, (0.0, 0.0), cholesky(stationary(process, euler_step)))


@inlined
def draw_step(level: Level, stream: Stream, r: Point) -> Point:
    """The state a time h after ``r``."""
    if level.dimension > 0:
        noncentrality = (r[0] * level.half_decay) ** 2 / level.g
        v = level.g * noncentral_chi_square(stream, level.dimension, noncentrality)
        return math.sqrt(v), 0.0
    return scattered(stream, applied(level.G, r), level.L)


@inlined
def draw_midpoint(level: Level, stream: Stream, r0: Point, r1: Point) -> Point:
    """The state halfway through an interval that runs from ``r0`` to ``r1``."""
    if level.dimension > 0:
        return _abbm_midpoint(level, stream, r0[0], r1[0]), 0.0
    return scattered(stream, _mean_midpoint(level, r0, r1), level.L_mid)


@kernel
def _abbm_midpoint(level: Level, stream: Stream, root0: float, root1: float) -> float:
    """A squared Bessel bridge is a non-central χ² whose dimension is raised by a Bessel variate."""
    n, precision = level.dimension, level.half_decay / level.g
    raised = n + 4 * bessel(stream, n / 2 - 1, precision * root0 * root1)
    square = noncentral_chi_square(stream, raised, precision * (root0**2 + root1**2))
    return math.sqrt(level.g * square) / float(1 + level.half_decay)


@inlined
def is_clear(level: Level, r0: Point, r1: Point) -> bool:
    """Whether the path from ``r0`` to ``r1`` all but surely stays outside the disc."""
    if level.axial:
        q0, q1 = _dot(level.axis, r0), _dot(level.axis, r1)
        g0, g1 = abs(q0) - level.barrier, abs(q1) - level.barrier
        return bool((q0 * q1 > 0) & (g0 > 0) & (g0 * g1 > level.margin))
    # The radial line leaves the widest gap, and the whitened one the least noise across it.
    m = _mean_midpoint(level, r0, r1)
    radial = _is_clear_along(level, m, r0, m, r1)
    return radial | _is_clear_along(level, applied(level.whitening, m), r0, m, r1)


@inlined
def _is_clear_along(level: Level, n: Point, r0: Point, m: Point, r1: Point) -> bool:
    """The test for the tangent whose normal is n, of any length. The drift may bend the path."""
    q0, q1 = _dot(n, r0), _dot(n, r1)
    sag = max(0.5 * (q0 + q1) - _dot(n, m), 0.0)
    line = level.R * math.sqrt(_dot(n, n)) + sag
    variance = _dot(n, applied(level.S_mid, n))
    return bool((q0 > line) & ((q0 - line) * (q1 - line) > 2 * RARITY * variance))


@inlined
def _mean_midpoint(level: Level, r0: Point, r1: Point) -> Point:
    first, second = applied(level.M0, r0), applied(level.M1, r1)
    return first[0] + second[0], first[1] + second[1]


@inlined
def scattered(stream: Stream, mean: Point, L: Matrix) -> Point:
    first, second = normal(stream), normal(stream)
    return mean[0] + L[0] * first, mean[1] + (L[2] * first + L[3] * second)


@inlined
def applied(M: Matrix, r: Point) -> Point:
    return M[0] * r[0] + M[1] * r[1], M[2] * r[0] + M[3] * r[1]


@inlined
def _dot(n: Point, r: Point) -> float:
    return n[0] * r[0] + n[1] * r[1]
