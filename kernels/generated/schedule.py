"""What is simulated, and how its time is shared between replicas and paths. This needs no Numba."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.schemes import Program, program
from gyrescan.kernels.equations.system import System
from gyrescan.kernels.events.binning import Binning, empty_sums

PATHS = 16
HEAD, PATH_ROWS = 3, 8  # of an `Outcome`

SIZE_EDGES = np.ldexp(np.tile([1, 2**0.5], 400), np.arange(-400, 400) // 2)
"""No scale is known beforehand. Sizes are counted in all these bins, which are then merged."""

# Nominal costs. They set a replica's length, and so its random numbers, and must not change.
_OPERATION_SECONDS = 4e-11
_EVENTS = 40  # operations for each threshold in a sample
_SET_UP_SECONDS = 6e-3
_REPLICA_SECONDS = 0.5

_CHECKED_SHARE = 1 / 40  # of the time is run again at both steps, which costs three times that
_FEWEST_CHECKED = 32
_WORK_COST = 2  # of a step that counts the work, against one that does not


@dataclass(frozen=True)
class Schedule:
    system: System
    method: str
    step: float
    substeps: int
    thresholds: Floats
    edges: Floats
    phases: int
    time: float
    given_burn_in: float | None

    @cached_property
    def program(self) -> Program:
        return program(self.system, self.method)

    @property
    def longest(self) -> float:
        return float(self.edges[-1])

    @property
    def binning(self) -> Binning:
        return Binning(self.edges, SIZE_EDGES, self.phases)

    @property
    def replica_length(self) -> int:
        """The numbers that a replica stores."""
        return HEAD + PATH_ROWS * PATHS + len(self.thresholds) * len(empty_sums(self.binning))

    @cached_property
    def replica_time(self) -> float:
        """Independent of ``time``, and long enough that little of it is spent outside windows."""
        samples = max(
            _REPLICA_SECONDS / (PATHS * self._sample_seconds),
            max(20 * self.longest, 4 * (self.given_burn_in or 0)) / self.step,
        )
        return float(PATHS * self.step * 2.0 ** round(math.log2(max(samples, 2))))

    @cached_property
    def burn_in(self) -> float:
        """The time that each path is given to forget its start."""
        if self.given_burn_in is not None:
            return self.given_burn_in
        return max(min(self.time, self.replica_time) / PATHS / 10, 2 * self.longest)

    def window(self, time: float) -> int:
        """The samples in each path of a replica of this length, in two equal halves."""
        return 2 * max(round(time / (2 * PATHS * self.step)), 1)

    @property
    def check_samples(self) -> int:
        """In each path of the check of the step. One task runs it, so its length has a limit."""
        time = min(_CHECKED_SHARE * self.time, self.replica_time / 2)
        return max(self.window(time), _FEWEST_CHECKED)

    @property
    def work_samples(self) -> int:
        """In each path of a further run for the entropy rate, which is one task's too."""
        return self.window(min(self.time, 2 * self.replica_time))

    @property
    def check_seconds(self) -> float:
        system, samples = self.system, 3 * self.check_samples
        walled = len(system.names) > 1 and system.additive and any(map(any, system.bounds))
        if system.thermodynamics and (walled or not self.program.counts_entropy):
            samples += _WORK_COST * (samples + self.work_samples)
        return PATHS * samples * self._sample_seconds

    def seconds(self, time: float) -> float:
        simulated = time + PATHS * (self.burn_in + self.longest)
        return _SET_UP_SECONDS + simulated / self.step * self._sample_seconds

    @property
    def _sample_seconds(self) -> float:
        steps, sample = self.substeps * self.program.step_operations, self.program.costs[1]
        return (steps + sample + _EVENTS * len(self.thresholds)) * _OPERATION_SECONDS
