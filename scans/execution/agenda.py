"""Which task comes next. Tasks are made as they are needed, so memory does not grow."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gyrescan.scans.storage.replicas import Backlog

MOST_AHEAD = 20_000


class Task(NamedTuple):
    chunk: int
    points: range
    """All of the chunk's, unless a round begins or ends within it."""
    seconds: float
    replica: tuple[int, int, int] | None = None
    """The point, the threshold and the number, for a task that runs one replica of the chunk."""
    share: float = 0
    """Of its work, that earlier turns have done."""
    failures: int = 0
    unheard: int = 0
    """The times that it ended, and its answer could not be fetched."""
    suspect: bool = False
    """It was on a worker that kept dying, which may have been another task's doing."""
    alone: bool = False
    """It was in a bundle that failed, and so is no longer bundled."""


class Agenda:
    def __init__(self) -> None:
        self._chunks: Iterator[Task] = iter(())
        self._urgent: deque[Task] = deque()
        self._ahead: deque[Task] = deque()
        self._ahead_seconds = 0.0
        self._replicas: deque[Iterator[Task]] = deque()
        self._merges: dict[int, tuple[Task, int]] = {}
        self.suspects: deque[Task] = deque()
        """Tasks that are set aside until the others are done."""
        self.failed: dict[int, str] = {}
        """The reason for each chunk that was given up."""

    def begin(self, stage: Iterable[Task]) -> None:
        self._chunks = iter(stage)

    def bundle(self, longest: float, threads: int) -> list[Task]:
        """The next task, and as many more as fit into ``longest`` seconds. Empty if none is left.

        Towards the end of the work, bundles shrink, so that all the ``threads`` finish together.
        """
        shares = 2 * max(threads, 1)
        self._look_ahead(longest * shares)
        room, bundle = min(longest, self._ahead_seconds / shares), list[Task]()
        while tasks := self._urgent or self._ahead:
            room -= tasks[0].seconds
            if bundle and (room < 0 or tasks[0].alone or bundle[0].alone):
                break
            task = tasks.popleft()
            if tasks is self._ahead:
                self._ahead_seconds -= task.seconds
                self._look_ahead(0)
            if task.chunk not in self.failed:
                bundle.append(task)
        return bundle

    def again(self, *tasks: Task) -> None:
        self._urgent.extend(tasks)

    def after_replicas(self, task: Task, backlogs: list[Backlog]) -> None:
        self._merges[task.chunk] = task, sum(len(each.missing) for each in backlogs)
        self._replicas.append(
            Task(task.chunk, task.points, each.seconds, (each.point, each.threshold, number))
            for each in backlogs
            for number in each.missing
        )

    def finished_replica(self, chunk: int) -> None:
        merge, left = self._merges.pop(chunk)
        if left > 1:
            self._merges[chunk] = merge, left - 1
        else:
            self.again(merge)

    def _look_ahead(self, seconds: float) -> None:
        while not self._ahead or (self._ahead_seconds < seconds and len(self._ahead) < MOST_AHEAD):
            if (task := self._next()) is None:
                return
            self._ahead.append(task)
            self._ahead_seconds += task.seconds

    def _next(self) -> Task | None:
        """Work that was begun comes first."""
        while self._replicas:
            if task := next(self._replicas[0], None):
                return task
            self._replicas.popleft()
        return next(self._chunks, None)
