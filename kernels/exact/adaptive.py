"""The adaptive method: the events of an exact path sampled at every step, from few of its samples.

The path is drawn in leaps of about one relaxation time. An interval that may hide a visit to the
disc below the threshold is halved at an exact midpoint, down to a single step. Three things are
never drawn, since no binned event depends on them:

- the inside of an interval that is clear of the disc, until its event turns out to be binned;
- the shape of an event that is too long or too short for the bins;
- whatever lies between the first and the last visit within a *cell*, an interval no longer than
  the shortest binned duration. The last visit is found by searching back from the cell's end.

Which samples are drawn depends only on those drawn before, so each has its exact law.
"""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.catalogue.entry import enter_event, has_room
from gyrescan.kernels.compiled.compilation import inlined, kernel
from gyrescan.kernels.events.binning import Binning, empty_batch
from gyrescan.kernels.events.sums import add_event
from gyrescan.kernels.exact.knots import (
    CAPACITY,
    KNOT,
    Knots,
    fewest_knots,
    fill_in,
    flip,
    height,
    place,
    reverse,
    thin,
)
from gyrescan.kernels.exact.process import Process
from gyrescan.kernels.exact.replicas import (
    Replica,
    begin_event,
    crossing,
    is_over,
    note_age,
    note_below,
)
from gyrescan.kernels.exact.transitions import (
    Levels,
    Point,
    draw_midpoint,
    draw_step,
    is_clear,
)
from gyrescan.kernels.exact.variates import Stream
from gyrescan.kernels.turns import resumable

TESTS_PER_PAUSE = 150_000

Walker: TypeAlias = Any
_WALKER = np.dtype(
    [
        ("cell", "i8"),  # the level of a cell
        ("leaps", "i8"),  # drawn so far
        ("origin", "f8"),  # the time of the trail's first knot
        ("knots", "i8"),  # in the trail, whose last knot is the present
        ("depth", "i8"),  # of the stack of samples ahead, the nearest on top
        ("budget", "i8"),
    ],
    align=True,
)


def leap_and_cell(process: Process, binning: Binning, step: float) -> tuple[int, int]:
    """The levels of a leap and of a cell."""
    a, b = process.rates
    leap = min(1 / b, 1e9 / a)  # beyond that, the fast mode's variance is lost in rounding
    return _level(leap, step), _level(min(leap, binning.duration_edges[0]), step)


def _level(length: float, step: float) -> int:
    return math.floor(math.log2(length) - math.log2(step) - 1e-9) if length > 2 * step else 0


def integrate(
    process: Process,
    start: Point,
    step: float,
    replica: Replica,
    stream: Stream,
    sums: Floats,
    binning: Binning,
    catalogue: Floats,
) -> Iterator[None]:
    """Add the replica's events to ``sums`` and ``catalogue``, pausing now and then."""
    leap, cell = leap_and_cell(process, binning, step)
    levels = process.levels(replica["threshold"], step, leap + 1)
    walker = np.zeros(1, _WALKER)[0]
    walker["cell"], walker["knots"] = cell, 1
    trail, ahead = np.empty(CAPACITY, KNOT), np.empty(2 * leap + 4, KNOT)
    trail[0] = (*start, 0.0, 0)
    scratch = np.empty((4, CAPACITY + 2 * fewest_knots(binning.phases)))
    batch = empty_batch(binning)
    state = trail, ahead, scratch, sums, batch
    with resumable("adaptive walker", walker, trail, ahead, batch) as reached:
        while True:
            walker["budget"] = TESTS_PER_PAUSE
            if _advance(walker, replica, stream, levels, *state, binning, catalogue):
                return
            reached(walker["leaps"] * levels[leap]["h"] / replica["time"])
            yield


@kernel
def _advance(
    walker: Walker,
    replica: Replica,
    stream: Stream,
    levels: Levels,
    trail: Knots,
    ahead: Knots,
    scratch: Floats,
    sums: Floats,
    batch: Floats,
    binning: Binning,
    catalogue: Floats,
) -> bool:
    """Spend the walker's budget, and tell whether the replica is over."""
    step, threshold, leap = levels[0].h, replica.threshold, len(levels) - 1
    while walker.budget > 0:
        walker.budget -= 1
        now = trail[walker.knots - 1]
        below = height(now) <= threshold
        if below and replica.following:
            _end_event(
                walker, replica, stream, levels, trail, scratch, sums, batch, binning, catalogue
            )
        note_age(replica, now.t - step)
        if walker.depth == 0:
            walker.origin = walker.leaps * levels[leap].h - now.t
        if is_over(replica, walker.origin + now.t):
            return True
        if walker.depth == 0:
            place(ahead[0], draw_step(levels[leap], stream, (now.x, now.y)), 0.0, leap)
            walker.depth, walker.leaps = 1, walker.leaps + 1
        if not below:
            end = replica.offset + replica.time - walker.origin
            until = replica.longest + step if replica.following else end
            _search(walker, stream, levels, trail, ahead, threshold, 0, until, False)
            continue
        _cross_cell(walker, replica, stream, levels, trail, ahead)
        if walker.knots > 1:
            lead = crossing(replica, height(trail[0]), height(trail[1])) * step
            begin_event(replica, batch, walker.origin + lead)
    return False


