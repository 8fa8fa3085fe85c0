"""One run of a scan: feed the cluster until every chunk is stored, and record how it ended."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from distributed import KilledWorker

from gyrescan.kernels.status import Status
from gyrescan.scans.analyses import analyses_of
from gyrescan.scans.errors import BusyError, OutageError, ScanError, StoreError
from gyrescan.scans.execution.agenda import Agenda, Task
from gyrescan.scans.execution.cluster import Cluster, lacking
from gyrescan.scans.execution.course import course_of
from gyrescan.scans.execution.dispatch import TICK_SECONDS, Bundle, Dispatch, FetchError
from gyrescan.scans.execution.origins import Origin, doubts
from gyrescan.scans.execution.progress import WorkDone
from gyrescan.scans.execution.rounds import joined
from gyrescan.scans.execution.scan import Scan, State, now
from gyrescan.scans.execution.tasks import Abandoned, Outcome, Report, Unfinished
from gyrescan.scans.storage.lease import Lease
from gyrescan.scans.storage.patience import BRIEF_SECONDS, Vigil, eventually
from gyrescan.scans.versions import software_versions

logger = logging.getLogger("gyrescan.engine")

ATTEMPTS = 3
FETCHES = 5
"""Of one task's answer. A dying worker or scheduler spoils one, through no fault of the task."""
FAILURES_RECORDED = 1000


class Stop(threading.Event):
    """Asks a run to stop, and says in which state to leave the scan."""

    state: State = "cancelled"


