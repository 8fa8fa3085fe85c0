"""The samples that the adaptive method has drawn since its path last left the disc.

A knot holds a state, its time from the first knot, and the level of the interval that it ends.
Time is kept per trail because a global clock would swallow steps of 1e-15.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.compiled.compilation import inlined, kernel
from gyrescan.kernels.exact.transitions import Levels, Point, draw_midpoint
from gyrescan.kernels.exact.variates import Stream

Knot: TypeAlias = Any
Knots: TypeAlias = NDArray[np.void]
KNOT = np.dtype([("x", "f8"), ("y", "f8"), ("t", "f8"), ("level", "i8")], align=True)

CAPACITY = 4096


@inlined
def fewest_knots(phases: int) -> int:
    """A binned event gets knots no further apart than its duration over this."""
    return max(128, 2 * phases)


@inlined
def height(knot: Knot) -> float:
    return float(knot.x * knot.x + knot.y * knot.y)


@inlined
def place(knot: Knot, r: Point, t: float, level: int) -> None:
    knot.x, knot.y, knot.t, knot.level = r[0], r[1], t, level


@kernel
def reverse(trail: Knots, n: int) -> None:
    """Turn a trail that was laid backwards in time."""
    length = trail[n - 1].t
    for i in range(n):
        trail[i].t = length - trail[i].t
        trail[i].level = trail[i + 1].level if i + 1 < n else 0
    flip(trail, 0, n - 1)


@kernel
def flip(knots: Knots, low: int, high: int) -> None:
    """Reverse the order of the knots from ``low`` to ``high``, both included."""
    for i in range((high - low + 1) // 2):
        first, last = knots[low + i], knots[high - i]
        r, t, level = (first.x, first.y), first.t, first.level
        place(first, (last.x, last.y), last.t, last.level)
        place(last, r, t, level)


@kernel
def thin(trail: Knots, n: int) -> int:
    """Drop about half the knots or more, where they are densest, and return how many are left.

    A merged interval gets level 0 and is never filled in, since what was known of it is lost.
    The first and the last interval stay, because the crossings are found from them.
    """
    widest = trail[n - 1].t / (CAPACITY // 4)
    kept, merged = 2, False
    for i in range(2, n):
        knot = trail[i]
        if i < n - 2 and trail[i + 1].t - trail[kept - 1].t <= widest:
            merged = True
        else:
            place(trail[kept], (knot.x, knot.y), knot.t, 0 if merged else knot.level)
            kept, merged = kept + 1, False
    return kept


@kernel
def fill_in(
    stream: Stream,
    levels: Levels,
    trail: Knots,
    n: int,
    spacing: float,
    threshold: float,
    scratch: Floats,
) -> int:
    """Halve every interval longer than ``spacing``, and return the number of samples.

    Their times and heights above the threshold go to the first two rows of ``scratch``.
    """
    finest = 0
    while finest + 1 < len(levels) and levels[finest + 1].h <= spacing:
        finest += 1
    times, profile, x, y = scratch[0], scratch[1], scratch[2], scratch[3]
    at = 0
    times[0], x[0], y[0] = trail[0].t, trail[0].x, trail[0].y
    for i in range(1, n):
        k = trail[i].level
        width = 1 << max(k - finest, 0)
        end = at + width
        times[end], x[end], y[end] = trail[i].t, trail[i].x, trail[i].y
        while width > 1:
            left, half = at, width // 2
            while left < end:
                right, middle = left + width, left + half
                r0, r1 = (x[left], y[left]), (x[right], y[right])
                x[middle], y[middle] = draw_midpoint(levels[k], stream, r0, r1)
                times[middle] = 0.5 * (times[left] + times[right])
                left = right
            k, width = k - 1, half
        at = end
    for i in range(at + 1):
        profile[i] = max(x[i] * x[i] + y[i] * y[i] - threshold, 0.0)
    return at + 1
