"""A Dask cluster on this machine, which lives and dies with this process.

The workers are plain subprocesses. `LocalCluster`'s own would import the user's script again,
so that `run_scan` would need a ``__main__`` guard, and would start only after the scheduler.
"""

import logging
import os
import socket
import subprocess
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack, suppress

from gyrescan.scans.errors import InputError

DASHBOARD = ("127.0.0.1", 8787)

_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # Keep a chunk's memory for the next chunk, which saves a page fault for every 512 values.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
}
# At Dask's defaults, each process spends 4% of a core on watching itself.
DASK_CONFIG = {
    "distributed.admin.tick.interval": "250ms",
    "distributed.worker.profile.interval": "100ms",
}


class EmbeddedCluster:
    def __init__(self, workers: int, dashboard: str | None, preload: Sequence[str]) -> None:
        dashboard = _dashboard_address(dashboard)
        self._command = [sys.executable, "-P", "-m", f"{__name__}.worker", *preload]
        self._workers = [self._spawn() for _ in range(workers)]
        self._silence = ExitStack()
        try:
            import dask
            from distributed import LocalCluster

            from gyrescan.scans.execution.dask_internals import silence_logging_cmgr

            # LocalCluster's own silence ends before its loop, which can still report the workers'
            # broken connections.
            for root in ("distributed", "bokeh"):
                self._silence.enter_context(silence_logging_cmgr(logging.CRITICAL, root))
            with dask.config.set(DASK_CONFIG), warnings.catch_warnings():
                # Another run can take the port after it was found free. Dask then picks any other.
                warnings.filterwarnings("ignore", r"Port \d+ is already in use")
                self._scheduler = LocalCluster(
                    n_workers=0, host="127.0.0.1", dashboard_address=dashboard, silence_logs=False
                )
        except BaseException:
            self._kill_workers()
            self._silence.close()
            raise
        self.address: str = self._scheduler.scheduler_address
        for worker in self._workers:
            self._introduce(worker)

    @property
    def size(self) -> int:
        return len(self._workers)

    def replace_dead_workers(self) -> None:
        for index, worker in enumerate(self._workers):
            if worker.poll() is not None:
                _bury(worker)
                self._workers[index] = self._spawn()
                self._introduce(self._workers[index])

    def close(self) -> None:
        self._kill_workers()
        with self._silence:
            self._scheduler.close()

    def _spawn(self) -> subprocess.Popen[bytes]:
        # In a process group of its own, a worker does not get the terminal's Ctrl-C.
        return subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            bufsize=0,
            env=_ENVIRONMENT | os.environ,
            process_group=0,
        )

    def _introduce(self, worker: subprocess.Popen[bytes]) -> None:
        assert worker.stdin
        with suppress(BrokenPipeError):
            worker.stdin.write(f"{self.address}\n".encode())

    def _kill_workers(self) -> None:
        """Workers hold nothing that needs saving."""
        for worker in self._workers:
            worker.kill()
        for worker in self._workers:
            _bury(worker)


def _bury(worker: subprocess.Popen[bytes]) -> None:
    assert worker.stdin
    worker.stdin.close()
    worker.wait()


def _dashboard_address(wanted: str | None) -> str:
    """Dask would listen on every interface unless given a host."""
    host, port = DASHBOARD
    if wanted is not None:
        named, _, digits = wanted.rpartition(":")
        if not digits.isdecimal() or int(digits) > 65535:
            raise InputError("must be a port or host:port, such as 127.0.0.1:8787", "dashboard")
        host, port = named or host, int(digits)
    try:
        socket.create_server((host, port)).close()
    except OSError as error:
        if wanted is not None:
            raise InputError(f"cannot listen on {wanted}: {error.strerror}", "dashboard") from None
        port = 0
    return f"{host}:{port}"
