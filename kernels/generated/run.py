"""Simulate one replica of a written model."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from typing import NamedTuple, Self

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations import schemes
from gyrescan.kernels.equations.system import System
from gyrescan.kernels.generated.bias import Bias, step_bias
from gyrescan.kernels.generated.detection import Detector
from gyrescan.kernels.generated.paths import BLOCK, Breakdown, Paths
from gyrescan.kernels.generated.schedule import HEAD, PATH_ROWS, PATHS, Schedule
from gyrescan.kernels.generated.variables import Flag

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
    memory = detector.longest + 2
    paths = Paths(system, program, point, step, schedule.substeps, seed, thresholds, memory)
    signal, halves, states = paths.outputs[:, 0], [], []

    def observe(samples: int) -> None:
        for row, above in paths.blocks(samples, keep_going):
            detector.add(signal, row, above)

    try:
        row, above = deque(paths.blocks(math.ceil(schedule.burn_in / step), keep_going), 1)[0]
        row += len(above) - 1
        detector.add(signal, row, above[-1:])
        origin, total, squares, entropy, contact, _ = paths.tallies
        paths.tallies[:] = 0
        origin[:] = signal[row]
        for _ in range(2):
            total[:] = squares[:] = 0
            for samples in np.diff(np.linspace(0, window // 2, _STRETCHES + 1).astype(int)):
                observe(samples)
                states.append(paths.variables.copy())
            halves.append((total.copy(), squares.copy()))
        if window >= _FEWEST_SAMPLES and np.mean(halves[1][1] > _GROWTH * halves[0][1]) > 0.75:
            raise Breakdown(len(system.names), diverged=True)
        rate = entropy / (window * (step if program.counts_work else 1))
        sums = [each for pair in zip(*halves, strict=True) for each in pair]
        rows = np.array([np.full(PATHS, window), origin, *sums, rate, contact])
        while detector.following:
            observe(min(detector.longest // 4 + 1, BLOCK))
    except Breakdown as error:
        failure = Flag.DIVERGED if error.diverged else Flag.UNDEFINED
        return ReplicaOutcome(failure, Bias(0, 0), np.zeros((PATH_ROWS, PATHS)), detector.sums)
    bias = step_bias(system, point, np.hstack(states), schedule.method, step / schedule.substeps)
    return ReplicaOutcome(Flag(0), bias, rows, detector.sums)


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
    deque(paths.blocks(round(burn_in / step), lambda: True), 0)
    blocks = paths.blocks(samples, lambda: True)
    rows = np.vstack([paths.outputs[at : at + len(each), :, 0].copy() for at, each in blocks]).T
    states = np.hstack([paths.variables, rows[1:, :: samples // 128 + 1]])
    return rows, step_bias(system, point, states, method, step / substeps)
