"""Exact steps, exact midpoints, and the test of whether a step may hide a visit to the disc.

A *level* holds what is needed for intervals of one length h, and level k has h = step 2^k. The
state is a point (x, y) with v = x² + y², and the disc is v <= R², R² being the threshold.

A Brownian bridge whose ends lie g0 and g1 from a line, and whose variance is s² at its midpoint,
touches the line with probability exp(-g0 g1 / 2s²). An interval is *clear* when some line with
the disc behind it gives a probability below exp(-RARITY).

The functions without a body are implemented by each process, for its own type of level or rule.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Matrix
from gyrescan.kernels.compiled.compilation import inlined, kernel
from gyrescan.kernels.exact.variates import State, Stream

RARITY = 10.0

Point: TypeAlias = tuple[float, float]
Level: TypeAlias = Any
Levels: TypeAlias = NDArray[np.void]

# Every level starts with h, R, and the test along one fixed axis.
LEVEL = np.dtype(
    {"names": ["h", "R", "barrier", "margin", "axis"], "formats": ["f8"] * 4 + ["2f8"]}
)


def draw_step(level: Level, stream: Stream, r: Point) -> Any:
    """The state a time h after ``r``."""


def draw_midpoint(level: Level, stream: Stream, r0: Point, r1: Point) -> Any:
    """The state halfway through an interval that runs from ``r0`` to ``r1``."""


def is_clear(level: Level, r0: Point, r1: Point) -> Any:
    """Whether the path from ``r0`` to ``r1`` all but surely stays outside the disc."""


def disc_weight(level: Level, S: Matrix, reach: float) -> Any:
    """The weight of the disc, widened by the level's test, in a centred law of covariance S."""


def return_chance(level: Level) -> Any:
    """That a path from the disc is there again a time h later."""


def euler_step(rule: Any, stream: Stream, state: State, x: float, y: float, v: float) -> Any:
    """The next x, y and v, and the stream's state after them."""


def empty_levels(dtype: np.dtype[np.void], threshold: float, step: float, count: int) -> Levels:
    levels = np.zeros(count, dtype)
    levels["h"], levels["R"] = np.ldexp(step, np.arange(count)), math.sqrt(threshold)
    return levels


@kernel
def fill_axial(levels: Levels, axis: Point, diffusivity: float, b: float) -> None:
    """A change of time makes an Ornstein-Uhlenbeck bridge Brownian, and bends the barrier.

    The barrier's tangent at the midpoint then bounds the chance of touching it.
    """
    for level in levels:
        level.axis[0], level.axis[1] = axis
        level.barrier = level.R * math.cosh(b * level.h / 2)
        level.margin = RARITY * diffusivity * math.sinh(b * level.h) / (2 * b)


@inlined
def is_clear_along_axis(level: Level, r0: Point, r1: Point) -> bool:
    q0, q1 = dot(level.axis, r0), dot(level.axis, r1)
    g0, g1 = abs(q0) - level.barrier, abs(q1) - level.barrier
    return bool((q0 * q1 > 0) & (g0 > 0) & (g0 * g1 > level.margin))


@inlined
def dot(n: Point, r: Point) -> float:
    return n[0] * r[0] + n[1] * r[1]
