"""All that the rest of gyrescan may ask about a model."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.status import Statuses
from gyrescan.scans.errors import InputError, Mistake, nearest, unknown
from gyrescan.scans.models.closed_form import Given
from gyrescan.scans.models.simulators.simulator import Simulator
from gyrescan.scans.models.subject import Points, Subject
from gyrescan.scans.models.typical import Typical
from gyrescan.scans.validation import LARGEST, MOST_MISTAKES


@dataclass(frozen=True, kw_only=True)
class Model(Subject):
    status_of: Callable[..., Statuses]
    stable_when: str
    simulator: Simulator
    positive: Collection[str] = ()
    description: str = ""
    equations: str = ""
    extrapolates: bool = False
    """Whether a threshold's bias falls as `gyrescan.kernels.events.extrapolation` assumes."""
    prior: Mapping[str, Typical] = field(default_factory=dict)
    canonical: str = ""
    """Where several points of `prior` give the same signal, a condition that keeps one."""
    invariants: Callable[[Points], list[Floats]] | None = None
    """Smooth functions of the parameters that determine the statistics of the signal."""

    @property
    def modules(self) -> list[str]:
        exact = [self.closed_form.module] if self.closed_form else []
        return [*exact, *self.simulator.modules]

    @property
    def skewness(self) -> str:
        return "skewness_max" if self.closed_form else "peak_skewness"

    @property
    def attributes(self) -> dict[str, str]:
        return {"equations": self.understood}

    def status(self, points: Given) -> Statuses:
        return self.status_of(*(points[name] for name in self.parameters))

    def without_derived(self, rows: list[dict[str, float]]) -> list[dict[str, float]]:
        """Drop a parameter that its alternative gives exactly, as in an exported table."""
        for name, (_, parameter, derive) in self.alternatives.items():
            if rows and {name, *self.parameters} <= rows[0].keys():
                table = {key: np.array([row[key] for row in rows]) for key in rows[0]}
                valid = all(table[key].min() > 0 for key in self.positive)
                if valid and np.array_equal(derive(table), table[parameter]):
                    rows = [{key: row[key] for key in row if key != parameter} for row in rows]
        return rows

    def name_mistakes(self, given: Collection[str], where: str) -> list[Mistake]:
        """Every parameter, or its alternative, must be given exactly once."""
        names = self.names
        strange = [str(name) for name in given if name not in names][:MOST_MISTAKES]
        mistakes = [
            Mistake(f"{where}.{name[:60]}", unknown(f"{self.name} parameter", name, names))
            for name in strange
        ]
        misspelt = {nearest(name, names) for name in strange}
        for parameter in self.parameters:
            options = [parameter, *self._alternatives_to(parameter)]
            found = [name for name in options if name in given]
            if not found and misspelt.isdisjoint(options):
                message = f"is missing; give a value for {' or '.join(options)}"
                mistakes.append(Mistake(f"{where}.{parameter}", message))
            if len(found) > 1:
                message = f"give only one of {' and '.join(found)}"
                mistakes.append(Mistake(f"{where}.{found[1]}", message))
        return mistakes

    def sign_mistakes(self, name: str, smallest: float, where: str) -> list[Mistake]:
        if name in self.positive and smallest <= 0:
            return [Mistake(where, f"must be positive, not {smallest:g}; use values above 0")]
        return []

    def check_point(self, given: Mapping[str, float], where: str = "parameters") -> Points:
        """Check one point given in Python, and return it complete, as arrays of length 1."""
        mistakes = self.name_mistakes(given, where)
        for name, value in given.items():
            if not isinstance(value, Real) or math.isnan(value) or abs(value) > LARGEST:
                message = f"must be a finite number, not {value!r}"
                mistakes.append(Mistake(f"{where}.{name}", message))
            else:
                mistakes += self.sign_mistakes(name, float(value), f"{where}.{name}")
        if mistakes:
            raise InputError.of(mistakes)
        return self.complete({name: np.array([float(value)]) for name, value in given.items()})
