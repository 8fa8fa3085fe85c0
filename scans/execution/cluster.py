"""The connection to a Dask cluster, embedded or not, kept alive through its faults."""

import asyncio
import logging
import os
import re
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

from gyrescan.scans.errors import InputError, OutageError, ScanError
from gyrescan.scans.execution.compilations import Compilations
from gyrescan.scans.execution.contact import Scheduler, contact_of, warn_of_unused_client
from gyrescan.scans.execution.embedded import EmbeddedCluster
from gyrescan.scans.versions import software_versions

if TYPE_CHECKING:
    from distributed import Client

    from gyrescan.scans.execution.tasks import Ticket

logger = logging.getLogger("gyrescan.cluster")

POLL_SECONDS = 0.25
PATIENCE_SECONDS = 3
CHECK_SECONDS = 10
ROLL_CALL_SECONDS = 3
LEAST_MEMORY = 640 * 2**20
"""Dask pauses a worker at 80% of its limit, and imports and buffers can take 490 MiB."""

_NOT_INSTALLED = re.compile("(ModuleNotFound|Import|Attribute)Error")


class Cluster:
    """Starts ``workers`` on this machine, or joins the ``scheduler``, which it leaves running."""

    def __init__(
        self,
        workers: int | None = None,
        scheduler: "Scheduler | None" = None,
        dashboard: str | None = None,
        preload: Sequence[str] = (),
    ) -> None:
        check_choice(workers, scheduler)
        self.embedded = None
        if scheduler is None:
            warn_of_unused_client()
            self.embedded = EmbeddedCluster(workers or _cores(), dashboard, preload)
            scheduler = self.embedded.address
        self._contact = contact_of(scheduler)
        self.address = self._contact.name
        """Or the path of the scheduler's file."""
        self.connected = False
        self.workers = self.threads = 0
        self.dashboard_link: str | None = None
        self.fault = "no reply yet"
        """Why the scheduler was last out of reach."""
        self.compiling = Compilations()
        self.quarantine = threading.Lock()
        """Held by the one scan that is trying a task which may kill its worker."""
        self.stranded: frozenset[object] = frozenset()
        """The keys of tasks that wait on paused workers, which may never begin them."""
        self._paused: dict[str, int] = {}
        self._cramped: set[int] = set()
        self._next_roll_call = 0.0
        self._client: Client | None = None
        self._scheduler_id: str | None = None
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="cluster", daemon=True)
        self._watcher.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.set()
        self._watcher.join()
        if self.embedded:
            self.embedded.close()

    @property
    def client(self) -> "Client | None":
        """None while the scheduler is away. After its restart, this is a new client."""
        client = self._client
        return client if client is not None and client.status == "running" else None

    @property
    def waiting_for(self) -> str | None:
        if not self.connected:
            return "the scheduler"
        if self.compiling:
            return "the kernels to compile, on their first use"
        if (paused := self._paused) and len(paused) >= self.workers > 0:
            return f"workers: all are paused. {_too_little(*min(paused.items()))}"
        return None if self.workers else "workers"

    def wait_for_scheduler(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not self.connected and time.monotonic() < deadline:
            time.sleep(0.01)
        return self.connected

    def check_workers(self, ticket: "Ticket") -> None:
        """Raise `ScanError` if a worker has another version, or cannot reach the scan."""
        if self.embedded:
            return
        self._check_scheduler()
        for address, answer in self._on_workers(_complaint, ticket, seconds=CHECK_SECONDS).items():
            # What a worker meets while it unpickles the function comes back only as a text.
            if isinstance(answer, Exception) and _NOT_INSTALLED.search(repr(answer)):
                answer = lacking("a worker", answer)
            if isinstance(answer, str):
                raise ScanError(f"{answer} (worker {address})")

    def drain(self, mark: str, seconds: float = 1.5) -> None:
        """Wait until no worker runs a task whose key holds ``mark``, or until time is up."""
        from gyrescan.scans.execution.dask_internals import runs

        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            if True not in self._on_workers(runs, mark, seconds=left).values():
                return
            time.sleep(0.02)

    def _check_scheduler(self) -> None:
        """Outcomes and errors of gyrescan's own types pass through it, so it needs gyrescan too."""
        if client := self.client:
            try:
                client.run_on_scheduler(software_versions, callback_timeout=CHECK_SECONDS)
            except ImportError as error:
                raise ScanError(lacking("the scheduler", error)) from None
            except Exception as error:  # a dying connection raises all sorts
                logger.debug("the scheduler did not answer: %r", error)

    def _on_workers(
        self,
        function: Callable[..., Any],
        *args: Any,
        seconds: float,
        workers: list[str] | None = None,
    ) -> dict[str, Any]:
        """Each worker's answer or exception, or nothing if the cluster does not reply."""
        if client := self.client:
            with suppress(Exception):
                return dict(
                    client.run(
                        function,
                        *args,
                        workers=workers,
                        on_error="return",
                        callback_timeout=seconds,
                    )
                )
        return {}

    def _watch(self) -> None:
        from gyrescan.scans.execution.dask_internals import LoopRunner

        # One loop serves every client, since a client that fails to connect leaks its own.
        runner = LoopRunner()
        runner.start()
        while not self._closing.is_set():
            try:
                if self.embedded:
                    self.embedded.replace_dead_workers()
                self._poll(self.client or self._connect(runner.loop))
            except Exception as error:
                self._lose(str(error.__cause__ or error) or "it does not reply")
            starting = self.embedded and self.workers < self.embedded.size
            self._closing.wait(POLL_SECONDS / 5 if starting else POLL_SECONDS)
        self._disconnect()
        runner.stop()

    def _connect(self, loop: Any) -> "Client":
        from distributed import Client

        if self._client:
            self._lose("the connection closed")
            self._disconnect()
        client = Client(
            self._contact.address(),
            security=self._contact.security,
            loop=loop,
            timeout=PATIENCE_SECONDS,
            set_as_default=False,
        )
        self._client, self._scheduler_id = client, None
        self.dashboard_link = _dashboard_link(client)
        self.compiling.follow(client)
        return client

    def _poll(self, client: "Client") -> None:
        assert client.scheduler
        roll_call = not self.embedded and time.monotonic() > self._next_roll_call
        identity = client.sync(
            client.scheduler.identity,
            n_workers=-1 if roll_call else 0,
            callback_timeout=PATIENCE_SECONDS,
        )
        # A client can outlast its scheduler unawares, and would never hear of its tasks again.
        if self._scheduler_id not in (None, identity["id"]):
            self._disconnect()
            raise ConnectionError("it has restarted")
        self._scheduler_id = identity["id"]
        self.workers, self.threads = identity["n_workers"], identity["total_threads"]
        self.connected = True
        if roll_call:
            self._next_roll_call = time.monotonic() + ROLL_CALL_SECONDS
            self._check_memory(identity["workers"])

    def _check_memory(self, workers: dict[str, dict[str, Any]]) -> None:
        limits = {address: each["memory_limit"] or 0 for address, each in workers.items()}
        for address, limit in limits.items():
            if 0 < limit < LEAST_MEMORY and limit not in self._cramped:
                self._cramped.add(limit)
                logger.warning("%s", _too_little(address, limit))
        self._paused = {
            at: limits[at] for at, each in workers.items() if each["status"] == "paused"
        }
        self.stranded = frozenset(self._not_begun([*self._paused]) if self._paused else ())

    def _not_begun(self, workers: list[str]) -> list[object]:
        """A paused worker finishes what it is running, so that must be left to it."""
        from gyrescan.scans.execution.dask_internals import waiting_keys

        answers = self._on_workers(waiting_keys, seconds=PATIENCE_SECONDS, workers=workers)
        return [key for keys in answers.values() if isinstance(keys, set) for key in keys]

    def _lose(self, fault: str) -> None:
        if self.connected:
            logger.warning("lost the scheduler at %s: %s", self.address, fault)
        self.connected, self.workers, self.threads, self.fault = False, 0, 0, fault

    def _disconnect(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(Exception):
                client.close(timeout=1)


def check_choice(workers: int | None, scheduler: "Scheduler | None") -> None:
    if workers is not None and scheduler is not None:
        raise InputError(
            "give either workers or a scheduler, which has workers of its own", "workers"
        )
    if workers is not None and not 1 <= workers <= 1024:
        raise InputError("must be between 1 and 1024", "workers")
    if scheduler is not None:
        contact_of(scheduler)


def lacking(who: str, error: BaseException) -> str:
    return f"{who} lacks gyrescan {software_versions()['gyrescan']} ({error}); install it there"


def _too_little(address: str, limit: int) -> str:
    return (
        f"Dask pauses the worker {address} at 80% of its {limit / 2**20:.0f} MiB of memory; "
        "give each thread 1 GiB, with --memory-limit or with fewer workers to a machine"
    )


def _cores() -> int:
    from dask.system import CPU_COUNT  # which heeds affinity and container limits

    return int(CPU_COUNT)


def _dashboard_link(client: "Client") -> str | None:
    """Behind a proxy or in a container, only the operator knows the link."""
    return os.environ.get("GYRESCAN_DASHBOARD_LINK") or client.dashboard_link or None


async def _complaint(ticket: "Ticket") -> str | None:
    from gyrescan.scans.execution.tasks import check_worker

    try:
        await asyncio.to_thread(check_worker, ticket)
    except OutageError as error:  # a store that says it is busy is the right one
        return None if error.answered else str(error)
    except ScanError as error:
        return str(error)
    return None
