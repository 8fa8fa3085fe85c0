"""Samplers that choose each round of points from the results of the rounds before."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Generic, NamedTuple, TypeVar

from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.findings import Findings
from gyrescan.scans.sampling.sampler import Sampler
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Variable

Knowledge = TypeVar("Knowledge")


class Round(NamedTuple):
    number: int
    points: range


class Adaptive(Sampler, Generic[Knowledge]):
    """Every method is a pure function of its arguments and the specification.

    The earlier results reach `propose` as the ``Knowledge`` that `learn` has made of them, a round
    at a time, so a round need not cost more than the one before. Knowledge is never stored: a
    resumed scan learns it again from the stored results.
    """

    round_seconds = 0.01
    """About what `learn` and `propose` take, for estimates."""

    def points(self, start: int, stop: int) -> Points:
        """No parameter's value is known from an index alone."""
        return {}

    @abstractmethod
    def pilot(self, size: int) -> Points: ...

    @abstractmethod
    def rounds(self) -> Iterator[Round]:
        """They cover the scan's points in order, whatever the results are."""

    @abstractmethod
    def reads(self, variables: Mapping[str, Variable]) -> list[str]:
        """Which of the dataset's variables `learn` needs. Raises `InputError` if one is lacking."""

    @abstractmethod
    def begin(self) -> Knowledge:
        """What is known before the first round."""

    @abstractmethod
    def propose(self, round: Round, known: Knowledge) -> Points: ...

    @abstractmethod
    def learn(self, round: Round, known: Knowledge, results: Columns) -> Knowledge:
        """Add the round's results, leaving ``known`` as it is."""

    @abstractmethod
    def conclude(self, known: Knowledge) -> Findings:
        """The answer after the last round. Raises `NoAnswerError` if there is none."""
