"""A report's power spectrum and waiting times."""

from collections.abc import Iterator
from functools import partial

import xarray as xr
from matplotlib.figure import SubFigure

from gyrescan.scans.reports.page import Row
from gyrescan.scans.views.plots import panels


def rows(dataset: xr.Dataset) -> Iterator[Row]:
    if "power_spectrum" in dataset or dataset["waiting_count"].any():
        yield Row(2.7, partial(_timing, dataset))


def _timing(dataset: xr.Dataset, row: SubFigure) -> None:
    left, right = row.subplots(1, 2)
    if "power_spectrum" in dataset:
        panels.spectrum(left, dataset)
        panels.waiting(right, dataset)
    else:
        panels.waiting(left, dataset)
        right.set_axis_off()
