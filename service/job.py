"""One scan in the service's care, and the thread that runs it."""

import logging
import threading
from concurrent.futures import Executor, Future, wait

from gyrescan.scans.errors import BusyError, ScanError
from gyrescan.scans.execution.cluster import Cluster
from gyrescan.scans.execution.engine import Run, Stop
from gyrescan.scans.scan import RECORD, Record, Scan, State, now
from gyrescan.scans.storage.folder import Lease

logger = logging.getLogger("gyrescan.jobs")

RETRY_SECONDS = 0.5


class Job:
    def __init__(self, id: str, scan: Scan) -> None:
        self.id = id
        """The name of the scan's folder."""
        self.scan = scan
        self.run: Run | None = None
        self.held_elsewhere = False
        self._lock = threading.Lock()  # so that cancel, resume and delete take turns
        self._stop = Stop()
        self._thread: Future[None] | None = None
        self._deleted = False

    @property
    def record(self) -> Record:
        return self.scan.record

    def start(self, lane: Executor, cluster: Cluster) -> None:
        self._stop = Stop()
        self._thread = lane.submit(self._work, cluster, self._stop)

    def resume(self, lane: Executor, cluster: Cluster) -> None:
        with self._lock:
            if self.record.ended and not self._deleted:
                self._halt(self.record.state)  # its thread may still be letting go of the lease
                self._under_lease(state="queued", error=None, finished_at=None)
                self.start(lane, cluster)

    def cancel(self) -> None:
        with self._lock:
            self._halt("cancelled")
            if not self.record.ended and not self._deleted:  # it had not begun
                self._under_lease(state="cancelled", finished_at=now())

    def delete(self) -> None:
        with self._lock:
            self._halt("cancelled")
            self.scan.folder.create()
            lease = self.scan.folder.lease()
            try:
                self.scan.folder.remove(RECORD)  # so that no restart resumes what is half gone
            finally:
                lease.release()
            self.scan.folder.delete()
            self.scan.update(state="cancelled")  # for those who wait on it
            self._deleted = True

    def suspend(self) -> None:
        """Stop, so that the service's next start carries on."""
        self._stop.state = "queued"
        self._stop.set()

    def _halt(self, state: State) -> None:
        if self.held_elsewhere:
            raise BusyError(f"another process is running scan {self.id}; stop it there")
        self._stop.state = state
        self._stop.set()
        if self._thread and not self._thread.cancel():
            wait([self._thread])

    def _under_lease(self, **changes: object) -> None:
        lease = self.scan.folder.lease()
        try:
            self._reload()
            self.scan.save(**changes)
        finally:
            lease.release()

    def _work(self, cluster: Cluster, stop: Stop) -> None:
        try:
            while not stop.is_set():
                try:
                    self._run(self.scan.folder.lease(), cluster, stop)
                    return
                except BusyError:  # follow that process, and take over if it dies
                    self.held_elsewhere = True
                    stop.wait(RETRY_SECONDS)
                    self._reload()
        except (ScanError, ValueError) as error:
            logger.warning("scan %s failed: %s", self.id, error)
            self.scan.update(state="failed", error=str(error), finished_at=now())
        finally:
            self.held_elsewhere = False
            self.scan.forget_specification()

    def _run(self, lease: Lease, cluster: Cluster, stop: Stop) -> None:
        try:
            self.held_elsewhere = False
            self._reload()
            if not self.record.ended:
                self.run = Run(self.scan, lease, cluster, stop)
                self.run.execute()
        finally:
            self.run = None
            lease.release()

    def _reload(self) -> None:
        if (stored := Scan.open(self.scan.folder)) is None:
            raise ScanError(f"the folder of scan {self.id} has been removed")
        self.scan.record = stored.record
