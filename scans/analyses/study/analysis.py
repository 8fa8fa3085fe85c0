"""A study's points, as the engine sees them. Each is a chunk, so that a file fails only its own."""

from contextlib import AbstractContextManager
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.analysis import Analysis, Assessment, Batch
from gyrescan.scans.analyses.classification import STATUS
from gyrescan.scans.analyses.study.layout import NOTE_COUNT, NOTES, StudyLayout
from gyrescan.scans.analyses.study.points import point_key, stored_point
from gyrescan.scans.documents.patterns import NUMBER
from gyrescan.scans.errors import InputError, printable_lines
from gyrescan.scans.models.subject import Points
from gyrescan.scans.specification.recordings import StudyFile
from gyrescan.scans.specification.study import Study
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.locations import beside
from gyrescan.scans.storage.points import read_point, write_point
from gyrescan.scans.storage.recordings import GONE, RECORDINGS, UPLOADS, NamedPath, RecordingStore
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Axis, Variable

if TYPE_CHECKING:
    import xarray as xr

_POINT_SECONDS, _BYTE_SECONDS = 0.2, 2e-8
_SKETCH_BYTES, _EVENT_SHARE = 200_000, 0.05  # the events take about this share of a file's size


class StudyAnalysis(Analysis):
    name, largest_chunk = "measure", 1

    def __init__(self, study: Study) -> None:
        self._study, self._layout = study, StudyLayout(study)

    def variables(self) -> list[Variable]:
        return [*(each.variable for each in self._layout.stored), NOTE_COUNT, NOTES, STATUS]

    def axes(self) -> list[Axis]:
        return self._layout.axes

    def assess(self, pilot: Points) -> Assessment:
        study = self._study
        size, tables = (
            sum(each.bytes for each in study.files) / len(study.groups),
            len(study.tables),
        )
        seconds = tables * (_POINT_SECONDS + _BYTE_SECONDS * size)
        warnings = [
            f"{name} is taken as a label for all files, since {word!r} is no number."
            for name, words in study.labels.items()
            if any(map(_is_number, words))
            for word in [each for each in words if not _is_number(each)][:1]
        ]
        names = [each.name for each in (*self.variables(), *(v for v, _ in self.axes()))]
        warnings += [
            f"{name} and {other} differ only in case, and on the usual disks of macOS and Windows "
            "one would overwrite the other. Rename one, unless the study stays on Linux."
            for index, name in enumerate(study.given)
            for other in (*study.given[index + 1 :], *names)
            if name.casefold() == other.casefold()
        ]
        return Assessment(
            seconds, seconds, _SKETCH_BYTES + _EVENT_SHARE * size, frozenset(warnings)
        )

    def compute(self, batch: Batch) -> Columns:
        """A failed point has only its status and notes, so that a resumed run tries it again."""
        try:
            found = {table: self._measured(batch, table) for table in self._study.tables}
        except InputError as error:
            return {"status": np.array([Status.FAILED]), **_notes([self._reason(batch, error)])}
        batch.reused = int(all(was_stored for _, was_stored in found.values()))
        columns = {
            each.variable.name: found[each.table][0].variables[each.source].to_numpy()[None]
            for each in self._layout.stored
        }
        notes = [line for each, _ in found.values() for line in each.attrs["warnings"].splitlines()]
        return {**columns, **_notes([*dict.fromkeys(notes)]), "status": np.array([Status.OK])}

    def is_intact(self, folder: Folder, points: range) -> bool:
        every = ((table, index) for table in self._study.tables for index in points)
        return all(stored_point(folder, self._study, *each) is not None for each in every)

    def _measured(self, batch: Batch, table: str) -> tuple["xr.Dataset", bool]:
        """And whether this scan, or the one that it extends, had it already."""
        from gyrescan.scans.analyses.study.measuring import measure_point

        assert batch.folder
        key = point_key(self._study, table, batch.first)
        needed = {each.source for each in self._layout.stored if each.table == table}
        for folder in filter(None, (batch.folder, batch.parent)):
            if (found := read_point(folder, key)) is not None and needed <= found.variables.keys():
                if folder is batch.parent:
                    write_point(batch.folder, key, found)
                return found, True
        found = measure_point(self._study, table, batch.first, partial(_fetch, batch.folder))
        batch.keep_going()
        write_point(batch.folder, key, found)
        return found, False

    def _reason(self, batch: Batch, error: InputError) -> str:
        names = [each.name for each in self._study.files_at(batch.first)]
        reason = "; ".join(map(str, error.mistakes))
        return printable_lines(
            reason if any(n in reason for n in names) else f"{names[0]}: {reason}"
        )


def _is_number(word: str) -> bool:
    return bool(NUMBER.fullmatch(word.replace(",", ".")))


def _fetch(scan: Folder, file: StudyFile) -> AbstractContextManager[NamedPath]:
    for folder in (scan / RECORDINGS, beside(scan, UPLOADS)):
        if (store := RecordingStore(folder)).about(file.sha256):
            return store.fetched(file.sha256, file.name)
    raise InputError(GONE, file.name)


def _notes(lines: list[str]) -> Columns:
    (room,) = NOTES.shape
    text = "\n".join(lines).encode()
    if len(text) > room:
        text = f"{text[: room - 3].decode(errors='ignore')}…".encode()
    padded = np.frombuffer(text.ljust(room, b"\0"), np.uint8)
    return {NOTES.name: padded[None], NOTE_COUNT.name: np.array([len(lines)])}
