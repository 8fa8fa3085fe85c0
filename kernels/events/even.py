"""`add_event` for evenly spaced samples, whose integrals need no search and few operations.

Time is counted in steps from the sample before the event. The profile is a sum of hats, one at each
sample, of which the first and the last are cut short by the crossings.
"""

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.compiled.compilation import inlined
from gyrescan.kernels.compiled.lanes import (
    WIDTH,
    Lanes,
    at_most,
    floor,
    load,
    picked,
    spread,
    store,
    total,
)
from gyrescan.kernels.events.binning import AVERAGED, COUNT, Binning
from gyrescan.kernels.events.sums import (
    Moments,
    add_moments,
    average,
    count_event,
    row_of,
    skewness_of,
)

PADDING = WIDTH
"""Entries beyond an event's end that are written over."""

_LANES = np.arange(WIDTH, dtype=np.float64)


@inlined
def add_even_event(
    sums: Floats,
    batch: Floats,
    binning: Binning,
    step: float,
    p: Floats,
    running: Floats,
    areas: Floats,
    n: int,
) -> None:
    """``p`` has ``n`` samples above zero and one on either side. ``running`` is its running sum.

    ``areas`` is scratch space, with an entry for each edge of the slices, and `PADDING` more.
    """
    head, tail = p[1] / (p[1] - p[0]), p[n] / (p[n] - p[n + 1])
    start, length = 1 - head, n - 1 + head + tail
    after = p[n + 1]
    for i in range(PADDING):
        p[n + 1 + i] = 0.0
    M = _moments(p, n, head, tail, length)
    p[n + 1] = after
    tau, skewness = length * step, skewness_of(M)
    duration_bin = count_event(sums, binning, tau, M[0] * tau, skewness)
    if duration_bin < 0:
        return
    row, P = row_of(sums, batch, binning, duration_bin), batch[duration_bin]
    width, per_width = length / binning.phases, binning.phases / length
    for j in range(0, binning.phases + 1, WIDTH):
        store(areas, j, _area(p, running, start + (load(_LANES, 0) + j) * width, n))
    _average_slices(row, P, areas, per_width)
    add_moments(row, P, tau, M, skewness)


@inlined
def _average_slices(row: Floats, P: Floats, areas: Floats, per_width: float) -> None:
    """`average` for eight slices at a time, and then for the rest."""
    stride, count = len(P) - AVERAGED, P[COUNT] + 1
    phases = stride - 1
    rest = phases - phases % WIDTH
    for j in range(0, rest, WIDTH):
        at = AVERAGED + 1 + j
        value, before = (load(areas, j + 1) - load(areas, j)) * per_width, load(P, at)
        store(row, at, load(row, at) + value)
        store(row, at + stride, load(row, at + stride) + value * (2.0 * before + value))
        store(row, at + 2 * stride, load(row, at + 2 * stride) + (value * count + before))
        store(P, at, before + value)
    for j in range(rest, phases):
        average(row, P, j + 1, (areas[j + 1] - areas[j]) * per_width)


@inlined
def _moments(p: Floats, n: int, head: float, tail: float, length: float) -> Moments:
    first = head - length / 2
    z = load(_LANES, 0) + first
    S0 = S1 = S2 = S3 = spread(0.0)
    for i in range(1, n + 1, WIDTH):
        height = load(p, i)
        once = height * z
        twice = once * z
        S0, S1, S2, S3, z = S0 + height, S1 + once, S2 + twice, S3 + twice * z, z + WIDTH
    s0, s1 = total(S0), total(S1)
    M = s0, s1, total(S2) + s0 * (1 / 6), total(S3) + s1 * 0.5
    M = _with_slope(_with_slope(M, -p[1], first, -1.0), p[1], first, -head)
    M = _with_slope(_with_slope(M, -p[n], first + (n - 1), 1.0), p[n], first + (n - 1), tail)
    unit = 1 / length
    return M[0] * unit, M[1] * unit**2, M[2] * unit**3, M[3] * unit**4


@inlined
def _with_slope(M: Moments, height: float, z: float, d: float) -> Moments:
    """Add the triangle that falls from ``height`` at z to nothing at z + d."""
    area = height * abs(d) * 0.5
    return (
        M[0] + area,
        M[1] + area * (z + d * (1 / 3)),
        M[2] + area * (z * z + d * (z * (2 / 3) + d * (1 / 6))),
        M[3] + area * (z * z * (z + d) + d * d * (z * 0.5 + d * 0.1)),
    )


@inlined
def _area(p: Floats, running: Floats, x: Lanes, n: int) -> Lanes:
    """Under the straight lines between samples, up to x, but for a constant."""
    whole = at_most(floor(x), n)
    part, here, following = x - whole, picked(p, whole), picked(p[1:], whole)
    return picked(running, whole) + (part - 0.5) * here + 0.5 * part * part * (following - here)
