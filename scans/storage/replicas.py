"""The stored pieces of simulations that are too long for one task."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.storage.encoding import decode, encode
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.patience import patient_pool

REPLICAS = "replicas"
COPIES_AT_ONCE = 16


class Backlog(NamedTuple):
    """The replicas that one point still needs at one threshold, which is given by its index."""

    point: int
    threshold: int
    missing: Sequence[int]
    stored: int
    seconds: float
    """The estimated cost of one replica."""
    remainder: float
    """That of the time after the last whole replica, which the chunk's task simulates."""


class ReplicasMissing(Exception):
    """Raised by a chunk's task to ask for replicas, after which it is run again."""

    def __init__(self, backlogs: list[Backlog]) -> None:
        self.backlogs = backlogs


class Replicas:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def missing(self, point: int, threshold: int, count: int) -> Sequence[int]:
        """Those of the first ``count`` replicas that are not stored."""
        stored = set(self._folder.names(_prefix(point, threshold))) if count else ()
        return [n for n in range(count) if str(n) not in stored] if stored else range(count)

    def read(self, point: int, threshold: int, replica: int) -> Floats | None:
        return decode(self._folder.read(f"{_prefix(point, threshold)}/{replica}"), np.float64)

    def write(self, point: int, threshold: int, replica: int, sums: Floats) -> None:
        self._folder.write(f"{_prefix(point, threshold)}/{replica}", encode(sums))

    def inherit(
        self, parent: Folder, stopped: Callable[[], bool], points: range | None = None
    ) -> None:
        """Copy a smaller scan's replicas, or those of some points, so that this one outlives it."""

        def copy(key: str) -> None:
            if (data := parent.read(key)) is not None:
                self._folder.write(key, data)

        roots = [REPLICAS]
        if points is not None:
            wanted = {*map(str, points)}
            names = (name for name in parent.names(REPLICAS) if name.partition("-")[0] in wanted)
            roots = [f"{REPLICAS}/{name}" for name in names]
        present = {key for root in roots for key in self._folder.walk(root)}
        absent = (key for root in roots for key in parent.walk(root) if key not in present)
        with patient_pool(COPIES_AT_ONCE) as pool:
            while not stopped() and (keys := list(islice(absent, COPIES_AT_ONCE))):
                list(pool.map(copy, keys))


def _prefix(point: int, threshold: int) -> str:
    return f"{REPLICAS}/{point}-{threshold}"