@inlined
def _cross_cell(
    walker: Walker, replica: Replica, stream: Stream, levels: Levels, trail: Knots, ahead: Knots
) -> None:
    """From a sample in the disc, go to the cell's end. The trail starts at the last visit."""
    now = trail[walker.knots - 1]
    r, clock = (now.x, now.y), walker.origin + now.t
    top = floor = walker.depth - 1
    if ahead[top].level >= walker.cell:  # a cell begins here
        note_below(replica, clock, levels[walker.cell].h)
        while ahead[top].level > walker.cell:
            k = ahead[top].level
            middle = draw_midpoint(levels[k], stream, r, (ahead[top].x, ahead[top].y))
            ahead[top].level = k - 1
            top = floor = top + 1
            place(ahead[top], middle, 0.0, k - 1)
    else:
        while floor > 0 and ahead[floor - 1].level < walker.cell:
            floor -= 1

    # Turn round: the cell's end is the present, and its other known samples lie ahead.
    place(trail[0], (ahead[floor].x, ahead[floor].y), 0.0, 0)
    for i in range(floor, top + 1):
        clock += levels[ahead[i].level].h
        ahead[i].x, ahead[i].y = (ahead[i + 1].x, ahead[i + 1].y) if i < top else r
    flip(ahead, floor, top)
    walker.knots, walker.depth = 1, top + 1
    if height(trail[0]) > replica.threshold:
        _search(walker, stream, levels, trail, ahead, replica.threshold, floor, math.inf, True)
        reverse(trail, walker.knots)
    walker.depth, walker.origin = floor, clock - trail[walker.knots - 1].t


@kernel
def _search(
    walker: Walker,
    stream: Stream,
    levels: Levels,
    trail: Knots,
    ahead: Knots,
    threshold: float,
    floor: int,
    until: float,
    backward: bool,
) -> None:
    """Extend the trail to the next sample in the disc, or until the stack is down to ``floor``.

    Going forward, it also stops after the time ``until``, or when the budget is spent.
    """
    knots, top, budget = walker.knots, walker.depth - 1, walker.budget
    here, t = (trail[knots - 1].x, trail[knots - 1].y), trail[knots - 1].t
    while top >= floor and (backward or budget >= 0):
        there, k = (ahead[top].x, ahead[top].y), ahead[top].level
        while k > 0:
            budget -= 1
            r0, r1 = (there, here) if backward else (here, there)
            if is_clear(levels[k], r0, r1):
                break
            there = draw_midpoint(levels[k], stream, r0, r1)
            k -= 1
            ahead[top].level = k
            top += 1
            ahead[top].x, ahead[top].y = there
        if knots == CAPACITY:
            knots = thin(trail, knots)
        here, t = there, t + levels[k].h
        place(trail[knots], here, t, k)
        knots, top = knots + 1, top - 1
        if here[0] * here[0] + here[1] * here[1] <= threshold or t > until:
            break
    walker.knots, walker.depth, walker.budget = knots, top + 1, budget


@inlined
def _end_event(
    walker: Walker,
    replica: Replica,
    stream: Stream,
    levels: Levels,
    trail: Knots,
    scratch: Floats,
    sums: Floats,
    batch: Floats,
    binning: Binning,
    catalogue: Floats,
) -> None:
    """The trail runs from the disc to the disc. Add its event, if a bin takes it."""
    n, step = walker.knots, levels[0].h
    start = crossing(replica, height(trail[0]), height(trail[1])) * step
    end = trail[n - 1].t - crossing(replica, height(trail[n - 1]), height(trail[n - 2])) * step
    note_age(replica, end - start)
    if replica.following and end - start >= binning.duration_edges[0]:
        spacing = (end - start) / fewest_knots(binning.phases)
        n = fill_in(stream, levels, trail, n, spacing, replica.threshold, scratch)
        times, profile = scratch[0, :n], scratch[1, :n]
        times[0], times[n - 1] = start, end
        add_event(sums, batch, binning, times, profile)
        if has_room(catalogue):
            enter_event(catalogue, binning.duration_edges, times, profile)
        walker.budget -= n
    replica.following = False
