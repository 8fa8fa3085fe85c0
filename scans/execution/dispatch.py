"""The tasks in flight on the cluster, sent in bundles that grow with the number of workers."""

import operator
import pickle
import queue
import re
import secrets
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from typing import Any

from dask import task_spec
from distributed import Client, Future

from gyrescan.scans.execution.agenda import Agenda, Task
from gyrescan.scans.execution.cluster import Cluster
from gyrescan.scans.execution.scan import Scan
from gyrescan.scans.execution.tasks import TURN_SECONDS, Report, Ticket, perform

BUNDLES_PER_SECOND = 100
"""What the scheduler is asked to handle, however many threads it feeds."""
LONGEST_BUNDLE_SECONDS = 10
BUNDLES_PER_THREAD = 3
BACKLOG_SECONDS = 15
"""Work in sight for each thread of another's cluster. An adaptive one grows to have 5 s each."""
HEAD_START_SECONDS = 10
"""Each scan's first seconds of work go before other scans' later ones. So small scans fly."""
BATCH = 16
TICK_SECONDS = 0.1
FETCH_SECONDS = 3

Bundle = list[Task]
Landing = tuple[Bundle, Report | BaseException | None]
"""None stands for a bundle that was lost through no fault of its own."""


class FetchError(Exception):
    """A bundle has ended, but its answer did not arrive."""

    def __init__(self, cause: Exception) -> None:
        self.cause = cause


class Dispatch:
    def __init__(self, scan: Scan, cluster: Cluster, work_of: Callable[[Task], str]) -> None:
        self._scan, self._cluster, self._work_of = scan, cluster, work_of
        self._mark = secrets.token_hex(4)
        self._flying: dict[Future[Any], Bundle] = {}
        self._landed: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._client: Client | None = None
        self._backlog = 0.0
        self._sent = 0
        self._sent_seconds = 0.0

    def fill(self, agenda: Agenda) -> bool:
        """Send what there is room for. Returns whether any work is left."""
        client, stranded = self._cluster.client, self._cluster.stranded
        if client is not self._client or stranded:
            for future in [*self._flying]:
                if future.client is not client or future.key in stranded:
                    agenda.again(*self._withdraw(future))
            self._client = client
        threads = self._cluster.threads
        longest = min(threads / BUNDLES_PER_SECOND, LONGEST_BUNDLE_SECONDS)
        while client and (room := self._room(threads)) > 0:
            bundles = (agenda.bundle(longest, threads) for _ in range(room))
            if not (batch := [*filter(None, bundles)]):
                return bool(self._flying)
            try:
                self._send(client, batch)
            except Exception:
                if client.status == "running":
                    raise
                agenda.again(*(task for bundle in batch for task in bundle))
                break
        return True

    def landings(self) -> Iterator[Landing]:
        """The bundles that have ended, after a short wait for one."""
        landed = []
        with suppress(queue.Empty):
            landed.append(self._landed.get(timeout=TICK_SECONDS))
            if self._cluster.threads > BATCH:  # one request then fetches many reports
                time.sleep(TICK_SECONDS / 4)
            while True:
                landed.append(self._landed.get_nowait())
        landed = [each for each in landed if each in self._flying]
        reports = self._fetch([each for each in landed if each.status == "finished"])
        for future in landed:
            ending = _error_of(future) if future.status == "error" else reports.get(future)
            yield self._withdraw(future), ending

    def recall(self) -> None:
        """Withdraw the tasks in flight, and wait for them, so that none writes after the end."""
        if self._flying:
            for future in reversed([*self._flying]):  # or each would start as another makes room
                self._withdraw(future)
            self._cluster.drain(self._mark)

    def _room(self, threads: int) -> int:
        # Only of a batch over twice its threads does Dask hand each task to the first that is free.
        window = BUNDLES_PER_THREAD * threads + 1
        if not self._cluster.embedded and self._backlog < BACKLOG_SECONDS * (threads + 2):
            return max(window, BATCH)
        return window - len(self._flying)

    def _send(self, client: Client, batch: list[Bundle]) -> None:
        record, ticket = self._scan.record, Ticket.of(self._scan)
        # The dashboard groups tasks by what comes before the first hyphen. The scheduler queues
        # only those that share a key's first part, and would pile any others onto one worker.
        name = re.sub(r"\W+", "_", record.name or "scan", flags=re.ASCII)[:24]
        keys = [
            (f"{self._work_of(first)}:{name}:{record.id}-{self._mark}", first.chunk, number)
            for number, (first, *_) in enumerate(batch, self._sent)
        ]
        # A worker that cannot unpickle a task exits. Unpickled within the task, this raises there.
        calls = [
            task_spec.Task(None, pickle.loads, pickle.dumps(partial(perform, ticket, bundle)))
            for bundle in batch
        ]
        lateness = round(1000 * min(self._sent_seconds, HEAD_START_SECONDS))
        priority = 1 if batch[0][0].suspect else -lateness
        self._sent += len(batch)
        self._sent_seconds += sum(
            min(task.seconds, TURN_SECONDS) for bundle in batch for task in bundle
        )
        futures = client.map(operator.call, calls, key=keys, priority=priority, pure=False)
        for future, bundle in zip(futures, batch, strict=True):
            self._flying[future] = bundle
            self._backlog += _weight(bundle)
            future.add_done_callback(self._landed.put)

    def _fetch(self, futures: list["Future[Any]"]) -> dict["Future[Any]", Report | FetchError]:
        """This fails if a worker or the scheduler dies meanwhile."""
        if futures and (client := self._client):

            async def gather() -> Any:
                return await client.gather(futures, asynchronous=True)

            try:
                reports = client.sync(gather, callback_timeout=FETCH_SECONDS)
            except Exception as error:
                return dict.fromkeys(futures, FetchError(error))
            return dict(zip(futures, reports, strict=True))
        return {}

    def _withdraw(self, future: "Future[Any]") -> Bundle:
        future.release()
        self._backlog -= _weight(bundle := self._flying.pop(future))
        return bundle


def _weight(bundle: Bundle) -> float:
    """A chunk's seconds include those of its replicas, and tiny tasks must not pile up."""
    return max(sum(min(task.seconds, TURN_SECONDS) for task in bundle), 0.2)


def _error_of(future: "Future[Any]") -> BaseException | None:
    try:
        error: BaseException | None = future.exception(timeout=FETCH_SECONDS)
    except CancelledError:
        return None
    except TimeoutError as silence:
        return FetchError(silence)
    return error
