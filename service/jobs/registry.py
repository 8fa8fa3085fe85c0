"""All the scans in the data folder: finding them, admitting new ones, and giving them turns."""

import logging
import re
import threading
from bisect import bisect
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress

from fastapi import HTTPException

from gyrescan.scans.errors import InputError, StoreError
from gyrescan.scans.execution.cluster import Cluster
from gyrescan.scans.execution.plan import Plan, check_room, make_plan
from gyrescan.scans.execution.scan import SPECIFICATION, Scan, digest, new_id
from gyrescan.scans.execution.tasks import Ticket
from gyrescan.scans.settings import Settings
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.experiment import STUDY
from gyrescan.scans.specification.study import Study
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.patience import Vigil, patient_pool
from gyrescan.service.jobs.job import Job
from gyrescan.service.jobs.uploads import Uploads

logger = logging.getLogger("gyrescan.jobs")

ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}")

LANE_LIMITS = (30, 1e3, 3e4, 1e6)
"""Core seconds that part the lanes, so that no job waits for one that is far larger."""
LANE_WIDTH = 4
"""Jobs that run at once in each lane."""


class Jobs:
    """What is held here is a cache of the store, from which it is rebuilt at every start."""

    def __init__(self, data: Folder, cluster: Cluster, settings: Settings) -> None:
        self.data, self.cluster, self.settings = data, cluster, settings
        self.uploads = Uploads(data, settings)
        self._jobs: dict[str, Job] = {}
        self._unreadable: set[str] = set()
        self._admitting: set[str] = set()
        self._lock = threading.Lock()  # never held while the store or the cluster is asked
        self._keyed = threading.Lock()  # so that a repeated request waits for the first
        self._lanes = [ThreadPoolExecutor(LANE_WIDTH, "job") for _ in range(len(LANE_LIMITS) + 1)]
        try:
            with Vigil().kept():  # the store may be starting too
                data.create()
                self.uploads.sweep()
                self._discover(data.names())
        except BaseException:  # or the jobs that have started would keep the process alive
            self.close()
            raise

    def close(self) -> None:
        for lane in self._lanes:
            lane.shutdown(wait=False, cancel_futures=True)
        for job in self.known():
            job.suspend()
        for lane in self._lanes:
            lane.shutdown()

    def known(self) -> list[Job]:
        """The jobs seen so far, without asking the store."""
        return list(self._jobs.values())

    def peek(self, id: str) -> Job | None:
        return self._jobs.get(id)

    def all(self) -> list[Job]:
        """Includes scans that others have put in the data folder, and not those they removed."""
        before = self.known()
        with suppress(StoreError):  # the jobs' states are worth most when the store is down
            names = set(self.data.names())
            for job in before:
                if job.id not in names and job.record.ended:
                    self._jobs.pop(job.id, None)
            self._discover([*names])
        return self.known()

    def get(self, id: str) -> Job:
        if id not in self._jobs and ID.fullmatch(id):
            self._adopt(id, Scan.open(self.data / id))
        if (job := self._jobs.get(id)) is None:
            raise HTTPException(404, f"there is no scan {id[:100]!r}; GET /scans lists them")
        return job

    def plan(self, specification: Specification, is_extension: bool = False) -> Plan:
        if specification.excursions and not is_extension:
            specification.excursions.check_new()
        plan = make_plan(specification, self.settings)
        if (free := self.data.free_bytes()) is not None:
            promised = (job.record.bytes * (1 - job.record.fraction) for job in self._unfinished())
            free -= round(sum(promised))
        check_room(specification, plan, free, self.settings)
        return plan

    def submit(
        self, specification: Specification, key: str | None, parent: Job | None = None
    ) -> Job:
        extends = parent.id if parent else None
        request = digest(f"{extends} {specification.to_json()}".encode()) if key else ""
        idempotency = (digest(key.encode()), request) if key else None
        if job := self._repeated(idempotency):
            return job
        plan = self.plan(specification, is_extension=parent is not None)
        fields: dict[str, object] = {"extends": extends, "idempotency": idempotency}
        if parent:
            fields["warnings"] = sorted({*plan.warnings, *parent.record.warnings})
            fields["versions"] = parent.record.versions
            fields["processors"] = parent.record.processors
        with self._keyed if key else nullcontext(), self._files_held(specification, parent):
            return self._repeated(idempotency) or self._admit(specification, plan, fields)

    def resume(self, job: Job) -> None:
        if job.record.ended:
            self._check_queue()
            job.resume(self._lane(job), self.cluster)

    def delete(self, job: Job) -> None:
        job.delete(self.cluster)
        with self._lock:
            self._jobs.pop(job.id, None)
        logger.info("scan %s is deleted", job.id)

    def delete_upload(self, id: str) -> None:
        self.uploads.delete(id, self._needing)

    def _needing(self, sha256: str) -> str | None:
        """A study that was cancelled or has failed needs its files too, for its resume."""
        for job in self.all():
            is_unfinished = job.record.model == STUDY and job.record.state != "succeeded"
            if is_unfinished and sha256.encode() in (job.scan.folder.read(SPECIFICATION) or b""):
                return job.id
        return None

    def _admit(self, specification: Specification, plan: Plan, fields: dict[str, object]) -> Job:
        with self._lock:
            self._check_queue()
            self._admitting.add(id := new_id())
        try:
            scan = Scan.create(self.data / id, specification, plan, id=id, **fields)
            self.cluster.check_workers(Ticket.of(scan))
            logger.info("scan %s is queued, with %d points", id, plan.points)
            return self._add(id, scan)
        except BaseException:
            with suppress(StoreError):
                (self.data / id).delete()
            raise
        finally:
            self._admitting.remove(id)

    @contextmanager
    def _files_held(self, specification: Specification, parent: Job | None) -> Iterator[None]:
        """An extension copies its parent's points, and so can do without that one's files."""
        if not isinstance(specification, Study):
            yield
            return
        with self.uploads.held([each.sha256 for each in specification.files]):
            for file in () if parent else specification.files:
                if not self.uploads.find(file.sha256):
                    raise InputError("has just been deleted; upload it again", file.name)
            yield

    def _repeated(self, idempotency: tuple[str, str] | None) -> Job | None:
        for job in self.known() if idempotency else ():
            if (earlier := job.record.idempotency) == idempotency:
                return job
            if earlier and idempotency and earlier[0] == idempotency[0]:
                message = f"was used for another request, which made scan {job.id}; use a new key"
                raise InputError(message, "Idempotency-Key")
        return None

    def _unfinished(self) -> list[Job]:
        return [job for job in self.known() if not job.record.ended]

    def _check_queue(self) -> None:
        if len({job.id for job in self._unfinished()} | self._admitting) >= self.settings.max_queue:
            detail = (
                f"{self.settings.max_queue} scans are already queued or running; wait for one "
                "to end, cancel one, or raise GYRESCAN_MAX_QUEUE"
            )
            raise HTTPException(429, detail, {"Retry-After": "5"})

    def _lane(self, job: Job) -> Executor:
        return self._lanes[bisect(LANE_LIMITS, job.record.core_seconds)]

    def _discover(self, names: list[str]) -> None:
        if new := [name for name in names if name not in self._jobs and ID.fullmatch(name)]:
            with patient_pool(8) as pool:  # an object store answers slowly, but in parallel
                found = [
                    (id, scan)
                    for id, scan in zip(new, pool.map(self._open, new), strict=True)
                    if scan
                ]
            for id, scan in sorted(found, key=lambda each: each[1].record.created_at):
                self._adopt(id, scan)

    def _open(self, id: str) -> Scan | None:
        try:
            return Scan.open(self.data / id)
        except (InputError, StoreError) as error:
            if id not in self._unreadable:
                self._unreadable.add(id)
                logger.warning("scan %s is left out: %s", id, error)
            return None

    def _adopt(self, id: str, scan: Scan | None) -> None:
        # A submission that was refused may have been seen just before it was removed.
        if scan and id not in self._admitting and (scan.record.ended or Scan.open(scan.folder)):
            self._add(id, scan)

    def _add(self, id: str, scan: Scan) -> Job:
        new = Job(id, scan)
        if (job := self._jobs.setdefault(id, new)) is new:
            job.start(self._lane(job), self.cluster)
        return job
