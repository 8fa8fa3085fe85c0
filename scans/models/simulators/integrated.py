"""Equations that are integrated in finite steps, by a kernel that is generated from them."""

import math
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, ClassVar

import numpy as np
from numpy.random import SeedSequence

from gyrescan.kernels.compiled.waiting import heed_caller
from gyrescan.kernels.equations.drive import repeats
from gyrescan.kernels.equations.expressions import TooComplex, at_most
from gyrescan.kernels.equations.jumping import MOST_JUMPS
from gyrescan.kernels.equations.limits import out_of_range
from gyrescan.kernels.equations.parity import parity_of
from gyrescan.kernels.equations.schemes import Program, program
from gyrescan.kernels.equations.signs import never_negative
from gyrescan.kernels.equations.splitting import NoRoot, splitting
from gyrescan.kernels.equations.states import at, clipped
from gyrescan.kernels.equations.system import System
from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.scans.errors import InputError
from gyrescan.scans.models.simulators.simulator import (
    Point,
    Simulated,
    Simulator,
    Stepping,
    check_size,
)

_OPERATION_SECONDS = 6e-11
_MOST_ROOT_EXPRESSIONS = 200_000


@dataclass(frozen=True)
class Integrated(Simulator):
    system: System

    methods = ("heun", "euler", "root")
    signal = "signal"
    stepwise = True
    modules = ("gyrescan.kernels.generated.estimates",)
    longest_event = 1_000_000  # all of an event's samples are held until it ends
    record_paths = PATHS
    record_variables: ClassVar[Mapping[str, str]] = {"entropy_rate": "entropy production rate"}

    def objection_to(self, method: str) -> str:
        return self._objection_to_root if method == "root" else ""

    @cached_property
    def _objection_to_root(self) -> str:
        try:
            with at_most(_MOST_ROOT_EXPRESSIONS):
                program(self.system, "root")
        except NoRoot as reason:
            return f'"root" does not apply, since {reason}'
        except TooComplex:
            return '"root" would take too long to compile for these equations; use "heun"'
        return ""

    @property
    def signal_parity(self) -> int:
        odd, delays = self.system.odd, self.system.delays
        earlier = [each.symbol.label for each in delays if each.name in odd]
        return parity_of(self.system.signal, [*odd, *earlier])

    def has_walls(self, method: str) -> bool:
        exact = splitting(self.system).moves if method == "root" else []
        return sum(bound is not None for ends in self.system.bounds for bound in ends) > len(exact)

    def first_time(self, stepping: Stepping) -> float:
        if self.system.timed and not repeats(self.system):
            return (round(stepping.burn_in / stepping.step) + 1) * stepping.step
        return 0.0

    def check_range(self, points: Mapping[str, Any], step: float) -> None:
        if problem := out_of_range(self.system, points, step):
            raise InputError(problem, "parameters")

    def never_negative(self, nonnegative: Collection[str]) -> bool:
        system = self.system.undelayed
        (signal,) = at(system, [system.signal], clipped(system, system.x))
        return never_negative(signal, nonnegative)

    def path(
        self, point: Point, stepping: Stepping, samples: int, seed: SeedSequence
    ) -> dict[str, Any]:
        from gyrescan.kernels.generated.audit import Auditor
        from gyrescan.kernels.generated.bias import matters
        from gyrescan.kernels.generated.paths import Breakdown, NegativeRate, TooManyJumps
        from gyrescan.kernels.generated.run import one_path
        from gyrescan.kernels.generated.schedule import Schedule

        (step, method, substeps, burn_in), names = stepping, self.system.names
        check_size(burn_in / step, "burn_in", "use a longer step or a shorter one")
        check_size(samples * (1 + len(names)) / 3, "step", "use a longer step or a shorter time")
        self.check_range(point, step / substeps)
        try:
            rows, bias = one_path(
                self.system, point, method, step, substeps, burn_in, samples, seed
            )
        except NegativeRate:
            problem = "the rate of a jump becomes negative; change them, or write max(rate, 0)"
            raise InputError(problem, "parameters") from None
        except TooManyJumps:
            problem = f"a step holds over {MOST_JUMPS:,} jumps; change them, or use more substeps"
            raise InputError(problem, "parameters") from None
        except Breakdown as error:
            name = [*names, "the signal", "the rate of a jump"][error.index]
            problem = "diverges" if error.diverged else "reaches a state where it has no value"
            raise InputError(
                f"{name} {problem}; change them, or use more substeps", "parameters"
            ) from None
        unused = np.zeros(1), np.array([step, 2 * step]), 1  # bins, since no event is counted
        schedule = Schedule(self.system, method, step, substeps, *unused, PATHS * samples * step, 0)
        states = rows[1:, np.linspace(0, samples - 1, 8 * PATHS).astype(int)]
        other = SeedSequence(seed.entropy, spawn_key=(PATHS,))
        auditor = Auditor(schedule, point, states, other, heed_caller)
        if matters(bias.variance) or auditor.moves_moments(float(rows[0].var())):
            warnings.warn("the step is too coarse for this model; use more substeps", stacklevel=3)
        shown = [self.signal, *(names[:-1] if self.system.timed else names)]
        return {name: ("time", row) for name, row in zip(shown, rows, strict=False)}

    def record(
        self,
        point: Point,
        stepping: Stepping,
        samples: int,
        seed: SeedSequence,
        keep_going: Callable[[], object],
    ) -> Simulated | None:
        from gyrescan.kernels.generated.records import record

        step, method, substeps, burn_in = stepping
        schedule = step, substeps, math.ceil(burn_in / step), samples
        found = record(
            self.system, self._program(method), method, point, *schedule, seed, keep_going
        )
        return Simulated(found[0], {"entropy_rate": found[1]}) if found else None

    def record_seconds(self, method: str, samples: float, steps: float) -> float:
        compiled = self._program(method)
        return (steps * compiled.step_operations + samples * compiled.costs[1]) * _OPERATION_SECONDS

    @cached_property
    def _program(self) -> Callable[[str], Program]:
        """Built once for each method, since a fit makes thousands of records."""
        return cache(partial(program, self.system))
