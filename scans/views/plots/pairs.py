"""A fit's posterior, in pairs of parameters."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.stages import stages_of
from gyrescan.scans.views.plots.look import labels, style
from gyrescan.scans.views.plots.source import Plotted
from gyrescan.scans.views.plots.survey import even_edges


def posterior(source: Plotted) -> Figure:
    if not (specification := source.specification) or not specification.fit:
        raise InputError("posterior is for fits, and this scan is not one", "kind")
    names = [*specification.varied, *specification.instrument_values, "entropy_rate"]
    blocks = [*source.blocks("round", "status", *names)]
    figure = style.new_figure(8, 7)
    if not sum(len(block["round"]) for block in blocks):
        style.explain_empty(figure.subplots(), "No points yet")
        return figure
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    latest = columns["round"].max()
    kept = (columns["round"] == latest) & (columns["status"] != Status.FAILED)
    if kept.sum() > 1:
        pairs(figure, specification, {name: columns[name][kept] for name in names})
    if latest < (last := len(stages_of(specification)) - 1):
        labels.footnote(figure, f"Round {latest} of {last}, which is wider than the posterior.")
    return figure


def pairs(figure: FigureBase, specification: Specification, draws: Mapping[str, Floats]) -> None:
    """Those that vary, and the entropy rate. The diagonal shades each one's 95% range."""
    model = specification.resolved_model
    names = [*specification.varied, *specification.instrument_values, "entropy_rate"]
    shown = {name: draws[name] for name in names if np.ptp(draws[name]) > 0}
    wide = {name: abs(each).max() > 30 * each.min() > 0 for name, each in shown.items()}
    grid = figure.add_gridspec(len(shown), len(shown), wspace=0, hspace=0)
    for row, (up, y) in enumerate(shown.items()):
        for column, (across, x) in enumerate([*shown.items()][: row + 1]):
            axes = figure.add_subplot(grid[row, column])
            if column == row:
                _histogram(axes, x, wide[across])
            else:
                axes.plot(x, y, ".", color=style.BLUE, ms=2.5, alpha=0.45, mew=0, rasterized=True)
            last = row == len(shown) - 1
            words = [
                name.replace("_", " ") if name not in model.symbols else labels.symbol(model, name)
                for name in (across, up)
            ]
            style.label(axes, words[0] * last, words[1] * (column == 0 < row))
            axes.tick_params(labelsize=7.5, labelbottom=last, labelleft=column == 0 < row)
            axes.tick_params("x", labelrotation=40)
            _scale(axes, "x", x, wide[across])
            if column < row:
                _scale(axes, "y", y, wide[up])
            if row == 0:
                axes.set_title("Posterior", loc="left", fontsize=10.5)


def _histogram(axes: Axes, values: Floats, log: bool) -> None:
    edges = even_edges("log" if log else "linear", (values.min(), values.max()), 24)
    axes.stairs(np.histogram(values, edges)[0], edges, fill=True, color=style.BLUE, alpha=0.7)
    axes.axvspan(*np.quantile(values, [0.025, 0.975]), color=style.SKY, alpha=0.2, lw=0, zorder=0)
    axes.set_yticks([])


def _scale(axes: Axes, which: str, values: Floats, log: bool) -> None:
    settings = {
        f"{which}scale": "log" if log else "linear",
        f"{which}lim": (min(values), max(values)),
    }
    axes.set(**settings)
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(numticks=4) if log else MaxNLocator(3))
    axis.set_minor_formatter(NullFormatter())
    if not log:
        axis.set_major_formatter("{x:.5g}")
