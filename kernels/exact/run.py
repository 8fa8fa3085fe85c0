"""Simulate one replica of a process and reduce its events; and choose the settings to do so."""

import math
from collections.abc import Callable

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.catalogue.layout import no_catalogue
from gyrescan.kernels.events.binning import Binning, empty_sums
from gyrescan.kernels.exact.adaptive import integrate as integrate_adaptive
from gyrescan.kernels.exact.euler import integrate as integrate_euler
from gyrescan.kernels.exact.process import Process
from gyrescan.kernels.exact.replicas import add_totals, new_replica
from gyrescan.kernels.exact.variates import new_stream
from gyrescan.kernels.turns import resumable

_INTEGRATORS = {"adaptive": integrate_adaptive, "euler": integrate_euler}


class Interrupted(Exception):
    """The caller asked a simulation to stop."""


def simulate(
    process: Process,
    threshold: float,
    binning: Binning,
    *,
    time: float,
    method: str,
    step: float,
    seed: np.random.SeedSequence,
    keep_going: Callable[[], bool] = lambda: True,
    catalogue: Floats | None = None,
) -> Floats:
    """The sums of the events that start within ``time``, on one stationary path.

    ``keep_going`` is asked every few milliseconds, and `Interrupted` is raised if it says no.
    The first binned events are also entered in ``catalogue``.
    """
    if method not in _INTEGRATORS:
        raise ValueError(f"unknown method {method!r}; use {' or '.join(_INTEGRATORS)}")
    for name, value in (("threshold", threshold), ("time", time), ("step", step)):
        if not 0 < value < math.inf:
            raise ValueError(f"{name} must be positive and finite, not {value}")
    if not process.within_range(threshold, step):
        raise ValueError("the scales are too extreme to simulate; choose units nearer to 1")
    if method == "euler" and step >= process.euler_limit:
        raise ValueError(f"Euler's method diverges; use a step below {process.euler_limit:.3g}")

    step, stream, sums = float(step), new_stream(seed), empty_sums(binning)
    replica = new_replica(process, threshold, binning, time, step, stream)
    x, y = process.stationary_point(stream, step if method == "euler" else 0.0)
    catalogue = no_catalogue() if catalogue is None else catalogue
    with resumable("exact path", replica, stream, sums, catalogue):
        integrate = _INTEGRATORS[method]
        for _ in integrate(process, (x, y), step, replica, stream, sums, binning, catalogue):
            if not keep_going():
                raise Interrupted
    totals = sums.copy()  # since a later turn may restore ``sums``, and come here again
    add_totals(totals, replica, x * x + y * y)
    return totals


def default_step(process: Process, threshold: float, shortest_duration: float) -> float:
    """A step that resolves the threshold, the shortest binned event and the drift.

    Over it, noise moves √v by less than a quarter of the threshold's root.
    """
    drift_time = process.drift_time(threshold)
    return min(threshold / (20 * process.diffusivity), shortest_duration / 100, drift_time / 100)


def coarse_step(
    process: Process, threshold: float, step: float, shortest_duration: float = math.inf
) -> bool:
    """Whether ``step`` misses so many returns that it lengthens the events noticeably.

    That is four default steps, or a quarter of the shortest binned event.
    """
    return step > min(4 * default_step(process, threshold, math.inf), shortest_duration / 4)


def size_edges(process: Process, threshold: float, duration_edges: Floats, count: int) -> Floats:
    """The edges of ``count`` logarithmic bins that hold nearly all sizes of binned events."""
    shortest = duration_edges[0] or duration_edges[1] / 100
    smallest = _typical_size(process, threshold, float(shortest)) / 100
    largest = _typical_size(process, threshold, float(duration_edges[-1])) * 10
    return smallest * (largest / smallest) ** np.linspace(0, 1, count + 1)


def _typical_size(process: Process, threshold: float, duration: float) -> float:
    """From how far a path spreads in a quarter of the duration, starting at the disc's edge."""
    spread = process.spread(duration / 4)
    return duration * (spread + 2 * math.sqrt(threshold) * math.sqrt(spread))
