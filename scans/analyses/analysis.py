"""What the engine asks of an analysis."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.turns import one_by_one
from gyrescan.scans.models.subject import Points
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.replicas import Replicas
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Axis, Variable

Item = TypeVar("Item")


@dataclass
class Batch:
    """Consecutive points, with all that is known of them so far."""

    first: int
    columns: Columns
    replicas: Replicas | None = None
    keep_going: Callable[[], bool] = lambda: True
    folder: Folder | None = None
    """The scan's."""
    parent: Folder | None = None
    """That of the scan which it extends."""
    warnings: set[str] = field(default_factory=set)
    reused: int = 0
    """How many of the points an analysis found stored, and did not compute."""

    def in_turns(self, points: Sequence[Item], columns: Columns) -> Iterator[Item]:
        """For a loop that may be long. What it leaves in ``columns`` and ``status`` is kept."""
        label = f"points from {self.first}, with {' '.join(columns)}"
        return one_by_one(label, points, self.columns["status"], *columns.values())


class Assessment(NamedTuple):
    """What an average point will take."""

    seconds: float
    chunk_seconds: float
    """The part of `seconds` that the chunk's own task spends, and does not hand to replicas."""
    replica_bytes: float = 0
    warnings: frozenset[str] = frozenset()


class Analysis(ABC):
    name: str
    """One word for the work, which the Dask dashboard shows."""
    leads = False
    """Whether its variables come first in a table."""
    simulates = False
    """Whether it has replicas, and warnings that can be told from stored results."""
    summary: tuple[Variable, ...] = ()
    """Those of its variables that have one value for a point, whatever the specification."""
    largest_chunk: float = math.inf

    @abstractmethod
    def variables(self) -> list[Variable]: ...

    def axes(self) -> list[Axis]:
        return []

    @abstractmethod
    def assess(self, pilot: Points) -> Assessment:
        """Judge the scan by a few of its points. Raise `InputError` if it cannot work."""

    @abstractmethod
    def compute(self, batch: Batch) -> Columns:
        """Values for all of `variables`. Raise `ReplicasMissing` to have those run first."""

    def is_intact(self, folder: Folder, points: range) -> bool:
        """Whether all that it stores of these points beside their chunk is there."""
        return True

    def warnings(self, stored: Columns) -> set[str]:
        """What `compute` warned of at these points."""
        return set()

    def compute_replica(self, batch: Batch, threshold: int, replica: int) -> Floats:
        """The sums of one replica of the batch's only point."""
        raise NotImplementedError(f"{self.name} has no replicas")
