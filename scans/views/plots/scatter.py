"""One variable against another, by class or by colour. Very many points become a density."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm, to_rgb
from matplotlib.figure import Figure

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.models.subject import Label
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.views.plots.look import labels, style
from gyrescan.scans.views.plots.source import Plotted
from gyrescan.scans.views.plots.survey import Extent, Survey

MOST_MARKERS = 200_000
MOST_ERROR_BARS = 500
COLUMNS, ROWS = 420, 300
FAINTEST = 0.25
"""The opacity of a cell with one point, so that outliers stay visible."""

ABOVE: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderpad": 0}
"""The place of a legend outside its panel."""

CLASSES = {1: style.ORANGE, -1: style.BLUE, 0: style.BLACK}
"""The colour of each sign of a label, in the order of drawing: the widest cloud first."""


def class_names(label: Label) -> dict[int, str]:
    return {sign: f"${label.formula}{'=><'[sign]}0$" for sign in CLASSES}


def entropy(source: Plotted, x: str | None, y: str | None, color: str | None) -> Figure:
    model = source.subject
    color = color or next(iter(model.labels), None)
    classes = class_names(model.labels[color]) if color and color in model.labels else {}
    names = [x or _default_x(source), y or model.skewness]
    survey = Survey(source, *names, *([color] if color and not classes else []))
    across, up, *shade = survey.extents
    figure = style.new_figure(6.4, 4.6)
    axes = figure.add_subplot()
    style.label(axes, across.title, up.title)
    axes.set(xscale=across.scale, yscale=up.scale)
    points = _visible(source, across, up, color)
    if survey.count <= MOST_ERROR_BARS:
        _error_bars(axes, source, across, up)
    if survey.count <= MOST_MARKERS:
        shown = _markers(axes, list(points), shade[0] if shade else None, classes)
    elif shade:
        shown = _mean_colours(axes, points, across, up, shade[0])
    else:
        shown = _density(axes, points, across, up, classes)
    if shown:
        style.readable_log_ticks(axes)
        across.name_ticks(axes.xaxis)
        up.name_ticks(axes.yaxis)
        if up.low < 0 < up.high:
            axes.axhline(0, color=style.GREY, lw=0.6, zorder=0)
        if x or y or survey.count > MOST_MARKERS:  # no corner is sure to be free
            style.legend(axes, **ABOVE, ncols=3, columnspacing=0.8, handletextpad=0)
        else:
            style.legend(axes, loc="upper left", fontsize=9, handletextpad=0)
    else:
        style.explain_empty(axes, survey.why_empty)
    labels.footnote(figure, survey.note(shown))
    return figure


def _default_x(source: Plotted) -> str:
    """The entropy production, or a parameter that varies where a model's points have none."""
    if "entropy_production" not in source.results.variables:
        return next(iter(source.varied), "point")
    if not source.subject.closed_form:
        survey = Survey(source, "entropy_production")
        if survey.count and survey.extents[0].low == math.inf:
            return next(iter(source.varied), "point")
    return "entropy_production"


def by_class(axes: Axes, points: Columns, names: Mapping[int, str]) -> None:
    """Markers at ``x`` and ``y``, coloured by the class ``c``, with entries for a legend."""
    for sign, colour in CLASSES.items():
        if (chosen := points["c"] == sign).any():
            look = _marker_look(len(points["x"]))
            axes.scatter(points["x"][chosen], points["y"][chosen], color=colour, **look)
            axes.plot([], [], "o", ms=5, color=colour, label=names[sign])


def _marker_look(count: int) -> dict[str, Any]:
    size = float(np.clip(900 / count**0.58, 1.2, 24))
    return {
        "s": size,
        "linewidths": 0,
        "alpha": 0.9 if count < 5000 else 0.6,
        "rasterized": count > 2000,
    }


def _visible(source: Plotted, across: Extent, up: Extent, color: str | None) -> Iterator[Columns]:
    names = {"x": across.name, "y": up.name} | ({"c": color} if color else {})
    for block in source.blocks(*names.values()):
        shown = across.shows(block[across.name]) & up.shows(block[up.name])
        yield {role: block[name][shown] for role, name in names.items()}


