"""Where a fit's scans run: on a Dask cluster, or on a service."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import xarray as xr

from gyrescan.scans.api.running import plan_run, run_to_end
from gyrescan.scans.errors import InputError
from gyrescan.scans.execution.cluster import Cluster, check_choice
from gyrescan.scans.execution.scan import digest
from gyrescan.scans.fitting.output import SCAN
from gyrescan.scans.queries.opening import open_scan
from gyrescan.scans.specification import Specification
from gyrescan.scans.storage.locations import folder_at

Watcher = Callable[[str], AbstractContextManager[Any]]
"""From a model's name to the ``report`` of `run_to_end`, for as long as its scan runs."""

_KERNELS = "gyrescan.scans.analyses.fit.simulation"


class Venue(ABC):
    @abstractmethod
    def check(self, specification: Specification, folder: Path) -> None: ...

    @abstractmethod
    def opened(self) -> AbstractContextManager[Any]: ...

    @abstractmethod
    def run(self, name: str, specification: Specification, folder: Path) -> xr.Dataset:
        """The finished scan. Work that is already done is not done again."""


def venue(
    workers: int | None,
    scheduler: Any,
    server: str | None,
    watcher: Watcher | None = None,
    dashboard: str | None = None,
) -> Venue:
    if server is None:
        return _OnCluster(workers, scheduler, dashboard, watcher)
    if workers is not None or scheduler is not None:
        raise InputError("has workers of its own; leave out workers and scheduler", "server")
    return _OnService(server, watcher is not None)


class _OnCluster(Venue):
    def __init__(
        self, workers: int | None, scheduler: Any, dashboard: str | None, watcher: Watcher | None
    ) -> None:
        check_choice(workers, scheduler)
        self._choice = workers, scheduler, dashboard
        self._watcher = watcher or (lambda _: nullcontext())

    def check(self, specification: Specification, folder: Path) -> None:
        plan_run(specification, folder_at(folder / SCAN))

    @contextmanager
    def opened(self) -> Iterator[None]:
        with Cluster(*self._choice, preload=[_KERNELS]) as self._cluster:
            yield

    def run(self, name: str, specification: Specification, folder: Path) -> xr.Dataset:
        place = folder_at(folder / SCAN)
        plan = plan_run(specification, place)
        with self._watcher(name) as report:
            run_to_end(specification, plan, place, scheduler=self._cluster, report=report)
        return open_scan(place.location)


class _OnService(Venue):
    def __init__(self, url: str, progress: bool) -> None:
        from gyrescan.service.client.client import Client  # the one import that points upwards

        self._client, self._progress = Client(url), progress

    def check(self, specification: Specification, folder: Path) -> None:
        if (folder / SCAN).exists():
            raise InputError(f"{folder} holds a fit that ran here; choose another folder", "out")
        self._client.dry_run(specification.model_dump(exclude_none=True))

    def opened(self) -> AbstractContextManager[Any]:
        return self._client

    def run(self, name: str, specification: Specification, folder: Path) -> xr.Dataset:
        """The scan is named after its specification, by which it is found again."""
        title = f"Fit of {name[:100]} {digest(specification.to_json().encode())[:12]}"
        document = specification.model_dump(exclude_none=True) | {"name": title}
        job = next(iter(self._client.list(name=title)), None) or self._client.submit(document)
        if job.state in ("failed", "cancelled"):
            job = self._client.resume(job)
        return self._client.open(self._client.wait(job, progress=self._progress))
