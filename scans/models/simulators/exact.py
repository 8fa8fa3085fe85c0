"""A process whose transitions are drawn exactly, however long the step."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import SeedSequence

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.scans.errors import InputError
from gyrescan.scans.models.closed_form import Given
from gyrescan.scans.models.simulators.simulator import Point, Simulated, Simulator, Stepping

if TYPE_CHECKING:
    from gyrescan.kernels.exact.process import Process

_SAMPLE_SECONDS = 3e-8


@dataclass(frozen=True)
class Exact(Simulator):
    process_of: Callable[..., "Process"]
    parameters: Sequence[str]
    """In the order that `process_of` takes them."""

    methods = ("adaptive", "euler")
    signal = "v"
    stepwise = False
    threshold_floor = 0

    def process(self, point: Given) -> "Process":
        return self.process_of(*(point[name] for name in self.parameters))

    def never_negative(self, nonnegative: Collection[str]) -> bool:
        return True

    def path(
        self, point: Point, stepping: Stepping, samples: int, seed: SeedSequence
    ) -> dict[str, Any]:
        from gyrescan.kernels.exact.paths import stationary_path

        process = self._checked(point, stepping.step)
        states = stationary_path(process, stepping.step, samples, seed)
        return _variables(process, ("time",), states)

    def bridges(
        self, point: Point, duration: float, count: int, phases: int, seed: SeedSequence
    ) -> dict[str, Any]:
        """Paths from the origin to the origin, as variables along ``bridge`` and ``phase``."""
        from gyrescan.kernels.exact.paths import bridges

        process = self._checked(point, duration)
        states = bridges(process, duration, count, phases, seed)
        if not np.isfinite(states).all():
            message = "is over 1e15 times the fastest relaxation time; use a shorter one"
            raise InputError(message, "duration")
        return _variables(process, ("bridge", "phase"), states)

    def record(
        self,
        point: Point,
        stepping: Stepping,
        samples: int,
        seed: SeedSequence,
        keep_going: Callable[[], object],
    ) -> Simulated | None:
        from gyrescan.kernels.exact.paths import stationary_path

        try:
            x, y = stationary_path(self.process(point), stepping.step, PATHS * samples, seed).T
        except (ArithmeticError, ValueError):  # the rates are too far apart for doubles
            return None
        return Simulated(x * x + y * y, {})

    def record_seconds(self, method: str, samples: float, steps: float) -> float:
        return samples * _SAMPLE_SECONDS

    def _checked(self, point: Point, interval: float) -> "Process":
        process = self.process(point)
        if not process.within_range(1.0, interval):
            raise InputError("are too extreme to simulate; choose units nearer to 1", "parameters")
        return process


def _variables(process: "Process", dimensions: tuple[str, ...], states: Floats) -> dict[str, Any]:
    observed = process.observables(states[..., 0], states[..., 1])
    return {name: (dimensions, *described) for name, described in observed.items()}