def _error_bars(axes: Axes, source: Plotted, across: Extent, up: Extent) -> None:
    """For the variables that have an error."""
    twins = {"xerr": f"{across.name}_error", "yerr": f"{up.name}_error"}
    twins = {role: name for role, name in twins.items() if name in source.results.variables}
    for block in source.blocks(across.name, up.name, *twins.values()) if twins else ():
        x, y = block[across.name], block[up.name]
        shown = across.shows(x) & up.shows(y)
        errors: dict[str, Any] = {role: block[name][shown] for role, name in twins.items()}
        axes.errorbar(x[shown], y[shown], **errors, fmt="none", ecolor=style.GREY, lw=0.6, zorder=0)


def _markers(
    axes: Axes, blocks: list[Columns], shade: Extent | None, classes: Mapping[int, str]
) -> int:
    if not (count := sum(len(block["x"]) for block in blocks)):
        return 0
    points = {role: np.concatenate([block[role] for block in blocks]) for role in blocks[0]}
    x, y, look = points["x"], points["y"], _marker_look(count)
    if shade:
        known = shade.shows(points["c"])
        axes.scatter(x[~known], y[~known], color=style.GREY, **look)
        axes.scatter(x[known], y[known], c=points["c"][known], **shade.colouring(), **look)
        shade.name_ticks(colour_bar(axes, ScalarMappable(**shade.colouring()), shade.title).yaxis)
    elif classes:
        by_class(axes, points, classes)
    else:
        axes.scatter(x, y, color=style.BLUE, **look)
    return count


def _cells(block: Columns, across: Extent, up: Extent) -> Integers:
    return up.even_cells(block["y"], ROWS) * COLUMNS + across.even_cells(block["x"], COLUMNS)


def _mesh(
    axes: Axes, across: Extent, up: Extent, cells: Floats, **colouring: Any
) -> ScalarMappable:
    axes.use_sticky_edges = False
    edges = across.even_edges(COLUMNS), up.even_edges(ROWS)
    image = cells.reshape(ROWS, COLUMNS, *cells.shape[1:])
    return axes.pcolormesh(*edges, image, rasterized=True, **colouring)


def _density(
    axes: Axes, blocks: Iterable[Columns], across: Extent, up: Extent, classes: Mapping[int, str]
) -> int:
    """Each class is a layer of its own colour, whose opacity grows with the count."""
    counts = np.zeros((3, ROWS * COLUMNS), np.int64)
    for block in blocks:
        layer = block["c"].astype(np.int64) + 1 if classes else 0
        np.add.at(counts.reshape(-1), _cells(block, across, up) + layer * (ROWS * COLUMNS), 1)
    if not counts.any():
        return 0
    norm, image = LogNorm(1, max(counts.max(), 10)), np.ones((ROWS * COLUMNS, 3))
    for sign, colour in CLASSES.items():
        if (filled := counts[sign + 1] > 0).any():
            opacity = FAINTEST + (1 - FAINTEST) * np.asarray(norm(counts[sign + 1, filled]))
            image[filled] += opacity[:, None] * (to_rgb(colour) - image[filled])
            if classes:
                axes.plot([], [], "s", ms=6, color=colour, label=classes[sign])
    _mesh(axes, across, up, image)
    ink = to_rgb(style.BLACK if classes else style.BLUE)
    shades = LinearSegmentedColormap.from_list("density", [(*ink, FAINTEST), (*ink, 1)])
    colour_bar(axes, ScalarMappable(norm, shades), "points in a cell")
    return int(counts.sum())


def _mean_colours(
    axes: Axes, blocks: Iterable[Columns], across: Extent, up: Extent, shade: Extent
) -> int:
    counts, sums = np.zeros((2, ROWS * COLUMNS))
    for block in blocks:
        known = np.isfinite(block["c"])
        cells = _cells(block, across, up)[known]
        np.add.at(counts, cells, 1.0)
        np.add.at(sums, cells, block["c"][known].astype(float))
    if counts.any():
        means = sums / np.where(counts > 0, counts, np.nan)
        mesh = _mesh(axes, across, up, means, **shade.colouring())
        colour_bar(axes, mesh, f"{shade.title}, mean in a cell")
    return int(counts.sum())


def colour_bar(axes: Axes, colours: ScalarMappable, name: str) -> Axes:
    bar = axes.figure.colorbar(colours, ax=axes, aspect=28, pad=0.02)
    bar.set_label(name, fontsize=10)
    bar.ax.tick_params(which="both", labelsize=9)
    bar.ax.spines[:].set_visible(False)
    return bar.ax
