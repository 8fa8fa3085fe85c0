"""Simulate one replica of a written model."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from typing import NamedTuple, Self

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.compiled.waiting import heed_caller
from gyrescan.kernels.equations import schemes
from gyrescan.kernels.equations.drive import repeats
from gyrescan.kernels.equations.limits import out_of_range
from gyrescan.kernels.equations.system import System
from gyrescan.kernels.generated.bias import Bias, step_bias
from gyrescan.kernels.generated.detection import Detector
from gyrescan.kernels.generated.paths import BLOCK, Breakdown, NegativeRate, Paths
from gyrescan.kernels.generated.schedule import HEAD, PATH_ROWS, PATHS, Schedule
from gyrescan.kernels.generated.variables import Flag
from gyrescan.kernels.turns import resumable

_STRETCHES = 4  # of each half of a window, after each of which the states are noted
_GROWTH, _FEWEST_SAMPLES = 1e4, 64
"""Most paths' squares grow this much from one half to the next only on the way to infinity."""


class ReplicaOutcome(NamedTuple):
    failure: Flag
    bias: Bias
    paths: Floats
    """A row each for the samples in a path, its origin, its two halves' sums of the signal and
    then of its square, its entropy per unit time, and its contact with bounds."""
    sums: Floats
    """Of the events, with a row for each threshold."""
    states: Floats = np.empty(0)
    """Some that its paths went through, with a row for each variable. They are not stored."""

    def packed(self) -> Floats:
        return np.concatenate([[self.failure, *self.bias], self.paths.ravel(), self.sums.ravel()])

    @classmethod
    def unpacked(cls, values: Floats, thresholds: int) -> Self:
        paths, sums = np.split(values[HEAD:], [PATH_ROWS * PATHS])
        return cls(
            Flag(int(values[0])),
            Bias(*values[1:HEAD]),
            paths.reshape(-1, PATHS),
            sums.reshape(thresholds, -1),
        )


def simulate(
    schedule: Schedule,
    point: Mapping[str, float],
    time: float,
    seed: np.random.SeedSequence,
    keep_going: Callable[[], object] = lambda: True,
    catalogues: Floats | None = None,
) -> ReplicaOutcome:
    """``keep_going`` is called every millisecond or so, and may raise."""
    system, thresholds, binning = schedule.system, schedule.thresholds, schedule.binning
    program, step, window = schedule.program, schedule.step, schedule.window(time)
    detector = Detector(thresholds, binning, step, window, catalogues)
    if out_of_range(system, point, step / schedule.substeps):
        return _failed(Flag.OUT_OF_RANGE, detector)
    memory = detector.longest + 2
    paths = Paths(system, program, point, step, schedule.substeps, seed, thresholds, memory)
    paths.wanted = detector.history_needed
    rows, states = np.zeros((PATH_ROWS, PATHS)), np.zeros((2, _STRETCHES, *paths.variables.shape))
    expected = schedule.burn_in / step + window + detector.longest
    try:
        with resumable("written paths", paths, detector, rows, states) as reached:

            def between_blocks() -> None:
                keep_going()
                reached(paths.taken / expected)

            _observe(schedule, window, paths, detector, rows, states, between_blocks)
    except NegativeRate:
        return _failed(Flag.OUT_OF_RANGE, detector)
    except Breakdown as error:
        return _failed(Flag.DIVERGED if error.diverged else Flag.UNDEFINED, detector)
    noted = np.hstack([*states[0], *states[1]])
    bias = step_bias(system, point, noted, schedule.method, step / schedule.substeps)
    return ReplicaOutcome(Flag(0), bias, rows, detector.sums, noted)


def _failed(failure: Flag, detector: Detector) -> ReplicaOutcome:
    return ReplicaOutcome(failure, Bias(0, 0), np.zeros((PATH_ROWS, PATHS)), detector.sums)


def _observe(
    schedule: Schedule,
    window: int,
    paths: Paths,
    detector: Detector,
    rows: Floats,
    states: Floats,
    between_blocks: Callable[[], object],
) -> None:
    """Fill in ``rows`` and ``states``, going on from the sample that the paths have reached."""
    signal, (origin, total, squares, entropy, contact, _) = paths.outputs[:, 0], paths.tallies
    resumed, start = paths.taken, math.ceil(schedule.burn_in / schedule.step)

    def observe(until: int) -> None:
        for row, above in paths.blocks(until - paths.taken, between_blocks):
            detector.add(signal, row, above)

    if resumed < start:
        row, above = deque(paths.blocks(start - resumed, between_blocks), 1)[0]
        row += len(above) - 1
        detector.add(signal, row, above[-1:])
        paths.tallies[:] = 0
        origin[:] = signal[row]
    ends = np.linspace(0, window // 2, _STRETCHES + 1).astype(int)[1:].tolist()
    for half, stretch in np.ndindex(2, _STRETCHES):
        if (until := start + half * window // 2 + ends[stretch]) <= resumed:
            continue
        observe(until)
        states[half, stretch] = paths.variables
        if (half, stretch) == (0, _STRETCHES - 1):
            rows[2], rows[4] = total, squares
            total[:] = squares[:] = 0
    if resumed < start + window:
        rows[0], rows[1], rows[3], rows[5], rows[7] = window, origin, total, squares, contact
        rows[6] = entropy / (window * (schedule.step if schedule.program.counts_work else 1))
        if window >= _FEWEST_SAMPLES and np.mean(rows[5] > _GROWTH * rows[4]) > 0.75:
            raise Breakdown(len(schedule.system.names), diverged=True)
    piece = min(detector.longest // 4 + 1, BLOCK)
    while (begun := (paths.taken - start - window) % piece) or detector.following:
        observe(paths.taken + piece - begun)


def one_path(
    system: System,
    point: Mapping[str, float],
    method: str,
    step: float,
    substeps: int,
    burn_in: float,
    samples: int,
    seed: np.random.SeedSequence,
) -> tuple[Floats, Bias]:
    """A row for the signal and for each variable, and the bias of the step. Raises `Breakdown`."""
    recording = schemes.program(system, method, variables=True)
    paths = Paths(system, recording, point, step, substeps, seed, np.zeros(1))
    settling = round(burn_in / step)
    if system.timed:  # a drive that repeats has its time 0 at the first sample
        paths.variables[-1] = -(settling + 1) * step if repeats(system) else 0
        paths.start_from(paths.variables)
    deque(paths.blocks(settling, heed_caller), 0)
    blocks = paths.blocks(samples, heed_caller)
    rows = np.vstack([paths.outputs[at : at + len(each), :, 0].copy() for at, each in blocks]).T
    states = np.hstack([paths.variables, rows[1:, :: samples // 128 + 1]])
    return rows, step_bias(system, point, states, method, step / substeps)
