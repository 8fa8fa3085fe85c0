"""Reading and measuring the files of one point of a study."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager

import xarray as xr

from gyrescan.scans.data.data import Data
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
    chosen = study.chosen(table, index, shared_bins=not study.alone)
    shared, measures = study.shared[table], study.tables[table]
    with _opened(study, table, study.files_at(index), chosen, fetch) as data:
        alike = data if study.alone else data.in_units(shared.time_unit, shared.units, "the study")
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
            with _opened(study, table, [file], study.chosen(table, index), fetch) as data:
                return _like(study, table, index, file, data)
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _like(study: Study, table: str, index: int, file: StudyFile, data: Data) -> Shared:
    chosen, growth = study.chosen(table, index), max(each.bytes for each in study.files)
    settings = [study.chosen(table, each) for each in study.extremes]
    extent = data.extent(settings, growth / max(file.bytes, 1))
    options = {
        k: v
        for each in study.tables[table]
        if each.applies(chosen)
        for k, v in each.shared(chosen, *extent).items()
    }
    notes = [f"Note: {note}" for note in data.notes]
    return Shared(
        options=options,
        time_unit=data.time_unit,
        units=data.units,
        first_read="\n".join([f"{printable(file.name)}: {data.as_read()}", *notes]),
    )


@contextmanager
def _opened(
    study: Study, table: str, files: Sequence[StudyFile], chosen: Chosen, fetch: Fetch
) -> Iterator[Data]:
    with ExitStack() as stack:
        paths = [stack.enter_context(fetch(file)) for file in files]
        yield study.tables[table][0].open(paths, chosen)
