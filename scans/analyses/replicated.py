"""A long simulation, cut into replicas that any worker can run and that add up in order.

For exponents, each replica also keeps its first events. A point's sample takes an equal share from
each, so replica n needs room for 1/(n + 1) of it, however long the simulation is later made.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.catalogue.layout import catalogue_shape, first_events
from gyrescan.scans.specification.blocks import Excursions
from gyrescan.scans.storage.replicas import Backlog, Replicas, ReplicasMissing

KeepGoing = Callable[[], bool]


class ReplicaResult(NamedTuple):
    sums: Floats
    events: list[Floats]
    """Its share of the sample at each threshold, as rows of a catalogue."""


@dataclass
class Replicated(ABC):
    point: int
    index: int
    """Among the simulations of that point."""
    block: Excursions
    unit: float
    """Of the block's times. All here is absolute."""

    @property
    @abstractmethod
    def replica_time(self) -> float:
        """Independent of ``time``, so that a longer simulation can reuse these replicas."""

    @property
    @abstractmethod
    def replica_length(self) -> int: ...

    @property
    @abstractmethod
    def catalogues(self) -> tuple[int, int]:
        """The thresholds, and the paths that each is applied to."""

    @abstractmethod
    def _seconds(self, time: float) -> float: ...

    @abstractmethod
    def _run(
        self, time: float, seed: np.random.SeedSequence, keep_going: KeepGoing, catalogues: Floats
    ) -> Floats: ...

    @property
    def time(self) -> float:
        return self.block.time * self.unit

    @property
    def replica_count(self) -> int:
        return int(self.time // self.replica_time)

    @property
    def seconds(self) -> float:
        return self.replica_count * self._seconds(self.replica_time) + self.remainder_seconds

    @property
    def remainder_seconds(self) -> float:
        return self._seconds(self.time % self.replica_time)

    @property
    def stored_bytes(self) -> float:
        count, numbers = self.replica_count, float(self.replica_length)
        if count and self.block.exponents:
            numbers += math.prod(self._shape((1 + math.log(count)) / count))
        return 8 * count * numbers

    def backlog(self, replicas: Replicas) -> Backlog:
        missing = replicas.missing(self.point, self.index, self.replica_count)
        stored, seconds = self.replica_count - len(missing), self._seconds(self.replica_time)
        return Backlog(self.point, self.index, missing, stored, seconds, self.remainder_seconds)

    def replica(self, number: int, keep_going: KeepGoing) -> Floats:
        """A whole replica's sums, after its length, which a later version may choose otherwise."""
        return np.append(self.replica_time, self._simulate(number, self.replica_time, keep_going))

    def parts(self, replicas: Replicas, keep_going: KeepGoing) -> Iterator[ReplicaResult]:
        """The stored replicas in order, and then the remainder, which is simulated here."""
        # The remainder may take many turns, which should not each read all the replicas.
        remainder = self.time % self.replica_time
        last = self._simulate(self.replica_count, remainder, keep_going) if remainder else None
        unfit = []
        for number in range(self.replica_count):
            keep_going()
            stored = replicas.read(self.point, self.index, number)
            length = 1 + self.replica_length + self._kept(number)
            if stored is None or stored[0] != self.replica_time or len(stored) != length:
                unfit.append(number)
            else:
                yield self._part(stored[1:], number, self.replica_time)
        if unfit:
            raise ReplicasMissing([self.backlog(replicas)._replace(missing=unfit)])
        if last is not None:
            yield self._part(last, self.replica_count, remainder)

    def _room(self, share: float) -> int:
        """The events in each path, for this share of the sample."""
        wanted = self.block.exponents.events if self.block.exponents else 0
        return math.ceil(wanted * share / self.catalogues[1])

    def _shape(self, share: float) -> tuple[int, ...]:
        return catalogue_shape(self.catalogues, self._room(share))

    def _kept(self, number: int) -> int:
        """The length of a replica's catalogues, which follow its sums."""
        return math.prod(self._shape(1 / (number + 1))) if self.block.exponents else 0

    def _part(self, values: Floats, number: int, time: float) -> ReplicaResult:
        sums, kept = np.split(values, [self.replica_length])
        if not self.block.exponents:
            return ReplicaResult(sums, [])
        catalogues, room = kept.reshape(self._shape(1 / (number + 1))), self._room(time / self.time)
        return ReplicaResult(sums, [first_events(each, room) for each in catalogues])

    def _simulate(self, number: int, time: float, keep_going: KeepGoing) -> Floats:
        keep_going()
        seed = np.random.SeedSequence(self.block.seed, spawn_key=(self.point, self.index, number))
        catalogues = np.zeros(self._shape(1 / (number + 1)))
        sums = self._run(time, seed, keep_going, catalogues)
        return np.append(sums, catalogues) if self.block.exponents else sums


def require_replicas(simulations: Iterator[Replicated], replicas: Replicas) -> None:
    backlogs = [each.backlog(replicas) for each in simulations]
    if any(backlog.missing for backlog in backlogs):
        raise ReplicasMissing([each for each in backlogs if each.missing or each.stored])
