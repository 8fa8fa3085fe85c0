"""Where a fit's scans run. A Dask cluster is here, and a service is in its client."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, Protocol

import xarray as xr

from gyrescan.scans.api.running import plan_run, run_to_end
from gyrescan.scans.errors import InputError
from gyrescan.scans.execution.cluster import Cluster, check_choice
from gyrescan.scans.execution.scan import stored_specification
from gyrescan.scans.queries.opening import open_scan
from gyrescan.scans.specification import Specification
from gyrescan.scans.storage.locations import folder_at

Watcher = Callable[[str], AbstractContextManager[Any]]
"""From a model's name to the ``report`` of `run_to_end`, for as long as its scan runs."""

_KERNELS = "gyrescan.scans.analyses.fit.simulation"


class Venue(Protocol):
    def plan(self, name: str, specification: Specification, scan: Path) -> Callable[[], xr.Dataset]:
        """Check a scan, and return a function that computes what it lacks and then opens it."""

    def holds(self, name: str, specification: Specification, scan: Path) -> bool:
        """Whether this very scan was begun here."""

    def opened(self) -> AbstractContextManager[Any]:
        """The context in which those functions are called."""


class OnCluster:
    def __init__(
        self,
        workers: int | None,
        scheduler: Any,
        dashboard: str | None = None,
        watcher: Watcher = lambda name: nullcontext(),
    ) -> None:
        check_choice(workers, scheduler)
        self._choice, self._watcher = (workers, scheduler, dashboard), watcher

    def plan(self, name: str, specification: Specification, scan: Path) -> Callable[[], xr.Dataset]:
        folder = folder_at(scan)
        plan = plan_run(specification, folder)

        def run() -> xr.Dataset:
            with self._watcher(name) as report:
                run_to_end(specification, plan, folder, scheduler=self._cluster, report=report)
            return open_scan(folder.location)

        return run

    def holds(self, name: str, specification: Specification, scan: Path) -> bool:
        stored = stored_specification(folder_at(scan), None) if scan.is_dir() else None
        return bool(stored and stored.resumed_by(specification))

    @contextmanager
    def opened(self) -> Iterator[None]:
        with Cluster(*self._choice, preload=[_KERNELS]) as self._cluster:
            yield


def check_server_alone(workers: int | None, scheduler: Any) -> None:
    if workers is not None or scheduler is not None:
        raise InputError("has workers of its own; leave out workers and scheduler", "server")
