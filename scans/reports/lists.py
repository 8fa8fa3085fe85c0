"""A report's rows for a catalogue, and for the branching ratio of counts."""

from collections.abc import Iterator
from functools import partial

import xarray as xr
from matplotlib.figure import SubFigure

from gyrescan.scans.reports.page import Row
from gyrescan.scans.views.plots import lists, panels
from gyrescan.scans.views.plots.look.text import drawable
from gyrescan.scans.views.plots.look.units import time_unit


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
    (lists.magnitude_distribution if "b_value" in dataset else panels.sizes)(sizes, dataset)
    for axes in durations:
        panels.durations(axes, dataset)
