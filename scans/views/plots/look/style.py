"""The look that all figures share.

It is applied to each figure's own objects. Matplotlib's global settings belong to the user,
and changing them for a while would race with other threads.
"""

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, MaxNLocator, NullFormatter

from gyrescan.scans.views.plots.look.layout import ClearLayout

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE = "#0072B2"
SKY = "#56B4E9"
GREEN = "#009E73"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
BLACK = "#000000"
GREY = "#777777"

COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)  # yellow is too faint for lines
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

COLUMN = 3.4  # inches: one column of a journal


def new_figure(width: float = 6.0, height: float = 4.2) -> Figure:
    """An empty figure of this many inches."""
    return Figure(figsize=(width, height), dpi=150, layout=ClearLayout())


def series(index: int) -> dict[str, Any]:
    """The colour and marker of a panel's ``index``-th set of points."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def label(axes: Axes, x: str, y: str, title: str | None = None) -> None:
    """Name the axes, and quieten their frame."""
    axes.set_xlabel(x, fontsize=10)
    axes.set_ylabel(y, fontsize=10)
    if title is not None:
        axes.set_title(title, loc="left", fontsize=10.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(which="both", labelsize=9)


def legend(axes: Axes, **options: Any) -> None:
    """Add a legend if anything is labelled."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(**{"frameon": False, "fontsize": 8, "title_fontsize": 8, **options})


def shared_legend(figure: Figure, axes: Axes, **options: Any) -> None:
    """The entries of one panel, which hold for its neighbours too, in the figure's margin."""
    handles = axes.get_legend_handles_labels()[0]
    figure.legend(handles=handles, frameon=False, fontsize=8, **options)


def explain_empty(axes: Axes, reason: str) -> None:
    """Say in a panel why it has nothing to show."""
    text = textwrap.fill(reason, 40)
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set(xscale="linear", yscale="linear", xticks=[], yticks=[])


def literal(text: str) -> str:
    """Users' text, which matplotlib would otherwise typeset between dollar signs."""
    return text.replace("$", r"\$")


def readable_log_ticks(axes: Axes) -> None:
    """Label a logarithmic axis that spans little with plain numbers, which do not collide."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            axis.set_major_locator(_LogTicks())
            axis.set_major_formatter(_LogLabels())
            axis.set_minor_formatter(NullFormatter())


class _LogTicks(LogLocator):
    def tick_values(self, vmin: float, vmax: float) -> Any:
        if vmax > 60 * vmin:
            return super().tick_values(vmin, vmax)
        locator = LogLocator(subs=(1, 2, 5)) if vmax > 6 * vmin else MaxNLocator(5)
        return [tick for tick in locator.tick_values(vmin, vmax) if tick > 0]


class _LogLabels(LogFormatterSciNotation):
    def __call__(self, x: float, pos: int | None = None) -> str:
        low, high = self.axis.get_view_interval() if self.axis else (x, x)
        return super().__call__(x, pos) if high > 60 * low else f"{x:.6g}"
