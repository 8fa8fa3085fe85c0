"""The Euler-Maruyama method: one fixed step, and every sample looked at."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.catalogue.entry import enter_event, has_room
from gyrescan.kernels.compiled.compilation import inlined, kernel
from gyrescan.kernels.events.binning import Binning, empty_batch
from gyrescan.kernels.events.sums import add_event
from gyrescan.kernels.exact.process import Process
from gyrescan.kernels.exact.replicas import (
    Replica,
    begin_event,
    crossing,
    is_over,
    note_age,
    note_below,
)
from gyrescan.kernels.exact.transitions import Point, euler_step
from gyrescan.kernels.exact.variates import Stream, hold, put_back
from gyrescan.kernels.turns import resumable

STEPS_PER_PAUSE = 2_000_000
_KNOTS = 4096  # of one event. A longer one keeps every second sample, then every fourth, ...

Walker: TypeAlias = Any
_WALKER = np.dtype(
    [
        ("h", "f8"),
        ("x", "f8"),
        ("y", "f8"),
        ("v", "f8"),
        ("index", "i8"),
        # The event under way: its last sample below, the steps from there to the crossing, the
        # knots kept so far, and the steps between them.
        ("first", "i8"),
        ("lead", "f8"),
        ("knots", "i8"),
        ("stride", "i8"),
    ],
    align=True,
)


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
    walker = np.zeros(1, _WALKER)[0]
    walker["h"], walker["v"] = step, start[0] ** 2 + start[1] ** 2
    rule, (walker["x"], walker["y"]) = process.euler(step, start)
    times, profile, batch = np.zeros(_KNOTS), np.zeros(_KNOTS), empty_batch(binning)
    state = walker, replica, stream, times, profile, sums, batch
    with resumable("Euler walker", walker, times, profile, batch) as reached:
        while not _advance(rule, *state, binning, catalogue, STEPS_PER_PAUSE):
            reached(walker["index"] * step / replica["time"])
            yield


@kernel
def _advance(
    rule: Any,
    walker: Walker,
    replica: Replica,
    stream: Stream,
    times: Floats,
    profile: Floats,
    sums: Floats,
    batch: Floats,
    binning: Binning,
    catalogue: Floats,
    budget: int,
) -> bool:
    """Take about ``budget`` steps, and tell whether the replica is over."""
    h, threshold = walker.h, replica.threshold
    while budget > 0:
        if is_over(replica, walker.index * h):
            return True
        index = walker.index
        before = _run(rule, walker, replica, stream, times, profile)
        budget -= walker.index - index + 16
        age = (walker.index - walker.first - walker.lead) * h
        if before <= threshold < walker.v:
            walker.first, walker.lead = walker.index - 1, crossing(replica, before, walker.v)
            begin_event(replica, batch, (walker.first + walker.lead) * h)
            times[1], profile[1] = (1 - walker.lead) * h, walker.v - threshold
            walker.knots, walker.stride = 2, 1
        elif walker.v > threshold:
            note_age(replica, age)
            if walker.knots == _KNOTS - 2:
                _thin(walker, times, profile)
        elif replica.following:
            replica.following = False
            n = walker.knots
            times[n], profile[n] = age - h, before - threshold  # even if the stride missed it
            times[n + 1], profile[n + 1] = age - crossing(replica, walker.v, before) * h, 0.0
            add_event(sums, batch, binning, times[: n + 2], profile[: n + 2])
            if has_room(catalogue):
                enter_event(catalogue, binning.duration_edges, times[: n + 2], profile[: n + 2])
    return False


@inlined
def _run(
    rule: Any, walker: Walker, replica: Replica, stream: Stream, times: Floats, profile: Floats
) -> float:
    """Step until the threshold is crossed or a check is due, and return the last v but one."""
    x, y, v, index, h = walker.x, walker.y, walker.v, walker.index, walker.h
    threshold, knots, state = replica.threshold, walker.knots, hold(stream)
    above = v > threshold
    due = index + walker.stride if replica.following else -1
    # Whole strides, so that the knots stay evenly spaced.
    last = index + (max(1024, walker.stride) if replica.following else 1024)
    while True:
        before: float = v
        if not above:
            note_below(replica, index * h, h)
        x, y, v, state = euler_step(rule, stream, state, x, y, v)
        index += 1
        if (v > threshold) != above:
            break
        if index == due:
            times[knots], profile[knots] = (index - walker.first - walker.lead) * h, v - threshold
            knots += 1
            due += walker.stride
            if knots == _KNOTS - 2:
                break
        if index == last:
            break
    put_back(stream, state)
    walker.x, walker.y, walker.v, walker.index, walker.knots = x, y, v, index, knots
    return before


@inlined
def _thin(walker: Walker, times: Floats, profile: Floats) -> None:
    """Keep the crossing and the odd knots, among which are the first sample and the latest."""
    walker.knots, walker.stride = walker.knots // 2 + 1, 2 * walker.stride
    for i in range(2, walker.knots):
        times[i], profile[i] = times[2 * i - 1], profile[2 * i - 1]
