"""Panels for lists of events: the slopes behind a branching ratio, and a catalogue's magnitudes."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.amounts import with_error
from gyrescan.scans.measures.magnitudes.rounding import rounded
from gyrescan.scans.views.plots.look import style

_MOST_POINTS = 20_000
_CELL = 0.1  # of magnitude


def branching_slopes(axes: Axes, found: xr.Dataset) -> None:
    """With one standard error shaded, and the fitted decay."""
    style.label(axes, "lag k (bins)", "slope $r_k$", "Branching ratio")
    if "branching_slope" not in found:
        style.explain_empty(axes, "Too few bins")
        return
    names = "branching_lag", "branching_slope", "branching_slope_error"
    lag, slope, error = (found[name].to_numpy() for name in names)
    axes.axhline(0, color=style.GREY, lw=0.6, zorder=0)
    axes.plot(
        lag, slope, ".", color=style.BLUE, ms=3, label="count against the count k bins before"
    )
    axes.fill_between(lag, slope - error, slope + error, color=style.BLUE, alpha=0.18, lw=0)
    if np.isfinite(m := float(found["branching_ratio"])):
        curve = float(found["branching_amplitude"]) * m**lag + float(found["branching_offset"])
        name = f"$A m^k + c$, m = {with_error(m, float(found['branching_ratio_error']))}"
        axes.plot(lag, curve, color=style.VERMILION, lw=1.2, label=name)
    axes.set_xscale("log")
    style.legend(axes)


def magnitude_distribution(axes: Axes, found: xr.Dataset) -> None:
    """The events at and above each magnitude, with the fitted law, at the lowest threshold."""
    style.label(axes, "magnitude M", "events", "Magnitudes")
    if not len(magnitudes := _at_lowest(found, "magnitude")):
        style.explain_empty(axes, "No events to measure")
        return
    values, step = rounded(magnitudes)
    width = max(step, _CELL)
    cells, counts = np.unique(np.floor(values / width + 1e-6), return_counts=True)
    levels, above = cells * width, counts[::-1].cumsum()[::-1]
    axes.semilogy(levels, above, "o", color=style.BLUE, ms=3.5, label="at M or above")
    axes.semilogy(levels, counts, "^", color=style.GREY, ms=3, label=f"in each {width:g}")
    if np.isfinite(b := float(found["b_value"])):
        ends = np.array([float(found["completeness"]), values.max()])
        law = int(found["b_value_count"]) * 10 ** (-b * (ends - ends[0]))
        name = f"b = {with_error(b, float(found['b_value_error']))}"
        axes.semilogy(ends, law, color=style.VERMILION, lw=1.2, label=name)
        axes.axvline(ends[0], color=style.VERMILION, lw=0.8, ls=":", label=f"from {ends[0]:g}")
    axes.set_ylim(bottom=0.5)
    style.legend(axes)


def catalogue(axes: Axes, found: xr.Dataset, name: str, *, unit: str = "") -> None:
    """The events of the first file against time: the largest, and an even share of the others."""
    own = _at_lowest(found, "signal") == 0
    column = "magnitude" if "event_magnitude" in found else "size"
    values, start = (_at_lowest(found, each)[own] for each in (column, "start"))
    is_timed = bool(np.isfinite(start).any())
    style.label(axes, f"time{unit}" if is_timed else "row", name, "Events")
    if not len(values):
        style.explain_empty(axes, "No events to measure")
        return
    rows = np.arange(len(values))
    shown = np.union1d(rows[:: len(rows) // _MOST_POINTS + 1], np.argsort(values)[-200:])
    at = start if is_timed else rows + 1
    size = 3 if len(shown) < 1000 else 1.5
    axes.plot(at[shown], values[shown], "o", color=style.BLUE, ms=size, mew=0, rasterized=True)
    axes.set_yscale("log" if column == "size" else "linear")
    axes.margins(x=0.005)


def _at_lowest(found: xr.Dataset, column: str) -> Floats:
    own = found["event_threshold"].to_numpy() == found["threshold"].to_numpy().min()
    return np.asarray(found[f"event_{column}"].to_numpy()[own])
