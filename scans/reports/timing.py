"""A report's power spectrum and waiting times."""

from collections.abc import Iterator
from functools import partial

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from gyrescan.scans.measures.measure import each_threshold
from gyrescan.scans.reports.page import Row, time_unit
from gyrescan.scans.views.plots import timing
from gyrescan.scans.views.plots.look import style


def rows(dataset: xr.Dataset) -> Iterator[Row]:
    if "power_spectrum" in dataset or dataset["waiting_count"].any():
        yield Row(2.7, partial(_timing, dataset))


def _timing(dataset: xr.Dataset, row: SubFigure) -> None:
    left, right = row.subplots(1, 2)
    if "power_spectrum" in dataset:
        timing.power_spectrum(left, dataset, unit=time_unit(dataset))
        waiting_times(right, dataset)
    else:
        waiting_times(left, dataset)
        right.set_axis_off()


def waiting_times(axes: Axes, dataset: xr.Dataset) -> None:
    for index, (_, found) in enumerate(each_threshold(dataset)):
        timing.waiting_distribution(axes, found, index, unit=time_unit(dataset))
    if not (dataset["waiting_density"] > 0).any():
        style.explain_empty(axes, "No waiting times to measure")
