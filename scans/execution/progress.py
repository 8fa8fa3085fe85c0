"""How much of a scan is done, and how long the rest will take."""

import time

from gyrescan.kernels.status import Status
from gyrescan.scans.execution.agenda import Task
from gyrescan.scans.storage.replicas import Backlog


class WorkDone:
    """Counts work in estimated seconds, since points can differ in cost by decades."""

    def __init__(self, total: int, core_seconds: float, done: int) -> None:
        self.done = done
        """Points that are in the store."""
        self.reused = 0
        self.counts = dict.fromkeys(Status, 0)
        self._point_seconds = core_seconds / total
        self._work = core_seconds
        self._work_done = done * self._point_seconds
        self._remainders: dict[int, float] = {}
        """What is left to its own task, of each chunk that has replicas."""
        self._first: tuple[float, float] | None = None
        self._speed: float | None = None
        self._fraction = 0.0

    def found_replicas(self, chunk: int, points: int, backlogs: list[Backlog]) -> None:
        """A chunk's true cost is now known, and takes the place of the average."""
        if chunk not in self._remainders:
            self._remainders[chunk] = sum(each.remainder for each in backlogs)
            self._work += self._remainders[chunk] - points * self._point_seconds
            stored = sum(each.stored * each.seconds for each in backlogs)
            self._work += stored
            self._work_done += stored
        self._work += sum(len(each.missing) * each.seconds for each in backlogs)

    def reached(self, task: Task, share: float) -> None:
        """A turn has brought ``task`` to this share of its work, which is 1 at its end."""
        seconds = task.seconds
        if not task.replica:
            seconds = self._remainders.get(task.chunk, len(task.points) * self._point_seconds)
            if share == 1:
                self._remainders.pop(task.chunk, None)
        self._advance((share - task.share) * seconds)

    @property
    def fraction(self) -> float:
        """Never falls, and is 1 only when the job says so."""
        self._fraction = max(self._fraction, min(self._work_done / self._work, 0.999))
        return self._fraction

    def seconds_left(self, threads: int) -> float | None:
        speed = self._speed or threads
        return max(self._work - self._work_done, 0) / speed if threads else None

    def _advance(self, seconds: float) -> None:
        self._work_done += seconds
        # The clock starts at the first result, which may have waited for workers or a compiler.
        self._first = self._first or (time.monotonic(), self._work_done)
        elapsed = time.monotonic() - self._first[0]
        if elapsed > 1:
            self._speed = (self._work_done - self._first[1]) / elapsed
