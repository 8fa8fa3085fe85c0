"""Panels of event statistics, measured or simulated.

Each draws on the given axes, from a dataset of one threshold (and one point) with the variables
of `gyrescan.kernels.events.variables`. ``index`` picks a colour and a marker, so that several
thresholds can share a panel. ``unit`` follows the word "duration", as in ``" (s)"``.
"""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.events.variables import centres
from gyrescan.scans.views.plots import scaling
from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.units import size_unit

_SHAPES = 4
_SIZES = {
    "signal": ", the area above the threshold",
    "counts": ", the number of events",
    "drops": ", the fall",
}
_WELL_FILLED = 10  # events in a bin


def mean_shapes(
    axes: Axes, events: xr.Dataset, *, theory: Floats | None = None, unit: str = ""
) -> None:
    """A few mean shapes from short to long, each over its mean height, with one error shaded.

    ``theory`` has a shape for each duration bin, and is dashed. Without it, the mirror image of
    the longest is dotted, to show the asymmetry.
    """
    style.label(axes, "phase t/T", "height over mean height", "Mean shapes")
    count, phase = events["event_count"].to_numpy(), events["event_phase"].to_numpy()
    filled = np.flatnonzero(count >= min(_WELL_FILLED, max(count.max(), 1)))
    if not len(filled):
        style.explain_empty(axes, "No events to average")
        return
    filled = filled[len(filled) > _SHAPES :]  # the shortest events are little more than triangles
    chosen = filled[np.unique(np.linspace(0, len(filled) - 1, _SHAPES).round().astype(int))]
    for index, chosen_bin in enumerate(chosen):
        row, colour = events.isel(duration_bin=chosen_bin), style.series(index)["color"]
        shape, error = (
            row[name] / row["mean_shape"].mean() for name in ("mean_shape", "mean_shape_error")
        )
        name = f"{float(row['mean_duration']):.3g}  ({int(count[chosen_bin]):,})"
        axes.plot(phase, shape, color=colour, lw=1.5, label=name)
        axes.fill_between(phase, shape - error, shape + error, color=colour, alpha=0.18, lw=0)
        if theory is not None:
            axes.plot(
                phase, theory[chosen_bin] / theory[chosen_bin].mean(), "--", color=colour, lw=1
            )
    if theory is None:
        axes.plot(1 - phase, shape, ":", color=colour, lw=1.2, label="mirrored")
    else:
        axes.plot([], [], "--", color=style.GREY, lw=1, label="model")
    axes.set(xlim=(0, 1), ylim=(0, None))
    style.legend(axes, title=f"mean duration{unit} and events", loc="lower center", ncols=2)


def skewness_by_duration(
    axes: Axes, events: xr.Dataset, index: int = 0, name: str | None = None, *, unit: str = ""
) -> None:
    """The skewness of each mean shape, with one standard error. Thin bins are hollow."""
    title = "Skewness (positive: an early peak)"
    style.label(axes, f"duration T{unit}", "skewness of the mean shape", title)
    names = ("event_count", "mean_duration", "skewness_of_mean", "skewness_of_mean_error")
    count, duration, skewness, error = (events[each].to_numpy() for each in names)
    if not count.any():
        return
    look: dict[str, Any] = dict(style.series(index), ls="", ms=4.5)
    full, thin = count >= _WELL_FILLED, (count > 0) & (count < _WELL_FILLED)
    axes.axhline(0, color=style.GREY, lw=0.6, zorder=0)
    axes.errorbar(duration[full], skewness[full], error[full], lw=1, label=name, **look)
    axes.plot(duration[thin], skewness[thin], mfc="white", **look)
    # The errors of a handful of events can be huge, and must not set the scale.
    bars = axes.vlines([], [], [], color=look["color"], lw=0.6, alpha=0.6, zorder=1)
    ends = np.column_stack([duration, skewness - error, duration, skewness + error])
    bars.set_segments(list(ends[thin & (error >= 0)].reshape(-1, 2, 2)))
    hollow = f"under {_WELL_FILLED} events"
    if thin.any() and hollow not in axes.get_legend_handles_labels()[1]:
        axes.plot([], [], "o", color=style.GREY, mfc="white", ms=4.5, label=hollow)
    axes.set_xscale("log")
    style.readable_log_ticks(axes)


def duration_distribution(
    axes: Axes, events: xr.Dataset, index: int = 0, name: str | None = None, *, unit: str = ""
) -> None:
    style.label(axes, f"duration T{unit}", "probability density P(T)", "Durations")
    density, count = events["duration_density"], events["event_count"]
    counted_density(axes, events["mean_duration"], density, count, index, name)
    scaling.fitted_law(axes, events, "duration", index)


def size_distribution(
    axes: Axes, events: xr.Dataset, index: int = 0, name: str | None = None
) -> None:
    kind = events.attrs.get("data_kind", "signal")
    meaning = " = $10^M$" if "b_value" in events else size_unit(events) or _SIZES.get(kind, "")
    style.label(axes, f"size S{meaning}", "probability density P(S)", "Sizes")
    edges, density = events["size_edges"].to_numpy(), events["size_density"]
    total = events["complete_count"] if kind == "catalogue" else events["event_count"].sum()
    count = density * np.diff(edges) * total
    counted_density(axes, centres(edges), density, count, index, name)
    scaling.fitted_law(axes, events, "size", index)


def counted_density(
    axes: Axes,
    x: ArrayLike,
    density: xr.DataArray,
    count: xr.DataArray,
    index: int,
    name: str | None,
) -> None:
    """With the error of counting, as a factor so that it suits a logarithmic axis."""
    filled = (density > 0).to_numpy()
    if filled.any():
        at, height, events = (np.asarray(each)[filled] for each in (x, density, count))
        factor = np.exp(np.maximum(events, 1) ** -0.5)  # a bin may hold part of a rounded time
        errors = height - height / factor, height * factor - height
        axes.errorbar(at, height, errors, ls="", lw=0.7, ms=4, label=name, **style.series(index))
        axes.set(xscale="log", yscale="log")
        style.readable_log_ticks(axes)
