"""One variable in colour over two others: a grid's own cells, or bins of sampled points."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError
from gyrescan.scans.specification.values import Range, listed
from gyrescan.scans.views.plots.look import labels, style
from gyrescan.scans.views.plots.scatter import ABOVE, colour_bar
from gyrescan.scans.views.plots.source import Plotted
from gyrescan.scans.views.plots.survey import MOST_LEVELS, Extent, Survey

MOST_BINS = 300
UNSTABLE = "#D0D0D0"


def heatmap(source: Plotted, x: str | None, y: str | None, color: str | None) -> Figure:
    x, y = _axes(source, x, y)
    color = color or source.subject.skewness
    survey = Survey(source, x, y, color)
    across, up, _ = survey.extents
    for extent in (across, up):
        extent.linear |= extent.has_row_at_zero
    edges = _edges(across, survey), _edges(up, survey)
    counts, sums, unstable = _gather(source, across, up, color, *edges)

    figure = style.new_figure(6.0, 4.8)
    axes = figure.add_subplot()
    style.label(axes, across.title, up.title)
    if not (counts.any() or unstable.any()):
        style.explain_empty(axes, survey.why_empty)
        return figure
    axes.set(xscale=across.scale, yscale=up.scale)
    style.readable_log_ticks(axes)
    across.name_ticks(axes.xaxis)
    up.name_ticks(axes.yaxis)
    if (grey := (unstable > 0) & (counts == 0)).any():
        flat = ListedColormap([UNSTABLE])
        axes.pcolormesh(*edges, np.where(grey, 1.0, np.nan), cmap=flat, rasterized=True)
        key = [Patch(color=UNSTABLE, label="unstable")]
        axes.legend(handles=key, frameon=False, fontsize=8, **ABOVE)
    if counts.any():
        means = sums / np.where(counts > 0, counts, np.nan)
        shade = Extent(source, color, linear=color == source.subject.skewness)
        shade.add(means.ravel())
        means = np.maximum(means, shade.limits[0])  # zero gets a logarithmic scale's first colour
        mesh = axes.pcolormesh(*edges, means, rasterized=True, **shade.colouring())
        others = ", ".join(
            labels.symbol(source.subject, name) for name in source.grid if name not in (x, y)
        )
        mean = f", mean over {others}" if others else ", mean in a cell"
        colour_bar(axes, mesh, shade.title + (mean if counts.max() > 1 else ""))
    labels.footnote(figure, survey.note(int(counts.sum())))
    return figure


def _axes(source: Plotted, x: str | None, y: str | None) -> tuple[str, str]:
    """By default the longest axes of a grid, or the first parameters that are sampled."""
    varied = list(source.grid)
    if len(varied) > 2:
        longest = sorted(varied, key=source.grid.__getitem__, reverse=True)[:2]
        varied = [name for name in varied if name in longest]
    if source.specification and source.specification.method != "grid":
        varied = source.varied
    spare = iter(name for name in varied if name not in (x, y))
    x, y = x or next(spare, None), y or next(spare, None)
    if x is None or y is None:
        mend = "name the two variables with x and y, or choose another kind"
        raise InputError(f"a heat map needs two parameters that vary; {mend}", "y" if x else "x")
    if x == y:
        raise InputError("is the same as x; name another variable", "y")
    return x, y


def _edges(extent: Extent, survey: Survey) -> Floats:
    source, levels = survey.source, extent.levels
    if levels is not None and extent.name in source.grid:
        # Rows that a running scan lacks must stay blank, and not go to their neighbours.
        declared = source.declared(extent.name)
        if isinstance(declared, Range | list) and source.grid[extent.name] <= MOST_LEVELS:
            every = listed(declared)
            levels = np.unique(every) if len(every) == source.grid[extent.name] else levels
        return extent.edges_around(levels)
    if levels is not None and (2 * len(levels) <= survey.count or source.is_measured):
        return extent.edges_around(levels)
    return extent.even_edges(int(np.clip((survey.count / 20) ** 0.5, 4, MOST_BINS)))


def _gather(
    source: Plotted, across: Extent, up: Extent, color: str, columns: Floats, rows: Floats
) -> Floats:
    """For each cell, the number of values, their sum, and the number of unstable points."""
    totals = np.zeros((3, len(rows) - 1, len(columns) - 1))
    counts, sums, unstable = totals.reshape(3, -1)
    for block in source.blocks("status", across.name, up.name, color):
        x, y, values = block[across.name], block[up.name], block[color].astype(float)
        cells = np.searchsorted(rows[1:-1], y) * (len(columns) - 1)
        cells += np.searchsorted(columns[1:-1], x)
        inside = across.shows(x) & up.shows(y)
        known = inside & np.isfinite(values)
        np.add.at(counts, cells[known], 1.0)
        np.add.at(sums, cells[known], values[known])
        np.add.at(unstable, cells[inside & (block["status"] == Status.UNSTABLE)], 1.0)
    return totals
