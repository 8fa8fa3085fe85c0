"""Figure 1: what an avalanche, a bridge and a mean shape are."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gyrescan.scans.api.trajectories import sample_bridges, trajectory
from gyrescan.scans.paper.recipes import Scans, theory_of
from gyrescan.scans.views.plots.look import style

CRACKLING = {"k": 1, "c": 0.2, "sigma": 1}
"""An ABBM process that is driven slowly enough to keep returning to zero."""

THRESHOLD = 0.01
BRIDGES, DRAWN = 4000, 20


def figure1(scans: Scans) -> Figure:
    figure = style.new_figure(7.2, 5.4)
    (a, b), (c, d) = figure.subplots(2, 2, height_ratios=(2, 3))
    _events(a, b, trajectory(CRACKLING, model="abbm", time=200, step=0.002)["v"])
    driven = theory_of(scans["figure2"].isel(point=0))
    duration, point = driven.time_scale, driven.parameters
    _mean_shape(c, "(c) Equilibrium: symmetric", {**point, "T_x": point["T_y"]}, duration)
    _mean_shape(d, "(d) Two temperatures: asymmetric", point, duration)
    style.shared_legend(figure, d, loc="outside lower center", ncols=3)
    return figure


def _events(one: Axes, several: Axes, signal: xr.DataArray) -> None:
    """Where three long avalanches come closest together, so that the bridge has some to join."""
    time, v = signal["time"].to_numpy(), signal.to_numpy()
    zeros = np.flatnonzero(v <= THRESHOLD)
    longest = np.sort(np.argsort(np.diff(zeros))[-20:])[1:-1]
    starts, ends = zeros[longest], zeros[longest + 1]
    at = np.argmin(ends[2:] - starts[:-2])
    avalanche, bridge = (starts[at + 1], ends[at + 1]), (starts[at], ends[at + 2])
    margin = (bridge[1] - bridge[0]) // 4
    window = slice(max(bridge[0] - margin, 0), bridge[1] + margin)
    time = time - time[window.start]
    for axes, title, colour, first, last in (
        (one, "(a) An avalanche: zero to next zero", style.VERMILION, *avalanche),
        (several, "(b) A bridge: zero to any later zero", style.GREEN, *bridge),
    ):
        event = slice(first, last + 1)
        axes.plot(time[window], v[window], color=style.GREY, lw=0.5)
        axes.plot(time[event], v[event], color=colour, lw=0.7)
        axes.fill_between(time[event], v[event], color=colour, alpha=0.2, lw=0)
        axes.plot(time[[first, last]], [0, 0], "o", color=colour, ms=4, clip_on=False, zorder=3)
        axes.set(ylim=(0, None), xlim=time[window][[0, -1]])
        style.label(axes, "time", "$v$", title)


def _mean_shape(axes: Axes, title: str, point: Mapping[str, float], duration: float) -> None:
    paths = sample_bridges(point, duration=duration, count=BRIDGES, phases=161)
    time, mean = paths["time"], paths["v"].mean("bridge").to_numpy()
    lines = axes.plot(time, paths["v"][:DRAWN].T, color=style.GREY, lw=0.4, alpha=0.35)
    lines[0].set_label(f"{DRAWN} bridges")
    axes.plot(time, mean, color=style.BLUE, lw=2.2, label=f"mean of {BRIDGES:,}")
    axes.plot(time, mean[::-1], "--", color=style.ORANGE, lw=1.8, label="mirror image")
    axes.set(xlim=(0, duration), ylim=(0, 3.5 * mean.max()))
    style.label(axes, "time $t$ within the bridge", "$v$", title)
