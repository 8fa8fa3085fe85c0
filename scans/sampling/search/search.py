"""What all searches share: a space, a goal, a schedule of rounds, and a last look at the answer."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError, Mistake
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.adaptive import Adaptive, Round
from gyrescan.scans.sampling.findings import Findings, NoAnswerError
from gyrescan.scans.sampling.search.goal import Goal, Trials
from gyrescan.scans.sampling.search.space import Space
from gyrescan.scans.sampling.threads import one_thread
from gyrescan.scans.specification import Specification
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Variable
from gyrescan.scans.validation import MOST_MISTAKES

State = TypeVar("State")


class RoundSizes(NamedTuple):
    """The sizes of rounds. They ignore the budget, so a larger search begins as a smaller did."""

    first: int
    second: int
    doubles_after: int
    largest: int

    def size(self, number: int) -> int:
        doublings = min(number // self.doubles_after, 30)
        return min(self.second << doublings, self.largest) if number else self.first


@dataclass(frozen=True)
class Known(Generic[State]):
    state: State | None = None
    """The method's own. None until some point has been usable."""
    best: Trials | None = None
    """The point that ranks first, by values that may be lucky."""
    repeats: Trials | None = None


class Search(Adaptive[Known[State]]):
    """A search that simulates ends with a round of repeats, which take no part in the choice.

    Their values are therefore unbiased, where those that won the choice are not.
    """

    def __init__(self, specification: Specification) -> None:
        super().__init__(specification)
        assert specification.sampling
        self.goal = Goal(specification.sampling)
        self.space = Space(self, self.goal.conditions)
        self.simulated = specification.excursions is not None

    @property
    @abstractmethod
    def schedule(self) -> RoundSizes: ...

    @abstractmethod
    def choose(self, state: State, size: int, generator: np.random.Generator) -> Floats:
        """The positions of a whole round, the most telling first."""

    @abstractmethod
    def update(
        self, state: State | None, trials: Trials, size: int, generator: np.random.Generator
    ) -> State:
        """Take in a round, and prepare for one of ``size`` points."""

    def repeats(self, count: int) -> int:
        """How much of the budget ``count`` the last round spends on measuring the answer again."""
        return 0

    def answers(self, state: State, count: int, generator: np.random.Generator) -> Floats:
        """The positions of the repeats."""
        raise NotImplementedError(f"{type(self).__name__} has no repeats")

    @abstractmethod
    def report(self, state: State, repeats: Trials | None) -> Findings: ...

    def rounds(self) -> Iterator[Round]:
        count = self.specification.count
        start, number, stop = 0, 0, count - self.repeats(count)
        while start < stop:
            points = range(start, min(start + self.schedule.size(number), stop))
            yield Round(number, points)
            start, number = points.stop, number + 1
        if stop < count:
            yield Round(number, range(stop, count))

    def pilot(self, size: int) -> Points:
        return self.space.points(self.space.uniform(np.random.default_rng(0), size))

    def draws_per_point(self) -> float:
        return 1 / self.space.share()

    def reads(self, variables: Mapping[str, Variable]) -> list[str]:
        mistakes = [*islice(self.goal.mistakes(variables), MOST_MISTAKES)]
        count, least = self.specification.count, self.schedule.first
        while least - self.repeats(least) < self.schedule.first:
            least += 1
        if count < least:
            message = (
                f"a budget of {count:,} is too small for one round of this search; give at least "
                f"{least:,}, and {self.schedule.second * 20:,} or more for it to get far"
            )
            mistakes.append(Mistake("sampling.count", message))
        if mistakes:
            raise InputError.of(mistakes)
        return [*dict.fromkeys([*self.specification.given, *self.goal.reads(variables)])]

    def begin(self) -> Known[State]:
        return Known()

    def propose(self, round: Round, known: Known[State]) -> Points:
        generator, size = self._generator(round, 0), self.schedule.size(round.number)
        with one_thread():
            if known.state is None:
                positions = self.space.uniform(generator, max(size, len(round.points)))
            elif self._is_repeats(round):
                positions = self.answers(known.state, len(round.points), generator)
            else:
                positions = self.choose(known.state, size, generator)
        return self.space.points(positions[: len(round.points)])

    def learn(self, round: Round, known: Known[State], results: Columns) -> Known[State]:
        columns = {name: values.reshape(len(values)) for name, values in results.items()}
        index = np.arange(round.points.start, round.points.stop)
        trials = Trials(index, self.space.positions(columns), columns)
        known = replace(known, best=self.goal.best(trials.after(known.best)))
        if self._is_repeats(round):
            return replace(known, repeats=trials)
        if known.state is None and not self.goal.usable(trials).any():
            return known
        size, generator = self.schedule.size(round.number + 1), self._generator(round, 1)
        with one_thread():
            return replace(known, state=self.update(known.state, trials, size, generator))

    def conclude(self, known: Known[State]) -> Findings:
        assert known.best
        if known.state is None or not self.goal.met(known.best)[0]:
            raise NoAnswerError(self._why_none(known.best))
        return self.report(known.state, known.repeats)

    def _why_none(self, nearest: Trials) -> str:
        tried, goal = f"none of the {self.specification.count:,} points tried", self.goal
        missed = [each for each in goal.conditions if not each.holds(nearest.values)[0]]
        if not missed or not goal.has_values(nearest)[0]:
            lacking = [name for name in goal.names if not np.isfinite(nearest.values(name)[0])]
            return (
                f"{tried} has a value of {' and '.join(lacking or [goal.name])}{goal.proviso}; "
                f"change the ranges{', or simulate for longer' * self.simulated}"
            )
        names = dict.fromkeys(name for each in missed for name in each.names)
        values = " and ".join(f"{name} = {nearest.values(name)[0]:.6g}" for name in names)
        return (
            f"{tried} meets {' and '.join(map(str, goal.conditions))}; the nearest, point "
            f"{nearest.index[0]}, has {values}. Loosen sampling.where, or widen the ranges"
        )

    def _is_repeats(self, round: Round) -> bool:
        return self.simulated and round.points.stop == self.specification.count

    def _generator(self, round: Round, use: int) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64([round.number, use, self.seed]))
