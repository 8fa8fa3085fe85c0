"""Reading and measuring the files of one point of a study."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager

import xarray as xr

from gyrescan.scans.data.options import Preparation, Reading
from gyrescan.scans.data.pooling import in_units, open_recordings
from gyrescan.scans.data.recording import Recording, as_read, notes_on
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.measures.running import measured, sketched
from gyrescan.scans.options import Chosen
from gyrescan.scans.specification.recordings import StudyFile
from gyrescan.scans.specification.study import Shared, Study
from gyrescan.scans.storage.recordings import NamedPath

Fetch = Callable[[StudyFile], AbstractContextManager[NamedPath]]

_MOST_TRIED = 10  # files, in search of one that reads


def measure_point(study: Study, table: str, index: int, fetch: Fetch) -> xr.Dataset:
    """What `analyze` or `estimate_entropy` would give, with the sketches that its report needs."""
    chosen, shared, measures = study.chosen(table, index), study.shared[table], study.tables[table]
    with _opened(study, table, study.files_at(index), chosen, fetch) as recordings:
        alike = [in_units(each, shared.time_unit, shared.units, "the study") for each in recordings]
        return sketched(measured(alike, measures, chosen), measures)


def shared_by(study: Study, fetch: Fetch) -> dict[str, Shared]:
    """If none of the first few files reads, the options are at fault, and the study is refused."""
    return {
        table: study.shared.get(table) or _shared(study, table, fetch) for table in study.tables
    }


def _shared(study: Study, table: str, fetch: Fetch) -> Shared:
    stride, refusals = study.count // len(study.groups), []
    points = [(i, file) for i in range(0, study.count, stride) for file in study.files_at(i)]
    for index, file in points[:_MOST_TRIED]:
        try:
            with _opened(study, table, [file], study.chosen(table, index), fetch) as (recording,):
                return _like(study, table, index, file, recording)
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _like(study: Study, table: str, index: int, file: StudyFile, recording: Recording) -> Shared:
    chosen, clock = study.chosen(table, index), recording.clock
    steps = [study.chosen(table, each)[Reading].dt or clock.step for each in study.extremes]
    samples = len(recording) * max(each.bytes for each in study.files) / max(file.bytes, 1)
    extent = min(steps), max(steps) * samples
    options = {
        k: v for each in study.tables[table] for k, v in each.shared(chosen, *extent).items()
    }
    notes = [f"Note: {note}" for note in notes_on([recording])]
    return Shared(
        options=options,
        time_unit=clock.time_unit,
        units=[each.unit for each in recording.channels],
        first_read="\n".join([f"{printable(file.name)}: {as_read([recording])}", *notes]),
    )


@contextmanager
def _opened(
    study: Study, table: str, files: Sequence[StudyFile], chosen: Chosen, fetch: Fetch
) -> Iterator[list[Recording]]:
    several = any(each.takes_several_channels for each in study.tables[table])
    with ExitStack() as stack:
        paths = [stack.enter_context(fetch(file)) for file in files]
        yield open_recordings(paths, chosen[Reading], chosen[Preparation].invert, several)
