"""The stages of a run. All the tasks of one stage must succeed before the next can be made."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.study.layout import NOTE_COUNT, NOTES
from gyrescan.scans.errors import CorruptError
from gyrescan.scans.execution.agenda import Task
from gyrescan.scans.execution.rounds import RoundFiles, alike
from gyrescan.scans.execution.scan import Scan
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling import sampler_of
from gyrescan.scans.sampling.adaptive import Adaptive, Round
from gyrescan.scans.sampling.findings import Findings
from gyrescan.scans.sampling.study import Conditions
from gyrescan.scans.storage.replicas import Replicas
from gyrescan.scans.storage.results import Columns, Results
from gyrescan.scans.storage.variables import as_texts

_MOST_TOLD = 20


class Course:
    """Points that follow from their indices make a single stage."""

    def __init__(self, scan: Scan, results: Results) -> None:
        self.scan, self.results = scan, results

    def stages(self, stopped: Callable[[], bool]) -> Iterator[Iterable[Task]]:
        """Stored points get a task too, which checks them, and recomputes what is damaged."""
        if parent := self.scan.parent:
            Replicas(self.scan.folder).inherit(parent, stopped)
        chunks = range(self.results.chunk_count)
        yield (self._task(chunk, self.results.points_of(chunk)) for chunk in chunks)

    def points(self, points: range) -> Columns:
        """What the sampler gives for the points of a task."""
        return sampler_of(self.scan.specification).points(points.start, points.stop)

    def findings(self) -> Findings | None:
        """Once the stages have all been run."""
        return None

    def warnings(self) -> list[str]:
        """Those that the record should keep, once the stages have all been run."""
        return self.scan.record.warnings

    def _task(self, chunk: int, points: range) -> Task:
        return Task(chunk, points, self.scan.record.core_seconds * len(points) / self.results.count)


class CourseInRounds(Course):
    """A stage for each round. Its points are stored first, and stored ones are never replaced."""

    def __init__(self, scan: Scan, results: Results, sampler: Adaptive[Any]) -> None:
        super().__init__(scan, results)
        self.sampler, self.files = sampler, RoundFiles(results, sampler)

    def stages(self, stopped: Callable[[], bool]) -> Iterator[Iterable[Task]]:
        sampler, files, parent = self.sampler, self.files, self._parent_files()
        names = sampler.reads({each.name: each for each in self.results.per_point})
        self._known = sampler.begin()
        for round in files.rounds:
            if (points := files.read_points(round)) is None:
                points = sampler.propose(round, self._known)
                files.write_points(round, points)
            if parent:
                self._inherit(parent, round, points, stopped)
            yield (self._task(*part) for part in files.parts_of_round(round))
            self._known = sampler.learn(round, self._known, files.results_of(round, names))

    def points(self, points: range) -> Columns:
        return self.files.points(points)

    def findings(self) -> Findings:
        return self.sampler.conclude(self._known)

    def _parent_files(self) -> RoundFiles | None:
        with suppress(CorruptError):
            if self.scan.parent and (parent := Scan.open(self.scan.parent)):
                course = course_of(parent, parent.results())
                return course.files if isinstance(course, CourseInRounds) else None
        return None

    def _inherit(
        self, parent: RoundFiles, round: Round, points: Points, stopped: Callable[[], bool]
    ) -> None:
        """A replica is filed by its point's index, where the two scans may have parted ways."""
        for theirs in parent.overlapping(round.points[:1]):
            if theirs.points.start == round.points.start and (old := parent.read_points(theirs)):
                assert self.scan.parent
                shared = round.points[: alike(points, old)]
                Replicas(self.scan.folder).inherit(self.scan.parent, stopped, shared)


class CourseOfStudy(Course):
    """It ends by telling which points failed, and that others have notes."""

    def warnings(self) -> list[str]:
        results, points = self.results, range(self.results.count)
        failed = [i for i in points if results.read("status", i)[0] == Status.FAILED]
        told = [
            f"Point {i} failed. {as_texts(results.read(NOTES.name, i))[0] or 'See the log.'}"
            for i in failed[:_MOST_TOLD]
        ]
        if more := failed[_MOST_TOLD:]:
            told.append(f"Points failed: {len(more):,} more, each with its reason in `notes`.")
        measured = sorted({*points} - {*failed})
        if noted := [i for i in measured if results.read(NOTE_COUNT.name, i)[0]]:
            first = as_texts(results.read(NOTES.name, noted[0]))[0].splitlines()[0]
            told.append(
                f"Points with notes to read before quoting them: {len(noted):,}. "
                f"See the variable `notes`, or a point's report. Point {noted[0]} has: {first}"
            )
        # An earlier run's are dropped, since their points may have been mended.
        return [each for each in super().warnings() if not each.startswith("Point")] + told


def course_of(scan: Scan, results: Results) -> Course:
    sampler = sampler_of(scan.specification)
    if isinstance(sampler, Adaptive):
        return CourseInRounds(scan, results, sampler)
    return (CourseOfStudy if isinstance(sampler, Conditions) else Course)(scan, results)
