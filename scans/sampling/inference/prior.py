"""The prior: uniform on the specification's ranges, where the model is stable."""

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.cube import Cube
from gyrescan.scans.sampling.sampler import Sampler
from gyrescan.scans.specification.conditions import parse_conditions

MOST_FREE = 12
_LEAST_SHARE = 0.005


class Prior(Cube):
    def __init__(self, sampler: Sampler) -> None:
        specification = sampler.specification
        assert specification.sampling
        self._instrument = specification.instrument_values
        super().__init__(sampler, specification.varied | self._instrument, "a prior is")
        if not 1 <= len(self.ranges) <= MOST_FREE:
            message = f"have {len(self.ranges)} ranges, and a fit needs 1 to {MOST_FREE}"
            raise InputError(message, "parameters")
        self.names = [*dict.fromkeys([*self._model.parameters, *specification.given])]
        self.names += self._instrument
        self._conditions = parse_conditions(specification.sampling.where)
        for name in (name for each in self._conditions for name in each.names):
            if name not in self.names:
                raise InputError(unknown("parameter", name, self.names), "sampling.where")

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        found: list[Floats] = []
        while sum(map(len, found)) < count:
            if len(found) * _LEAST_SHARE > 1:
                mend = f"move them to where {self._model.stable_when}"
                mend += ", and sampling.where holds" * bool(self._conditions)
                raise InputError(
                    f"these ranges hold next to no stable points; {mend}", "parameters"
                )
            drawn = generator.random((count, len(self.ranges)))
            found.append(drawn[self.admits(self.points(drawn))])
        return np.concatenate(found)[:count]

    def is_natural(self, name: str, end: str) -> bool:
        """Whether this end of a range is a physical limit, such as no noise at all."""
        value = getattr(self.ranges[name], end)
        if name in self._model.alternatives:
            return value in (-1, 0, 1)
        return value == 0 and name in self._instrument and name != "offset"

    def coordinates(self, points: Points) -> Floats:
        """The emulator's inputs: the model's invariants if it has any, and else the positions."""
        positions = self.positions(points)
        own = len(self.ranges.keys() - self._instrument.keys())
        if not self._model.invariants or own < 4:  # fewer cannot vary the invariants independently
            return positions
        return np.column_stack([*self._model.invariants(points), positions[:, own:]])
