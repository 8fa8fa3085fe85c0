"""A report's rows for a catalogue, and for the branching ratio of counts."""

from collections.abc import Iterator
from functools import partial

import xarray as xr
from matplotlib.figure import SubFigure

from gyrescan.scans.measures.measure import each_threshold
from gyrescan.scans.reports.page import Row, time_unit
from gyrescan.scans.views.plots import events, lists
from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.text import drawable


def rows(dataset: xr.Dataset) -> Iterator[Row]:
    if dataset.attrs.get("data_kind") == "catalogue":
        yield Row(2.3, partial(_catalogue, dataset))
        yield Row(3.0, partial(_distributions, dataset))
    if "branching_ratio" in dataset:
        yield Row(2.5, lambda row: lists.branching_slopes(row.subplots(), dataset))


def _catalogue(dataset: xr.Dataset, row: SubFigure) -> None:
    name = drawable(dataset.attrs["quantity"][:30])
    lists.catalogue(row.subplots(), dataset, name, unit=time_unit(dataset))


def _distributions(dataset: xr.Dataset, row: SubFigure) -> None:
    has_durations = bool(dataset["event_count"].any())
    sizes, *durations = row.subplots(1, 1 + has_durations, squeeze=False).flat
    for index, (threshold, found) in enumerate(each_threshold(dataset)):
        name = f"from {threshold:g}" if dataset.attrs["has_threshold"] else None
        if "b_value" not in dataset:
            events.size_distribution(sizes, found, index, name)
        for axes in durations:
            events.duration_distribution(axes, found, index, name, unit=time_unit(dataset))
    if "b_value" in dataset:
        lists.magnitude_distribution(sizes, dataset)
    for axes in (sizes, *durations):
        style.legend(axes)
