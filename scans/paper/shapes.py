"""Figures 2a, 3a, 5 and 6: the shapes of single systems, and their skewness."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gyrescan.scans.models.gyrator import MODEL
from gyrescan.scans.paper.recipes import Scans, theory_of
from gyrescan.scans.views.plots import bridges, events
from gyrescan.scans.views.plots.look import labels, style
from gyrescan.scans.views.plots.point import by_threshold, simulated_skewness


def figure2a(scans: Scans) -> Figure:
    point = scans["figure2"].isel(point=0)
    figure = style.new_figure(6.4, 4.2)
    _stored_shapes(figure.add_subplot(), point)
    labels.parameters_below(figure, MODEL, theory_of(point).parameters)
    return figure


def figure3a(scans: Scans) -> Figure:
    point = scans["figure3"].isel(point=0)
    figure, theory = style.new_figure(7.2, 4.6), theory_of(point)
    axes = figure.add_subplot()
    simulated_skewness(axes, point)
    bridges.skewness_curve(axes, theory, *point["duration"].to_numpy()[[0, -1]])
    axes.set_ylim(-0.05, 0.8)
    style.legend(axes, loc="upper left")
    inset = axes.inset_axes((0.72, 0.6, 0.27, 0.36))
    for name, row in by_threshold(scans["figure3_inset"].isel(point=0)).items():
        events.duration_distribution(inset, row, name=name)
    for line in inset.lines:
        line.set_markersize(2.5)
    style.label(inset, r"$\tau$", r"$P(\tau)$", "")
    inset.tick_params(labelsize=7.5)
    style.legend(inset, loc="upper right", handletextpad=0, borderpad=0)
    labels.parameters_below(figure, MODEL, theory.parameters)
    return figure


def figure5(scans: Scans) -> Figure:
    """The highest and the lowest threshold, to show the approach to the bridge."""
    point = scans["figure5"].isel(point=0)
    rows, theory = list(by_threshold(point).items()), theory_of(point)
    durations = point["mean_duration"].mean("threshold").fillna(point["duration_bin"])
    figure = bridges.shape_panels(theory, durations.values.tolist(), dict(rows[:1] + rows[-1:]))
    labels.parameters_below(figure, MODEL, theory.parameters)
    return figure


def figure6(scans: Scans) -> Figure:
    figure = style.new_figure(9.6, 6.6)
    panels = figure.subplots(2, 2, width_ratios=(5, 4))
    for number, ((left, right), letters) in enumerate(zip(panels, ("ab", "cd"), strict=True)):
        point = scans["figure6"].isel(point=number)
        theory = theory_of(point)
        _stored_shapes(left, point)
        bridges.skewness_curve(right, theory, 0.005, 2000)
        right.set_ylim(top=1.3 * theory.maximum[1])
        style.legend(right, loc="upper right")
        baths = labels.assignments(
            MODEL, {name: theory.parameters[name] for name in ("T_x", "T_y")}
        )
        for axes, letter in zip((left, right), letters, strict=True):
            axes.set_title(f"({letter}) {baths}", loc="left", fontsize=10.5)
    shared = {name: theory.parameters[name] for name in ("gamma_x", "gamma_y", "u")}
    labels.parameters_below(figure, MODEL, shared)
    return figure


def _stored_shapes(axes: Axes, point: xr.Dataset) -> None:
    """Shapes of unit area, from dark and short to light and long."""
    colours = colormaps["viridis"](np.linspace(0, 0.88, point.sizes["duration"]))
    for index, colour in enumerate(colours):
        bridge = point.isel(duration=index)
        shape = bridge["bridge_shape"] / bridge["bridge_shape"].integrate("phase")
        name = f"{float(bridge['duration']):.3g}  ({float(bridge['bridge_skewness']):.3f})"
        axes.plot(point["phase"], shape, color=colour, lw=1.6, label=name)
    axes.set(xlim=(0, 1), ylim=(0, None))
    style.label(axes, *theory_of(point).shape_axes)
    style.legend(axes, title=r"$\tau$  (skewness)", loc="center left", bbox_to_anchor=(1, 0.5))
