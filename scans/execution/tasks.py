"""What runs on a worker. A task names a scan and a piece of it, and stores its own results."""

import socket
import time
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from distributed import get_worker

from gyrescan.kernels.compiled.waiting import interruptible
from gyrescan.kernels.status import Status
from gyrescan.kernels.turns import Checkpoint, TurnOver, turn
from gyrescan.scans.analyses import analyses_of
from gyrescan.scans.analyses.analysis import Analysis, Batch
from gyrescan.scans.errors import CorruptError, OutageError, ScanError, StoreError
from gyrescan.scans.execution.agenda import Task
from gyrescan.scans.execution.compilations import announce_compilations
from gyrescan.scans.execution.course import Course, CourseInRounds, course_of
from gyrescan.scans.execution.dask_internals import is_wanted
from gyrescan.scans.execution.origins import Origin, processor_kind
from gyrescan.scans.execution.rounds import alike, joined, rows
from gyrescan.scans.execution.scan import Scan
from gyrescan.scans.storage.checkpoints import CheckpointFile
from gyrescan.scans.storage.locations import folder_at
from gyrescan.scans.storage.replicas import Backlog, Replicas, ReplicasMissing
from gyrescan.scans.storage.results import Columns, Results
from gyrescan.scans.versions import software_versions

TURN_SECONDS = 1.0
"""After this, a task stores its state and gives up its worker, so that other scans get a turn."""
LONGEST_TURN_SECONDS = 45.0
"""A large state or a slow store makes turns longer, but a killed worker loses under a minute."""
TURN_IN_READS = 10
"""A turn lasts at least this many times as long as it took to read the state."""


class Ticket(NamedTuple):
    """All that a worker needs to find a scan. Credentials stay in its own environment."""

    location: str
    id: str
    chunk_size: int
    """Mending a record can change it, and a worker must not go on with the one it remembers."""
    version: str
    host: str

    @classmethod
    def of(cls, scan: Scan) -> "Ticket":
        record, version = scan.record, software_versions()["gyrescan"]
        return cls(
            scan.folder.location, record.id, record.chunk_size, version, socket.gethostname()
        )


class Outcome(NamedTuple):
    """A task's points are on disk."""

    counts: list[int]
    """By status."""
    reused: int
    warnings: set[str]
    computed: bool = False
    """Whether the task computed any of them."""


class Unfinished(NamedTuple):
    """A task's turn is over. Its state is stored, and it goes on when it is sent again."""

    share: float
    """Of its work, that is done."""


Answer = Outcome | list[Backlog] | Unfinished | None
"""None is that of a finished replica."""


class Report(NamedTuple):
    """Of a bundle: the answer of each task."""

    answers: list[Answer]
    origin: Origin


class Abandoned(Exception):
    """The task stopped early, since nobody waits for it or its worker is closing."""


def perform(ticket: Ticket, bundle: list[Task]) -> Report:
    answers = [_take_turn(ticket, task) for task in bundle]
    return Report(answers, Origin(socket.gethostname(), processor_kind(), software_versions()))


def _take_turn(ticket: Ticket, task: Task) -> Answer:
    _keep_going()
    name = "-".join(map(str, task.replica or (task.points.start, task.points.stop)))
    file, answer = CheckpointFile(_open(ticket).scan.folder, name), None

    def load() -> Checkpoint:
        start = time.monotonic()
        blocks = file.read()
        worthwhile = min(TURN_IN_READS * (time.monotonic() - start), LONGEST_TURN_SECONDS)
        return Checkpoint(blocks, max(worthwhile, TURN_SECONDS))

    try:
        with turn(load):
            if task.replica:
                compute_replica(ticket, *task.replica)
            else:
                answer = compute_chunk(ticket, task.chunk, task.points)
    except TurnOver as over:
        _keep_going()
        file.write(over.blocks)
        return Unfinished(over.share)
    if not isinstance(answer, list):
        file.discard()
    return answer


def compute_chunk(ticket: Ticket, chunk: int, points: range) -> Outcome | list[Backlog]:
    """See to it that a chunk's ``points`` are stored intact, or return the replicas they need."""
    course = _open(ticket)
    results, whole = course.results, course.results.points_of(chunk)
    analyses = _analyses(course.scan)
    if results.is_intact(chunk) and all(a.is_intact(results.folder, whole) for a in analyses):
        stored = results.read_intact(chunk) if _simulating(course.scan) else None
        if stored is None:
            status = rows({"status": results.read("status", chunk)}, points, whole.start)
            return Outcome(_counts(status["status"]), len(points), set())
        return _already(course, rows(stored, points, whole.start))
    try:
        if points == whole:
            columns, outcome = _compute(course, points)
            results.write(chunk, columns)
            return outcome
        assert isinstance(course, CourseInRounds)
        return _compute_part(course, chunk, points)
    except ReplicasMissing as request:
        return request.backlogs


