"""Independent paths of one point, which advance together."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.drive import frequencies, repeats
from gyrescan.kernels.equations.operations import evaluate
from gyrescan.kernels.equations.schemes import TALLIES, Program
from gyrescan.kernels.equations.states import clipped
from gyrescan.kernels.equations.system import STEP, System
from gyrescan.kernels.generated.compiler import kernel_of, noise_rows
from gyrescan.kernels.generated.emission import aligned
from gyrescan.kernels.generated.history import History
from gyrescan.kernels.generated.jumps import first_draws
from gyrescan.kernels.generated.normals import new_streams, side_seed
from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.kernels.turns import Arrays, overwrite

BLOCK = 2048
"""Samples in one call of the kernel, unless they would take over `_BLOCK_STEPS` steps."""

_BLOCK_STEPS = 2**16
_BLOCK_DRAWS = 2**16  # for jumps, which shorten the blocks where they are frequent
_MIXING_PERIODS = 1000
_HUGE = 1e70  # so that fourth powers, as in the error of a variance, stay finite


class Breakdown(Exception):
    """A variable, the signal or a rate, in that order of ``index``, diverged or has no value."""

    def __init__(self, index: int, diverged: bool) -> None:
        self.index, self.diverged = index, diverged


class NegativeRate(Breakdown):
    """The rate of a jump has fallen below 0."""


class TooManyJumps(Breakdown):
    """A step holds more than `gyrescan.kernels.equations.jumping.MOST_JUMPS`."""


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
        self._diagnose, self._system, self._program = diagnose, system, program
        self._history = History(system, program, point, step / substeps)
        given = self._given = {**point, STEP.label: step / substeps, **self._history.constants}
        self._kernel, self._substeps, self._thresholds = kernel_of(program), substeps, thresholds
        self._constants = np.array(evaluate(program.constants, given), dtype=float)
        self._streams, self._cursor = new_streams(seed), np.array([noise_rows(program)])
        self._noise = aligned((noise_rows(program), PATHS), np.float32)
        self._state = aligned((len(program.state), PATHS))
        ends = np.cumsum([len(system.names), len(TALLIES), len(system.jumps) + 1])
        # If there are jumps, the third part holds their waits and then their least rate.
        self.variables, self.tallies, self._jumping, _ = np.split(self._state, ends)
        self._jumping[:-1], self._words = first_draws(side_seed(seed, 0), len(system.jumps))
        self.variables.T[:] = evaluate(clipped(system, system.start), given)
        for index, (low, high) in enumerate(system.bounds):
            if low and high and not evaluate([high - low], given)[0] > 0:
                self.variables[index] = np.nan  # no value lies between these bounds
        if system.timed:
            self.variables[-1] = _first_times(system, point, side_seed(seed, 1))
        self.start_from(self.variables)
        self._block = min(BLOCK, max(_BLOCK_STEPS // substeps, 1))
        self._pace = np.array([1 if system.jumps else self._block, 0])
        """The most samples in the next block, and the draws for jumps so far."""
        self._saved: Arrays = []
        self._unsaved_steps = 0
        self.taken = 0
        """The samples so far."""
        self.wanted: Callable[[], int] = lambda: 0
        """How many of the latest samples belong to the `state`. The whole ring can be huge."""
        self.outputs = aligned((memory + self._block, len(program.outputs), PATHS))
        self._above = np.empty((self._block, len(thresholds)), np.uint16)

    def start_from(self, states: Floats) -> None:
        """Give the variables these values, which they have also had for all the past."""
        self.variables[:], program = states, self._program
        values = self._given | dict(zip(self._system.names, self.variables, strict=True))
        for target, value in program.derived.items():
            self._state[program.state.index(target)] = evaluate([value], values)[0]
        for column, value in enumerate(evaluate(program.history, values)):
            self._history.ring[:, column] = value

    @property
    def _row(self) -> int:
        return self.taken % len(self.outputs)

    @property
    def _changing(self) -> Arrays:
        past = [self._history.ring, self._history.places] if self._program.history else []
        jumps = [self._words, self._pace] if self._program.jumping else []
        return [self._state, self._streams, self._noise, self._cursor, *past, *jumps]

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
            count = min(int(self._pace[0]), samples, len(self.outputs) - self._row)
            # A long history takes longer to copy than a block takes to run.
            due = not self._saved or self._unsaved_steps >= 16 * (len(self._history.ring) - 1)
            if self._diagnose and due:
                self._saved, self._unsaved_steps = [each.copy() for each in self._changing], 0
            self._take_block(count)
            if breakdown := self._breakdown():
                if not self._diagnose:
                    raise breakdown
                overwrite(self._changing, self._saved)
                if self._unsaved_steps:
                    self._advance(1, self._unsaved_steps)
                self._find_breakdown(count * self._substeps)
            self._unsaved_steps += count * self._substeps
            row, self.taken = self._row, self.taken + count
            samples -= count
            yield row, self._above[:count]

    def take_noise(self, normals: NDArray[np.float32], row: int) -> None:
        """Go on with the caller's numbers from this ``row``, which lies beyond `noise_rows`."""
        self._noise, self._cursor[0] = normals, row

    def _take_block(self, samples: int) -> None:
        if not self._program.jumping:
            return self._advance(samples, self._substeps)
        self._advance(samples, self._substeps)
        draws, (_, before) = int(self._words[..., 3].sum()), self._pace.tolist()
        affordable = samples * _BLOCK_DRAWS // (draws - before + 1) + 1
        self._pace[:] = min(affordable, self._block), draws

    def _advance(self, samples: int, substeps: int) -> None:
        random = self._streams, self._noise, self._cursor
        observed = self._thresholds, self.outputs[self._row :], self._above[:samples]
        extras = self._history.ring, self._history.places, self._words
        self._kernel(self._state, self._constants, *random, *observed, *extras, substeps)

    def _breakdown(self) -> Breakdown | None:
        """The sum of the signal keeps the trace of any sample that had no value."""
        if np.abs(self._state[: len(self.variables) + 2]).max() < _HUGE:
            return self._breakdown_of_jumps() if self._program.jumping else None
        values = np.vstack([self.variables, self.tallies[1]])
        index = int(np.nan_to_num(abs(values), nan=np.inf, posinf=np.inf).max(axis=1).argmax())
        diverged = not np.isnan(values[index]).any()
        if diverged and abs(self.variables).max() > _HUGE**0.25:  # its signal got there first
            index = int(abs(self.variables).max(axis=1).argmax())
        return Breakdown(index, diverged)

    def _breakdown_of_jumps(self) -> Breakdown | None:
        if self._jumping.min() >= 0 and self._jumping.max() < np.inf:
            return None
        if (self._jumping[-1] < 0).any():
            return NegativeRate(0, diverged=False)
        if np.isnan(self._jumping).any():
            return Breakdown(len(self.variables) + 1, diverged=False)
        return TooManyJumps(0, diverged=True)

    def _find_breakdown(self, steps: int) -> None:
        """One step at a time, since an overflow soon turns into NaN, and spreads."""
        for _ in range(steps):
            self._advance(1, 1)
            if breakdown := self._breakdown():
                raise breakdown
        raise Breakdown(len(self.variables), diverged=True)


def _first_times(
    system: System, point: Mapping[str, float], seed: np.random.SeedSequence
) -> Floats:
    """Spread evenly over the slowest period of the drive, from a random phase."""
    omegas = {abs(each) for each in evaluate(frequencies(system), point) if 0 < abs(each) < np.inf}
    if not omegas:
        return np.zeros(PATHS)
    generator = np.random.default_rng(seed)
    periods = generator.permutation(PATHS) / PATHS + generator.random() / PATHS
    if len(omegas) > 1 and repeats(system):  # together, they can have a far longer period
        periods += generator.integers(_MIXING_PERIODS, size=PATHS)
    return np.asarray(periods * 2 * np.pi / min(omegas))
