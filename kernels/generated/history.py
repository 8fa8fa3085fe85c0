"""The past of the delayed variables, in a ring with a row for each step."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gyrescan.kernels.equations.delays import Tap, fraction, whole
from gyrescan.kernels.equations.operations import evaluate
from gyrescan.kernels.equations.schemes import Program
from gyrescan.kernels.equations.system import System
from gyrescan.kernels.generated.emission import DOUBLE, INT64, Memory, Vector, aligned
from gyrescan.kernels.generated.schedule import PATHS

_HEAD, _LENGTH, _AGES = range(3)


class History:
    def __init__(
        self, system: System, program: Program, point: Mapping[str, float], h: float
    ) -> None:
        lags = np.array(evaluate([delay.lag for delay in system.delays], point), dtype=float)
        fractions, wholes = np.modf(lags / h)
        self.constants = {
            part(n).label: float(value)
            for part, values in ((whole, wholes), (fraction, fractions))
            for n, value in enumerate(values)
        }
        ages = [max(int(wholes[tap.delay]) + tap.shift, 0) for tap in program.taps]
        self.ring = aligned((max(ages, default=0) + 1, len(program.history), PATHS))
        self.places = np.array([0, len(self.ring), *ages])
        """The latest row, the number of rows, and how many steps back each tap reads."""


class EmittedHistory:
    """A kernel's access to a `History`."""

    def __init__(self, builder: Any, program: Program, ring: Any, places: Any) -> None:
        self._builder, self._places = builder, places
        self._ring, self._columns = Memory(builder, ring, DOUBLE, PATHS), len(program.history)
        self._taps = {tap: n for n, tap in enumerate(program.taps)}

    def advance(self) -> None:
        builder = self._builder
        following = builder.add(self._place(_HEAD), INT64(1))
        wraps = builder.icmp_signed("==", following, self._place(_LENGTH))
        builder.store(builder.select(wraps, INT64(0), following), self._places)

    def write(self, values: Sequence[Vector]) -> None:
        for column, value in enumerate(values):
            self._ring[self._cell(self._place(_HEAD), column)] = value

    def read(self, tap: Tap) -> Vector:
        builder = self._builder
        row = builder.sub(self._place(_HEAD), self._place(_AGES + self._taps[tap]))
        wraps = builder.icmp_signed("<", row, INT64(0))
        row = builder.select(wraps, builder.add(row, self._place(_LENGTH)), row)
        return self._ring[self._cell(row, tap.column)]

    def _place(self, index: int) -> Any:
        return self._builder.load(self._builder.gep(self._places, [INT64(index)]))

    def _cell(self, row: Any, column: int) -> Any:
        return self._builder.add(self._builder.mul(row, INT64(self._columns)), INT64(column))
