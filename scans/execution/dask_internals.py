"""All use of names that Dask does not document, and may change."""

from typing import Any

from distributed import get_worker
from distributed.utils import LoopRunner as LoopRunner
from distributed.utils import silence_logging_cmgr as silence_logging_cmgr


def is_wanted() -> bool:
    """Whether anyone waits for the task that calls this. Dask lets a cancelled one run on."""
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    closing = worker.status.name in ("closing", "closed")
    return not (task is None or task.state == "cancelled" or closing)


def runs(mark: str, dask_worker: Any) -> bool:
    """Whether a thread of this worker is in a task whose key holds ``mark``."""
    return any(mark in str(key) for key in list(dask_worker.active_keys))


def waiting_keys(dask_worker: Any) -> set[object]:
    """Those of the tasks that this worker was given, and has not begun."""
    return {task.key for task in (*dask_worker.state.ready, *dask_worker.state.constrained)}
