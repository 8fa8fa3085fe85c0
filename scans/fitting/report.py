"""The one-page figure of a fit."""

import json
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.fitting.observation import Observation
from gyrescan.scans.fitting.predictions import Band, Predictions
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.stages import free_count
from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.layout import ClearLayout
from gyrescan.scans.views.plots.look.text import drawable, wrapped
from gyrescan.scans.views.plots.pairs import pairs

_LINE = 0.17  # inches
_SHOWN = 30  # correlation times of the signal


def draw_report(
    posterior: xr.Dataset, specification: Specification, observation: Observation, last: xr.Dataset
) -> Figure:
    head = wrapped(posterior.attrs["summary"], 24)
    key = "Marks are the recording. Bands hold 90% of the records that the fitted model gives."
    foot = wrapped(f"{key}\n{posterior.attrs['warnings']}")
    heights = [
        _LINE * (len(head) + 2),
        1.7,
        2.7,
        2.7,
        min(1.3 * free_count(specification) + 1.5, 9),
        _LINE * (len(foot) + 0.1),
    ]
    figure = style.new_figure(11, sum(heights) + 0.3)
    figure.set_layout_engine(ClearLayout(w_pad=0.1, h_pad=0.06))
    top, traces, shapes, spreads, corner, notes = figure.subfigures(
        len(heights), squeeze=False, height_ratios=heights
    ).flat
    source = PurePath(json.loads(posterior.attrs["signals"])[0]["source"]).name[:60]
    title = drawable(f"{posterior.attrs['model']} fitted to {source}")
    top.text(0.01, 0.97, title, va="top", fontsize=13, weight="bold")
    top.text(0.01, 0, "\n".join(head), va="bottom", fontsize=9.5)
    notes.text(0.01, 1, "\n".join(foot), va="top", fontsize=9, color="#444444")

    unit = f" ({drawable(unit)})" if (unit := posterior.attrs["time_unit"]) else ""
    predicted = Predictions(specification, observation, last)
    _traces(traces.subplots(1, 2, sharey=True), observation, predicted.example, unit)
    shape, skewness, odd = shapes.subplots(1, 3)
    _shapes(shape, predicted, unit)
    style.label(skewness, f"duration{unit}", "skewness of the mean shape", "Skewness")
    style.label(odd, f"lag{unit}", "⟨Δ|Δ|⟩ / ⟨Δ²⟩", "Asymmetry of changes Δ")
    for axes, name in ((skewness, "skewness"), (odd, "odd")):
        axes.axhline(0, color=style.GREY, lw=0.6, zorder=0)
        _within_band(axes, predicted.curves[name], "log", "linear")
    panels = (
        ("values", "signal", "probability density", "Values", "linear"),
        ("even", f"lag{unit}", "⟨Δ²⟩", "Size of changes Δ", "log"),
        ("durations", f"duration{unit}", "probability density", "Durations", "log"),
        ("sizes", "size", "probability density", "Sizes", "log"),
    )
    for axes, (name, *texts, scale) in zip(spreads.subplots(1, 4), panels, strict=True):
        style.label(axes, *texts)
        _within_band(axes, predicted.curves[name], scale, "log")
    pairs(corner, specification, {str(name): each.to_numpy() for name, each in posterior.items()})
    return figure


def _traces(panels: Any, observation: Observation, example: Floats, unit: str) -> None:
    protocol = observation.protocol
    count = int(np.clip(_SHOWN * observation.correlation_time / protocol.step, 300, 20_000))
    shown = ((observation.values, style.BLACK, "The recording"), (example, style.BLUE, "The model"))
    for axes, (values, colour, title) in zip(panels, shown, strict=True):
        stretch = values[int(np.argmax(np.isfinite(values))) :][:count]
        axes.plot(np.arange(len(stretch)) * protocol.step, stretch, color=colour, lw=0.5)
        axes.axhline(protocol.levels[0].threshold, color=style.VERMILION, lw=0.8)
        axes.margins(x=0)
        style.label(axes, f"time{unit}", "signal" if axes is panels[0] else "", title)


def _shapes(axes: Axes, predicted: Predictions, unit: str) -> None:
    style.label(axes, "phase t/T", "height over mean height", "Mean shapes, set apart")
    for index, (duration, curve) in enumerate(predicted.shapes.items()):
        colour, lift = style.series(index)["color"], 0.5 * index
        raised = Band(curve.x, curve.measured + lift, curve.simulated + lift)
        _within_band(axes, raised, "linear", "linear", colour)
        axes.text(1.02, lift + 0.25, f"T ≈ {duration:.2g}", color=colour, fontsize=8)
    axes.set(xlim=(0, 1.3), xticks=[0, 0.5, 1], ylim=(0, None))


def _within_band(axes: Axes, curve: Band, x: str, y: str, colour: str | None = None) -> None:
    """A band has gaps where most simulations have no events."""
    known = np.isfinite(curve.simulated).mean(axis=0) > 0.5
    low, high = np.full((2, len(curve.x)), np.nan)
    if known.any():
        low[known], high[known] = np.nanquantile(curve.simulated[:, known], [0.05, 0.95], axis=0)
    shown = np.where(curve.measured > 0, curve.measured, np.nan) if y == "log" else curve.measured
    axes.fill_between(curve.x, low, high, color=colour or style.BLUE, alpha=0.35, lw=0.8)
    axes.plot(curve.x, shown, "o", color=colour or style.BLACK, ms=2.5)
    axes.set(xscale=x, yscale=y)
    if y == "log" and np.isfinite(shown).any():
        axes.set_ylim(np.nanmin(shown) / 3, np.nanmax([*shown, *high]) * 1.5)
    style.readable_log_ticks(axes)
    if x == "log":  # whose labels would collide in so narrow a panel
        decades = np.log10(curve.x[-1] / curve.x[0])
        axes.xaxis.set_major_locator(LogLocator(subs=(1,) if decades > 1.5 else (1, 3), numticks=5))
