"""Which events a replica counts, whatever the integrator.

A replica starts in the stationary law and counts the events that *start* within its time. It
follows the last of them to its end, or until it has outlasted the bins. Every event of an
endless record would belong to exactly one such window, so counts are unbiased at any length.
"""

from typing import Any, TypeAlias

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.compiled.compilation import inlined
from gyrescan.kernels.events.binning import CENSORED, LONGER, TIME, TIME_ABOVE, Binning
from gyrescan.kernels.exact.process import Process
from gyrescan.kernels.exact.variates import Stream, uniform

Replica: TypeAlias = Any

_REPLICA = np.dtype(
    [
        ("threshold", "f8"),
        ("time", "f8"),
        ("offset", "f8"),  # of the window from the first sample
        ("longest", "f8"),  # duration in the bins
        ("batch_length", "f8"),
        ("batch_end", "f8"),
        ("following", "?"),  # an event that counts is under way
        ("time_below", "f8"),
        ("longer", "f8"),
    ],
    align=True,
)

_RELAXATIONS_PER_BATCH = 8
_FEWEST_BATCHES = 20


def new_replica(
    process: Process, threshold: float, binning: Binning, time: float, step: float, stream: Stream
) -> Replica:
    replica = np.zeros(1, _REPLICA)[0]
    replica["threshold"], replica["time"] = threshold, time
    # Crossings fall unevenly between samples, so the window must not be in phase with them.
    replica["offset"] = step * uniform(stream)
    replica["longest"] = binning.duration_edges[-1]
    replica["batch_length"] = min(
        _RELAXATIONS_PER_BATCH * process.relaxation_time, time / _FEWEST_BATCHES
    )
    return replica


def add_totals(sums: Floats, replica: Replica, first_v: float) -> None:
    """Record the finished replica. Only an event under way at its first sample is censored."""
    sums[TIME] += replica["time"]
    sums[TIME_ABOVE] += max(replica["time"] - replica["time_below"], 0.0)
    sums[CENSORED] += first_v > replica["threshold"]
    sums[LONGER] += replica["longer"]


@inlined
def crossing(replica: Replica, below: float, above: float) -> float:
    """The share of a step between a sample below the threshold and the crossing beside it."""
    return float(replica.threshold - below) / (above - below)


@inlined
def begin_event(replica: Replica, batch: Floats, start: float) -> None:
    replica.following = 0 <= start - replica.offset < replica.time
    if start >= replica.batch_end:
        batch.fill(0.0)
        replica.batch_end = start + replica.batch_length


@inlined
def note_below(replica: Replica, clock: float, spacing: float) -> None:
    """Count a sample below the threshold, one of a regular series ``spacing`` apart."""
    replica.time_below += min(max(replica.time - clock, 0.0), spacing)


@inlined
def note_age(replica: Replica, age: float) -> None:
    """Stop following an event once it has outlasted the bins."""
    if replica.following and age > replica.longest:
        replica.following = False
        replica.longer += 1


@inlined
def is_over(replica: Replica, clock: float) -> bool:
    return clock >= replica.offset + replica.time and not replica.following