class Run:
    def __init__(self, scan: Scan, lease: Lease, cluster: Cluster, stop: Stop) -> None:
        self.scan, self._lease, self._cluster, self._stop = scan, lease, cluster, stop
        self.progress = WorkDone(scan.record.total, scan.record.core_seconds, 0)
        self.error: ScanError | None = None
        self._dispatch = Dispatch(scan, cluster, self._work_of)
        # Workers soon give a task back, so it is here that their outages are waited out too.
        self._vigil, self._workers_vigil = Vigil(stop, before_retry=lease.confirm), Vigil(stop)
        self._origins: list[Origin] = []

    @property
    def outage(self) -> str | None:
        """What to say while the run waits for the store."""
        return self._vigil.message or self._workers_vigil.message

    def execute(self, report: Callable[["Run"], None] = lambda run: None) -> None:
        """Leaves the outcome in the record. Raises only if the lease is lost."""
        try:
            with self._vigil.kept():
                self._run_stages(report)
                self._conclude()
        except BusyError:
            raise  # the record is now another process's to write
        except ScanError as error:
            if isinstance(error, OutageError) and self._stop.is_set():  # it was not waited out
                return self._end(self._stop.state)
            self.error = error
            if isinstance(error, StoreError):  # say so at once, since saving it may hang
                self.scan.update(state="failed", error=str(error), finished_at=now())
            self._end("failed", str(error))
        except Exception as error:
            logger.exception("scan %s met an internal error", self.scan.record.id)
            self._end("failed", describe(error))

    def _run_stages(self, report: Callable[["Run"], None]) -> None:
        try:
            self._begin()
            for stage in self._course.stages(self._stop.is_set):
                self._agenda.begin(stage)
                self._feed(report)
                self._try_suspects(report)
                if self._stop.is_set() or self._agenda.failed:
                    break
        finally:
            self._dispatch.recall()

    def _begin(self) -> None:
        """Read from the store what is left to do."""
        scan, record = self.scan, self.scan.record
        results = self._results = scan.results()
        stored = self._stored = set(results.written()) - set(record.failed_chunks)
        self.progress = WorkDone(record.total, record.core_seconds, self._points_in(stored))
        scan.save(
            state="running",
            started_at=record.started_at or now(),
            finished_at=None,
            error=None,
            failed_chunks={},
            findings=None,
            done=self.progress.done,
            fraction=self.progress.fraction,
        )
        logger.info(
            "scan %s is running, with %d of %d points stored",
            record.id,
            self.progress.done,
            record.total,
        )
        if len(stored) < results.chunk_count:
            self._note(set(), software_versions())
        scan.write_metadata()
        self._course, self._agenda = course_of(scan, results), Agenda()
        self._work = analyses_of(scan.specification)[-1].name

    def _feed(self, report: Callable[["Run"], None]) -> None:
        while not self._stop.is_set():
            self._lease.check()
            if not self._dispatch.fill(self._agenda):
                return
            for bundle, ending in self._dispatch.landings():
                self._land(bundle, ending)
            if self._cluster.waiting_for:  # which is no time spent on trying the store
                self._workers_vigil.relax()
            self.scan.update(done=self.progress.done, fraction=self.progress.fraction)
            report(self)

    def _try_suspects(self, report: Callable[["Run"], None]) -> None:
        """One at a time, across all scans, so that a killer takes no innocent task with it."""
        while self._agenda.suspects and not self._stop.is_set():
            if self._cluster.quarantine.acquire(timeout=TICK_SECONDS):
                try:
                    self._agenda.again(self._agenda.suspects.popleft())
                    self._feed(report)
                finally:
                    self._cluster.quarantine.release()

    def _work_of(self, task: Task) -> str:
        return "simulate" if task.replica else "check" if task.chunk in self._stored else self._work

    def _land(self, bundle: Bundle, ending: Report | BaseException | None) -> None:
        match ending:
            case Report():
                self._workers_vigil.relax()
                self._accept(bundle, ending)
            case None | Abandoned():
                self._agenda.again(*bundle)
            case FetchError():
                if max(task.unheard for task in bundle) + 1 >= FETCHES:
                    raise ScanError(f"cannot fetch the workers' answers: {describe(ending.cause)}")
                self._agenda.again(*(task._replace(unheard=task.unheard + 1) for task in bundle))
            case OutageError() if self._stop.is_set() or self._workers_vigil.bears(
                ending, BRIEF_SECONDS
            ):
                self._agenda.again(*bundle)
            case ScanError():
                raise ending  # the store or the installation is at fault, as any task would find
            case ImportError():
                raise ScanError(lacking("a worker", ending))
            case _ if len(bundle) > 1:
                self._agenda.again(*(task._replace(alone=True) for task in bundle))
            case _ if bundle[0].chunk not in self._agenda.failed:
                self._retry(bundle[0]._replace(alone=True), ending)

    def _accept(self, bundle: Bundle, report: Report) -> None:
        for task, answer in zip(bundle, report.answers, strict=True):
            if task.chunk in self._agenda.failed:
                continue
            if answer is None:
                self._credit(report.origin)
                self._agenda.finished_replica(task.chunk)
                self.progress.reached(task, 1)
            elif isinstance(answer, Unfinished):
                self._credit(report.origin)
                self._go_on(task, answer.share)
            elif isinstance(answer, Outcome):
                if answer.computed:
                    self._credit(report.origin)
                self._count(task, answer)
            else:
                self._agenda.after_replicas(task, answer)
                self.progress.found_replicas(task.chunk, len(task.points), answer)

    def _go_on(self, task: Task, share: float) -> None:
        """The task got further, so earlier mishaps no longer count against it."""
        share = max(task.share, min(share, 0.999))
        self.progress.reached(task, share)
        self._agenda.again(Task(task.chunk, task.points, task.seconds, task.replica, share))

    def _credit(self, origin: Origin) -> None:
        """Record each kind of worker that computes, and name the first of a kind that differs."""
        if (kind := origin._replace(host="")) not in self._origins:
            self._origins.append(kind)
            processors = self.scan.record.processors
            self._note({*doubts(origin, processors)}, origin.versions)
            if origin.processor not in processors:
                self.scan.save(processors=processors | {origin.processor: origin.host})

    def _count(self, task: Task, outcome: Outcome) -> None:
        if task.chunk not in self._stored:
            self.progress.reached(task._replace(replica=None), 1)
            if task.points.stop == (whole := self._results.points_of(task.chunk)).stop:
                self.progress.done += len(whole)
        self.progress.reused += outcome.reused
        for status, count in zip(Status, outcome.counts, strict=True):
            self.progress.counts[status] += count
        self._note(outcome.warnings)

    def _note(self, warnings: set[str], versions: dict[str, str] | None = None) -> None:
        """Keep in the record and the dataset whatever is news."""
        record = self.scan.record
        added = [versions] if versions and versions not in record.versions else []
        if added or not warnings <= {*record.warnings}:
            self.scan.save(
                warnings=sorted(warnings | {*record.warnings}), versions=record.versions + added
            )
            self.scan.write_metadata()

    def _retry(self, task: Task, error: BaseException) -> None:
        killed = isinstance(error, KilledWorker)  # which Dask says after four deaths
        reason = "it kept killing its worker" if killed else describe(error)
        logger.warning("scan %s: chunk %d failed: %s", self.scan.record.id, task.chunk, reason)
        if killed and not task.suspect:
            self._agenda.suspects.append(task._replace(suspect=True))
        elif not killed and task.failures + 1 < ATTEMPTS:
            self._agenda.again(task._replace(failures=task.failures + 1))
        else:
            self._give_up(task, reason)

    def _give_up(self, task: Task, reason: str) -> None:
        self._agenda.failed[task.chunk] = reason
        if len(self._agenda.failed) <= FAILURES_RECORDED:
            self.scan.save(failed_chunks=dict(sorted(self._agenda.failed.items())))
        count, before = len(task.points), task.points.start % self._results.chunk_size
        columns: dict[str, Any] = {"status": np.full(count, Status.FAILED)}
        with suppress(Exception):  # the points themselves may be what fails
            columns |= self._course.points(task.points)
        blank = {name: self._results.variables[name].missing(before) for name in columns}
        self._results.write(task.chunk, joined([blank, columns]))
        self._count(task, Outcome([count * (s == Status.FAILED) for s in Status], 0, set()))

    def _conclude(self) -> None:
        def whole() -> list[int] | None:
            written = self._results.written()
            self.scan.update(done=self._points_in(set(written)))
            return written if len(written) == self._results.chunk_count else None

        written = whole() if self._agenda.failed else eventually(whole, self.scan.folder.names)
        if self._stop.is_set():
            self._end(self._stop.state)
            return
        if written is None and not self._agenda.failed:
            raise StoreError(
                f"chunks have vanished from {self.scan.folder.location}; resume the scan"
            )
        try:
            if not self._agenda.failed and (findings := self._course.findings()):
                self.scan.update(findings=findings)
                self.scan.write_metadata()
            if (warnings := self._course.warnings()) != self.scan.record.warnings:
                self.scan.update(warnings=warnings)
                self.scan.write_metadata()
        finally:  # a search that has no answer still has all its points
            self.scan.folder.flush()
        self._lease.check()
        if failed := self._agenda.failed:
            chunk, reason = min(failed.items())
            points = self._results.points_of(chunk)
            raise ScanError(
                f"{len(failed)} of {self._results.chunk_count} chunks failed. Chunk {chunk} "
                f"(points {points.start} to {points[-1]}): {reason}"
            )
        self.scan.save(state="succeeded", fraction=1.0, finished_at=now())
        logger.info("scan %s succeeded", self.scan.record.id)

    def _end(self, state: State, error: str | None = None) -> None:
        self._lease.check()
        ending = {
            "state": state,
            "error": error,
            "finished_at": None if state == "queued" else now(),
        }
        logger.info("scan %s is %s%s", self.scan.record.id, state, f": {error}" if error else "")
        try:
            self.scan.save(**ending)
        except StoreError:  # on disk it is still running, so the next start resumes it
            self.scan.update(**ending)

    def _points_in(self, chunks: set[int]) -> int:
        return sum(len(self._results.points_of(chunk)) for chunk in chunks)


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:500]
