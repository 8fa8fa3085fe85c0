"""All the scans in the data folder: finding them, admitting new ones, and giving them turns."""

import hashlib
import logging
import re
import threading
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress

from fastapi import HTTPException

from gyrescan.scans.errors import CorruptError, InputError, StoreError
from gyrescan.scans.execution.cluster import Cluster
from gyrescan.scans.execution.tasks import Ticket
from gyrescan.scans.plan import Plan, check_room, make_plan
from gyrescan.scans.scan import Scan, new_id
from gyrescan.scans.settings import Settings
from gyrescan.scans.specification import Specification
from gyrescan.scans.storage.folder import Folder
from gyrescan.service.job import Job

logger = logging.getLogger("gyrescan.jobs")

ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}")

SMALL_CORE_SECONDS = 30
LANE_WIDTH = 4
"""Jobs that run at once, among the small and again among the large, which never hold them up."""


class Jobs:
    """What is held here is a cache of the store, from which it is rebuilt at every start."""

    def __init__(self, data: Folder, cluster: Cluster, settings: Settings) -> None:
        self.data, self.cluster, self.settings = data, cluster, settings
        self._jobs: dict[str, Job] = {}
        self._unreadable: set[str] = set()
        self._lock = threading.Lock()
        self._small, self._large = (
            ThreadPoolExecutor(LANE_WIDTH, name) for name in ("small", "large")
        )
        data.create()
        self._discover(data.names())

    def close(self) -> None:
        for job in self.known():
            job.suspend()
        for lane in (self._small, self._large):
            lane.shutdown(cancel_futures=True)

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

    def plan(self, specification: Specification) -> Plan:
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
        request = _digest(f"{extends} {specification.to_json()}") if key else ""
        idempotency = (_digest(key), request) if key else None
        if job := self._repeated(idempotency):
            return job
        plan = self.plan(specification)
        fields: dict[str, object] = {"extends": extends, "idempotency": idempotency}
        if parent:
            fields["warnings"] = sorted({*plan.warnings, *parent.record.warnings})
            fields["versions"] = parent.record.versions
        with self._lock:
            if job := self._repeated(idempotency):
                return job
            self._check_queue()
            id = new_id()
            try:
                scan = Scan.create(self.data / id, specification, plan, id=id, **fields)
                self.cluster.check_workers(Ticket.of(scan))
            except BaseException:
                with suppress(StoreError):
                    (self.data / id).delete()
                raise
            logger.info("scan %s is queued, with %d points", id, plan.points)
            return self._add(id, scan)

    def resume(self, job: Job) -> None:
        if job.record.ended:
            self._check_queue()
            job.resume(self._lane(job), self.cluster)

    def delete(self, job: Job) -> None:
        job.delete()
        with self._lock:
            self._jobs.pop(job.id, None)
        logger.info("scan %s is deleted", job.id)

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
        if len(self._unfinished()) >= self.settings.max_queue:
            detail = (
                f"{self.settings.max_queue} scans are already queued or running; wait for one "
                "to end, cancel one, or raise GYRESCAN_MAX_QUEUE"
            )
            raise HTTPException(429, detail, {"Retry-After": "5"})

    def _lane(self, job: Job) -> Executor:
        return self._small if job.record.core_seconds < SMALL_CORE_SECONDS else self._large

    def _discover(self, names: list[str]) -> None:
        if new := [name for name in names if name not in self._jobs and ID.fullmatch(name)]:
            with ThreadPoolExecutor(8) as pool:  # an object store answers slowly, but in parallel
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
        except (InputError, CorruptError) as error:
            if id not in self._unreadable:
                self._unreadable.add(id)
                logger.warning("scan %s is left out: %s", id, error)
            return None

    def _adopt(self, id: str, scan: Scan | None) -> None:
        with self._lock:
            # A submission that was refused may have been seen just before it was removed.
            if scan and id not in self._jobs and (scan.record.ended or Scan.open(scan.folder)):
                self._add(id, scan)

    def _add(self, id: str, scan: Scan) -> Job:
        job = Job(id, scan)
        if not scan.record.ended:
            job.start(self._lane(job), self.cluster)
        self._jobs[id] = job
        return job


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
