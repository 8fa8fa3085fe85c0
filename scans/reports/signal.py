"""A report's picture of the signal itself, with its events."""

import textwrap
from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.avalanches.overview import shown_events
from gyrescan.scans.reports.avalanches import floor_of
from gyrescan.scans.reports.page import Row
from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.text import drawable
from gyrescan.scans.views.plots.look.units import time_unit


def rows(dataset: xr.Dataset) -> Iterator[Row]:
    if dataset.attrs.get("data_kind") not in ("drops", "catalogue"):
        yield Row(2.3, partial(_signal, dataset))


def _signal(dataset: xr.Dataset, row: SubFigure) -> None:
    whole, zoom = row.subplots(1, 2, width_ratios=(3, 2))
    threshold, floor = float(dataset["threshold"][0]), floor_of(dataset.isel(threshold=0))
    starts, durations, peaks = (each.to_numpy() for each in shown_events(dataset).values())
    for axes, name in ((whole, "whole"), (zoom, "close")):
        _stretch(axes, dataset[name], floor, starts, durations)
        if floor < threshold:
            axes.axhline(threshold, color=style.VERMILION, lw=0.8, ls="--")
    if len(starts):
        tallest = np.argsort(peaks)[-2000:]
        marks = starts[tallest], np.full(len(tallest), 0.98)
        transform = whole.get_xaxis_transform()
        whole.plot(*marks, "|", color=style.BLUE, ms=5, mew=0.5, transform=transform)
        whole.axvspan(*zoom.get_xlim(), color=style.ORANGE, alpha=0.5, lw=1, zorder=0)
        whole.margins(y=0.1)
    time, quantity = f"time{time_unit(dataset)}", drawable(dataset.attrs["quantity"])
    title = "First signal" if dataset.attrs["pooled"] else "Signal"
    style.label(whole, time, textwrap.fill(quantity, 22), title)
    style.label(zoom, time, "", "Closer up")


def _stretch(
    axes: Axes, envelope: xr.DataArray, threshold: float, starts: Floats, durations: Floats
) -> None:
    """Samples in grey and complete events in colour, as an envelope where samples crowd."""
    times, until, low, high = envelope.to_numpy()
    latest_end = np.append(-np.inf, starts + durations)[np.searchsorted(starts, until)]
    in_event = (latest_end >= times) & (high > threshold)
    if envelope.attrs["crowded"]:
        # Bars with ends of their own, since one band would be drawn across gaps in time.
        axes.vlines(
            np.append(times, until), np.tile(low, 2), np.tile(high, 2), color=style.GREY, lw=0.7
        )
        bottom = np.maximum(low, threshold)
        axes.vlines(times[in_event], bottom[in_event], high[in_event], color=style.BLUE, lw=0.7)
    else:
        axes.plot(times, high, color=style.GREY, lw=0.8)
        axes.fill_between(
            times, threshold, high, in_event, interpolate=True, color=style.BLUE, lw=0
        )
    axes.axhline(threshold, color=style.VERMILION, lw=0.8)
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=6)
