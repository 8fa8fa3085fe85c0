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

from gyrescan.scans.errors import InputError, ScanError
from gyrescan.scans.execution.embedded import EmbeddedCluster

if TYPE_CHECKING:
    from distributed import Client

    from gyrescan.scans.execution.tasks import Ticket

logger = logging.getLogger("gyrescan.cluster")

POLL_SECONDS = 0.25
PATIENCE_SECONDS = 3


class Cluster:
    """Starts ``workers`` on this machine, or joins the ``scheduler`` at an address."""

    def __init__(
        self,
        workers: int | None = None,
        scheduler: str | None = None,
        dashboard: str | None = None,
        preload: Sequence[str] = (),
    ) -> None:
        check_choice(workers, scheduler)
        self.embedded = None
        if scheduler is None:
            self.embedded = EmbeddedCluster(workers or _cores(), dashboard, preload)
            scheduler = self.embedded.address
        self.address = scheduler
        self.connected = False
        self.workers = self.threads = 0
        self.dashboard_link: str | None = None
        self._client: Client | None = None
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="cluster", daemon=True)
        self._watcher.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.set()
        self._watcher.join()
        self._disconnect()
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
        for address, answer in self._on_workers(_complaint, ticket, seconds=20).items():
            if isinstance(answer, ImportError | AttributeError):
                answer = f"a worker lacks gyrescan {ticket.version} ({answer}); install it there"
            if isinstance(answer, str):
                raise ScanError(f"{answer} (worker {address})")

    def drain(self, mark: str, seconds: float = 1.5) -> None:
        """Wait until no worker runs a task whose key holds ``mark``, or until time is up."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            if True not in self._on_workers(_runs, mark, seconds=left).values():
                return
            time.sleep(0.02)

    def _on_workers(
        self, function: Callable[..., Any], *args: Any, seconds: float
    ) -> dict[str, Any]:
        """Each worker's answer or exception, or nothing if the cluster does not reply."""
        if client := self.client:
            with suppress(OSError, RuntimeError):
                return dict(
                    client.run(function, *args, on_error="return", callback_timeout=seconds)
                )
        return {}

    def _watch(self) -> None:
        while not self._closing.is_set():
            try:
                if self.embedded:
                    self.embedded.replace_dead_workers()
                self._poll()
            except Exception as error:  # a dying connection raises all sorts
                if self.connected:
                    logger.warning("lost the scheduler at %s: %r", self.address, error)
                self.connected, self.workers, self.threads = False, 0, 0
            starting = self.embedded and self.workers < self.embedded.size
            self._closing.wait(POLL_SECONDS / 5 if starting else POLL_SECONDS)

    def _poll(self) -> None:
        from distributed import Client

        if (client := self.client) is None:
            self.connected, self.workers, self.threads = False, 0, 0
            self._disconnect()
            client = self._client = Client(
                self.address, timeout=PATIENCE_SECONDS, set_as_default=False
            )
            self.dashboard_link = _dashboard_link(client)
        assert client.scheduler
        identity = client.sync(
            client.scheduler.identity, n_workers=0, callback_timeout=PATIENCE_SECONDS
        )
        self.workers, self.threads = identity["n_workers"], identity["total_threads"]
        self.connected = True

    def _disconnect(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(Exception):
                client.close(timeout=1)


def check_choice(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError(
            "give either workers or a scheduler, which has workers of its own", "workers"
        )
    if workers is not None and not 1 <= workers <= 1024:
        raise InputError("must be between 1 and 1024", "workers")
    if scheduler is not None and not re.fullmatch(
        r"((tcp|tls)://)?[\w.:\[\]-]+:\d{1,5}", scheduler
    ):
        raise InputError("must be an address such as tcp://host:8786", "scheduler")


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
    except ScanError as error:
        return str(error)
    return None


def _runs(mark: str, dask_worker: Any) -> bool:
    return any(mark in str(key) for key in list(dask_worker.active_keys))
