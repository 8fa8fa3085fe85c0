"""Running measures on the recordings of one experiment."""

import json
from collections.abc import Iterator, Sequence

import scipy
import xarray as xr

from gyrescan.scans.data.data import Data
from gyrescan.scans.data.recording import as_attributes
from gyrescan.scans.measures.measure import Measure, Measurement, each_threshold
from gyrescan.scans.options import Chosen
from gyrescan.scans.versions import software_versions


def measured(data: Data, measures: Sequence[Measure], chosen: Chosen) -> Measurement:
    """Its dataset has the attributes ``summary`` and ``warnings``, which put it in words."""
    measures = [measure for measure in measures if measure.applies(chosen)]
    levels = [level for measure in measures for level in measure.levels(chosen)]
    data = data.prepared(chosen, levels)
    attributes = as_attributes(chosen.values(), data.descriptions(), data.time_unit, data.units[0])
    attributes |= {
        "gyrescan_version": software_versions()["gyrescan"],
        "software_versions": json.dumps([software_versions() | {"scipy": scipy.__version__}]),
    }
    work = Measurement(data, chosen, xr.Dataset(attrs=attributes), [*data.notes])
    for measure in measures:
        measure.measure(work)
    put_in_words(work, measures, data.as_read())
    return work


def put_in_words(work: Measurement, measures: Sequence[Measure], first_line: str) -> None:
    lines = [first_line, *_summary(work.dataset, measures)]
    work.dataset.attrs["summary"] = "\n".join(lines).replace(".\n;", ";")
    work.dataset.attrs["warnings"] = "\n".join(dict.fromkeys(work.notes))


def sketched(work: Measurement, measures: Sequence[Measure]) -> xr.Dataset:
    """The dataset, with all that its report draws of the data themselves."""
    before = {*work.dataset.variables, *work.dataset.attrs}
    for measure in measures:
        if measure.applies(work.chosen):
            measure.sketch(work)
    added = [name for name in (*work.dataset.variables, *work.dataset.attrs) if name not in before]
    return work.dataset.assign_attrs(sketches=json.dumps(added))


def without_sketches(dataset: xr.Dataset) -> xr.Dataset:
    added = [*json.loads(dataset.attrs["sketches"]), "sketches"]
    bare = dataset.drop_vars(added, errors="ignore")
    bare.attrs = {name: value for name, value in dataset.attrs.items() if name not in added}
    return bare


def _summary(dataset: xr.Dataset, measures: Sequence[Measure]) -> Iterator[str]:
    """The first measure's lines introduce the thresholds, and the others' follow them."""
    first, *others = measures
    yield from first.summary(dataset)
    for _, found in each_threshold(dataset):
        for measure in measures:
            yield from measure.summary_at(found)
    for measure in others:
        yield from measure.summary(dataset)
