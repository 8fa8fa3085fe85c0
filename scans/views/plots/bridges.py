"""Panels of one stable point's bridge, computed from its parameters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.models.model import Model
from gyrescan.scans.views.plots.look import style

# Dense at the ends, where a long bridge rises and falls within a small part of its duration.
PHASES = (1 - np.cos(np.linspace(0, np.pi, 301))) / 2


@dataclass(frozen=True)
class Theory:
    model: Model
    parameters: Mapping[str, float]
    symbol: str = "T"
    """Of a duration, in LaTeX."""

    @property
    def shape_axes(self) -> tuple[str, str]:
        return f"phase $t/{self.symbol}$", rf"$\langle v(t)\rangle_{self.symbol}$ over its mean"

    @cached_property
    def maximum(self) -> tuple[float, float]:
        """``tau_max``, which is NaN in equilibrium, and the skewness there."""
        tau, skewness = self.model.exact().maximum(self.parameters)
        return float(tau), float(skewness)

    @cached_property
    def time_scale(self) -> float:
        return float(self.model.exact().time_scale(self.parameters))

    def skewness(self, durations: ArrayLike) -> Floats:
        return self.model.exact().skewness(self.parameters, durations)

    def normalised_shape(self, duration: float) -> Floats:
        """The mean of ``v`` at `PHASES`, with unit area."""
        shape = self.model.exact().shape(self.parameters, duration, PHASES)
        return np.asarray(shape / np.trapezoid(shape, PHASES))


def shape_panels(
    theory: Theory,
    durations: Sequence[float],
    simulated: Mapping[str, xr.Dataset] | None = None,
) -> Figure:
    """A panel for each duration, with the bridge's shape and its mirror image.

    Each dataset in ``simulated`` has one duration bin for each panel.
    """
    columns = min(len(durations), 2 if len(durations) == 4 else 3)
    rows = math.ceil(len(durations) / columns)
    figure = style.new_figure(max(6.0, 2.4 * columns) + 1, 1.9 * rows + 1.3 + (rows == 1) * 0.6)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for index, (axes, duration) in enumerate(zip(panels, durations, strict=False)):
        shape = theory.normalised_shape(duration)
        axes.plot(PHASES, shape, color=style.BLACK, lw=1.4, label="bridge", zorder=3)
        axes.plot(PHASES, shape[::-1], "--", color=style.GREY, lw=0.9, label="mirror image")
        axes.fill_between(PHASES, shape, shape[::-1], color=style.GREY, alpha=0.12, lw=0)
        for number, (name, events) in enumerate((simulated or {}).items()):
            _mean_shape(axes, events.isel(duration_bin=index), number, name)
        lowest, leftmost = index + columns >= len(durations), index % columns == 0
        phase, height = theory.shape_axes
        style.label(axes, phase * lowest, height * leftmost)
        title = (
            f"${theory.symbol}$ = {duration:.3g},  skewness {float(theory.skewness(duration)):.2g}"
        )
        axes.set_title(title, fontsize=9)
        axes.set(xlim=(0, 1), xticks=[0, 0.5, 1], xticklabels=["0", "0.5", "1"])
    for axes in panels[len(durations) :]:
        axes.remove()
    panels[0].set_ylim(bottom=0)
    style.shared_legend(figure, panels[0], loc="outside right center")
    return figure


def _mean_shape(axes: Axes, events: xr.Dataset, index: int, name: str) -> None:
    height = events["mean_shape"].mean()
    shape, error = events["mean_shape"] / height, events["mean_shape_error"] / height
    look = style.series(index)
    axes.errorbar(events["event_phase"], shape, error, ls="", lw=0.7, ms=2.5, label=name, **look)


def skewness_curve(axes: Axes, theory: Theory, shortest: float, longest: float) -> None:
    """The bridge's skewness against duration, with a cross at its maximum."""
    durations = np.geomspace(shortest, longest, 400)
    axes.axhline(0, color=style.GREY, lw=0.6, zorder=0)
    axes.plot(durations, theory.skewness(durations), color=style.BLACK, lw=1.4, label="bridge")
    tau, skewness = theory.maximum
    if shortest <= tau <= longest:
        name = rf"{skewness:.4g} at ${theory.symbol}_\mathrm{{max}}$ = {tau:.4g}"
        axes.plot(tau, skewness, "x", color=style.BLACK, ms=8, mew=1.6, label=name, zorder=5)
    elif math.isnan(tau) and skewness == 0:
        axes.plot([], [], " ", label="equilibrium: symmetric at every duration")
    axes.set(xscale="log", xlim=(shortest, longest))
    style.label(axes, f"duration ${theory.symbol}$", "skewness of the mean shape")
    style.readable_log_ticks(axes)
