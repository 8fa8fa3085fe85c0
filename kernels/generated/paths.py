"""Independent paths of one point, which advance together."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.operations import evaluate
from gyrescan.kernels.equations.schemes import STEP, TALLIES, Program, clipped
from gyrescan.kernels.equations.system import System
from gyrescan.kernels.generated.compiler import kernel_of, noise_rows
from gyrescan.kernels.generated.normals import new_streams
from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.kernels.turns import Arrays, overwrite

BLOCK = 2048
"""Samples in one call of the kernel, unless they would take over `_BLOCK_STEPS` steps."""

_BLOCK_STEPS = 2**16
_HUGE = 1e70  # so that fourth powers, as in the error of a variance, stay finite


class Breakdown(Exception):
    """A variable, or else the signal, has diverged or has no value."""

    def __init__(self, index: int, diverged: bool) -> None:
        self.index, self.diverged = index, diverged


class Paths:
    def __init__(
        self,
        system: System,
        program: Program,
        point: Mapping[str, float],
        step: float,
        substeps: int,
        seed: np.random.SeedSequence,
        thresholds: Floats,
        memory: int = 0,
        diagnose: bool = True,
    ) -> None:
        """`outputs` is a ring, which keeps ``memory`` samples from before the latest block.

        To ``diagnose`` a breakdown is to find the variable that began it, which is slow.
        """
        self._diagnose = diagnose
        given = {**point, STEP.label: step / substeps}
        self._kernel, self._substeps, self._thresholds = kernel_of(program), substeps, thresholds
        self._constants = np.array(evaluate(program.constants, given), dtype=float)
        self._streams, self._cursor = new_streams(seed), np.array([noise_rows(program)])
        self._noise = aligned((noise_rows(program), PATHS), np.float32)
        self._state = aligned((len(program.state), PATHS))
        self.variables, self.tallies = np.split(self._state, [-len(TALLIES)])
        self.variables.T[:] = evaluate(clipped(system, system.start), given)
        for index, (low, high) in enumerate(system.bounds):
            if low and high and not evaluate([high - low], given)[0] > 0:
                self.variables[index] = np.nan  # no value lies between these bounds
        self._block = min(BLOCK, max(_BLOCK_STEPS // substeps, 1))
        self.taken = 0
        """The samples so far."""
        self.wanted: Callable[[], int] = lambda: 0
        """How many of the latest samples belong to the `state`. The whole ring can be huge."""
        self.outputs = aligned((memory + self._block, len(program.outputs), PATHS))
        self._above = np.empty((self._block, len(thresholds)), np.uint16)

    @property
    def _row(self) -> int:
        return self.taken % len(self.outputs)

    @property
    def _changing(self) -> Arrays:
        return [self._state, self._streams, self._noise, self._cursor]

    def state(self) -> Arrays:
        latest = self.outputs[self._latest_rows(self.wanted())]
        return [np.array(self.taken), latest, *self._changing]

    def restore(self, state: Arrays) -> None:
        taken, latest, *changing = state
        self.taken = int(taken)
        self.outputs[self._latest_rows(len(latest))] = latest
        overwrite(self._changing, changing)

    def _latest_rows(self, count: int) -> NDArray[np.intp]:
        return np.arange(self.taken - count, self.taken) % len(self.outputs)

    def blocks(
        self, samples: int, keep_going: Callable[[], object]
    ) -> Iterator[tuple[int, NDArray[np.uint16]]]:
        """Each block's first row in `outputs`, and a bit for each path above each threshold.

        ``keep_going`` is called before each block, where the `state` is consistent.
        """
        while samples > 0:
            keep_going()
            count = min(self._block, samples, len(self.outputs) - self._row)
            before = [each.copy() for each in self._changing if self._diagnose]
            self._advance(count, self._substeps)
            if breakdown := self._breakdown():
                if not self._diagnose:
                    raise breakdown
                overwrite(self._changing, before)
                self._find_breakdown(count * self._substeps)
            row, self.taken = self._row, self.taken + count
            samples -= count
            yield row, self._above[:count]

    def take_noise(self, normals: NDArray[np.float32], row: int) -> None:
        """Go on with the caller's numbers from this ``row``, which lies beyond `noise_rows`."""
        self._noise, self._cursor[0] = normals, row

    def _advance(self, samples: int, substeps: int) -> None:
        random = self._streams, self._noise, self._cursor
        observed = self._thresholds, self.outputs[self._row :], self._above[:samples]
        self._kernel(self._state, self._constants, *random, *observed, substeps)

    def _breakdown(self) -> Breakdown | None:
        """The sum of the signal keeps the trace of any sample that had no value."""
        if np.abs(self._state[: len(self.variables) + 2]).max() < _HUGE:
            return None
        values = np.vstack([self.variables, self.tallies[1]])
        index = int(np.nan_to_num(abs(values), nan=np.inf, posinf=np.inf).max(axis=1).argmax())
        diverged = not np.isnan(values[index]).any()
        if diverged and abs(self.variables).max() > _HUGE**0.25:  # its signal got there first
            index = int(abs(self.variables).max(axis=1).argmax())
        return Breakdown(index, diverged)

    def _find_breakdown(self, steps: int) -> None:
        """One step at a time, since an overflow soon turns into NaN, and spreads."""
        for _ in range(steps):
            self._advance(1, 1)
            if breakdown := self._breakdown():
                raise breakdown
        raise Breakdown(len(self.variables), diverged=True)


def aligned(shape: tuple[int, ...], dtype: Any = np.float64) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory: NDArray[Any] = np.zeros(size + 64, np.uint8)
    memory = memory[-memory.ctypes.data % 64 :][:size]
    return np.ndarray(shape, dtype, memory)