def compute_replica(ticket: Ticket, point: int, threshold: int, replica: int) -> None:
    course = _open(ticket)
    analysis, *_ = _simulating(course.scan)  # only that of the events has replicas
    with interruptible(_keep_going):
        sums = analysis.compute_replica(_batch(course, range(point, point + 1)), threshold, replica)
    _keep_going()
    Replicas(course.scan.folder).write(point, threshold, replica, sums)


def check_worker(ticket: Ticket) -> Scan:
    """Open the scan, or say plainly what keeps this worker from it."""
    if (version := software_versions()["gyrescan"]) != ticket.version:
        raise ScanError(
            f"a worker runs gyrescan {version}, and the scan needs {ticket.version}; "
            "install the same version everywhere"
        )
    try:
        scan = Scan.open(folder_at(ticket.location))
    except OutageError as error:
        raise OutageError(f"a worker cannot reach the store: {error}", error.answered) from None
    except StoreError as error:
        raise StoreError(f"a worker cannot reach the store: {error}") from None
    if scan is None or scan.record.id != ticket.id:
        raise StoreError(
            f"a worker cannot reach the store: it finds no scan at {ticket.location}; "
            "give every worker that same folder, or use an s3:// URL"
        )
    scan.folder.always_durable = socket.gethostname() != ticket.host
    return scan


@lru_cache(maxsize=8)
def _open(ticket: Ticket) -> Course:
    scan = check_worker(ticket)
    announce_compilations(get_worker())
    return course_of(scan, scan.results())


def _compute(course: Course, points: range) -> tuple[Columns, Outcome]:
    pieces = _inherited(course, points)
    reused = sum(len(piece["status"]) for piece in pieces)
    warnings = _warnings(course.scan, pieces)
    if fresh := points[reused:]:
        batch = _batch(course, fresh)
        with interruptible(_keep_going):
            for analysis in _analyses(course.scan):
                batch.columns |= analysis.compute(batch)
        pieces.append(batch.columns)
        warnings |= batch.warnings
        reused += batch.reused
    _keep_going()
    columns = joined(pieces)
    return columns, Outcome(_counts(columns["status"]), reused, warnings, reused < len(points))


def _compute_part(course: CourseInRounds, chunk: int, points: range) -> Outcome:
    """A chunk's last part stores the whole chunk, and computes any other part that is lost."""
    files = course.files
    *earlier, last = files.parts_of_chunk(chunk)
    if points != last:
        if stored := files.read_part(points):
            return _already(course, stored)
        columns, outcome = _compute(course, points)
        files.write_part(points, columns)
        return outcome
    pieces = [files.read_part(part) or _compute(course, part)[0] for part in earlier]
    columns, outcome = _compute(course, points)
    course.results.write(chunk, joined([*pieces, columns]))
    for part in earlier:
        files.remove_part(part)
    return outcome


def _already(course: Course, stored: Columns) -> Outcome:
    return Outcome(
        _counts(stored["status"]), len(stored["status"]), _warnings(course.scan, [stored])
    )


def _batch(course: Course, points: range) -> Batch:
    folder, given = course.scan.folder, course.points(points)
    return Batch(points.start, given, Replicas(folder), _keep_going, folder, course.scan.parent)


def _keep_going() -> bool:
    if not is_wanted():
        raise Abandoned
    return True


def _warnings(scan: Scan, pieces: list[Columns]) -> set[str]:
    """Those of stored points, whose own task may have died before it could report them."""
    return {text for each in _simulating(scan) for piece in pieces for text in each.warnings(piece)}


@lru_cache(maxsize=8)
def _analyses(scan: Scan) -> list[Analysis]:
    return analyses_of(scan.specification)


def _simulating(scan: Scan) -> list[Analysis]:
    return [analysis for analysis in _analyses(scan) if analysis.simulates]


def _inherited(course: Course, points: range) -> list[Columns]:
    """As many of the first ``points`` as the scan that this one extends has finished."""
    pieces: list[Columns] = []
    with suppress(CorruptError):  # what it has lost, or never had, is computed
        parent = _parent(course.scan)
        start = points.start
        while parent and start < min(points.stop, parent.count):
            chunk, offset = divmod(start, parent.chunk_size)
            if (columns := parent.read_intact(chunk)) is None:
                break
            pieces.append(rows(columns, range(start, points.stop), start - offset))
            start += len(pieces[-1]["status"])
    if pieces and isinstance(course, CourseInRounds):  # the two may have parted ways
        shared = alike(course.points(points), theirs := joined(pieces))
        return [rows(theirs, range(shared), 0)] if shared else []
    return pieces


@lru_cache(maxsize=8)
def _parent(scan: Scan) -> Results | None:
    """The extended scan's results, if they are this one's first points."""
    parent = Scan.open(folder) if (folder := scan.parent) else None
    if parent and scan.specification.keeps_the_points_of(parent.specification):
        return parent.results()
    return None


def _counts(status: np.ndarray) -> list[int]:
    return [int(np.count_nonzero(status == value)) for value in Status]
