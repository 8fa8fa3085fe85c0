"""A report's picture of a force, with its drops."""

import textwrap
from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from gyrescan.scans.measures.avalanches.overview import shown_events
from gyrescan.scans.reports.page import Row
from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.text import drawable
from gyrescan.scans.views.plots.look.units import time_unit


def rows(dataset: xr.Dataset) -> Iterator[Row]:
    if dataset.attrs.get("data_kind") == "drops":
        yield Row(2.3, partial(_row, dataset))


def _row(dataset: xr.Dataset, row: SubFigure) -> None:
    whole, close = row.subplots(1, 2, width_ratios=(3, 2))
    force(whole, dataset, "whole")
    force(close, dataset, "close")
    whole.axvspan(*close.get_xlim(), color=style.ORANGE, alpha=0.5, lw=1, zorder=0)


def force(axes: Axes, dataset: xr.Dataset, stretch: str) -> None:
    """The ``whole`` first signal, or a ``close`` view of it. Complete drops are in colour."""
    times, until, low, high = dataset[stretch].to_numpy()
    starts, durations, _ = (each.to_numpy() for each in shown_events(dataset).values())
    margin = dataset.attrs["step"] / 4
    latest_end = np.append(-np.inf, starts + durations)[np.searchsorted(starts, until + margin)]
    is_falling = latest_end >= times - margin
    if dataset[stretch].attrs["crowded"]:
        axes.plot(times, (low + high) / 2, color=style.GREY, lw=0.5)
        axes.vlines(times, low, high, np.where(is_falling, style.BLUE, style.GREY).tolist(), lw=0.7)
    else:
        axes.plot(times, high, color=style.GREY, lw=0.8)
        axes.plot(times, np.where(is_falling, high, np.nan), color=style.BLUE, lw=1.6)
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=6)
    title = "First signal" if dataset.attrs["pooled"] else "Signal"
    quantity = textwrap.fill(drawable(dataset.attrs["quantity"]), 22)
    style.label(
        axes, f"time{time_unit(dataset)}", quantity, title if stretch == "whole" else "Closer up"
    )
