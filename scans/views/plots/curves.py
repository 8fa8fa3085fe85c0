"""Results against a parameter or the threshold, with error bars, and perhaps a second scan."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.amounts import counted
from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.thresholds import THRESHOLD, on_threshold, thresholds_of
from gyrescan.scans.specification.conditions import split_terms
from gyrescan.scans.specification.values import Range
from gyrescan.scans.views.plots.grouping import DASHES, Grouping
from gyrescan.scans.views.plots.look import labels, style
from gyrescan.scans.views.plots.look.text import drawable
from gyrescan.scans.views.plots.readings import HEADLINES, RANGED, Readings
from gyrescan.scans.views.plots.source import Plotted
from gyrescan.scans.views.plots.survey import WIDE

MOST_PANELS = 6
_MOST_TICKS = 8


class Overlay(NamedTuple):
    """A second scan. Without ``x`` or ``y``, it has the variables of the first."""

    source: Plotted
    x: str | None = None
    y: str | None = None


class _Layer(NamedTuple):
    readings: Readings
    x: str
    ys: Sequence[str]
    grouping: Grouping


def curves(
    source: Plotted, x: str | None, y: str | None, color: str | None, overlay: Overlay | None = None
) -> Figure:
    """``y`` may name several variables, which get a panel each."""
    readings = Readings(source)
    others = Readings(overlay.source) if overlay else None
    if overlay and overlay.y and not y:
        raise InputError("is missing; name the variable that overlay_y stands for", "y")
    x = x or _default_x(readings, color, None if overlay and overlay.x else others)
    ys = split_terms(y, "y") or _default_ys(readings, others)
    if len(ys) > MOST_PANELS:
        raise InputError(f"names over {MOST_PANELS} variables; name fewer", "y")
    layers = [_layer(readings, x, ys, color, "")]
    if overlay and others:
        their_ys = split_terms(overlay.y, "overlay_y") or ys
        if len(their_ys) != len(ys):
            raise InputError("must name as many variables as y", "overlay_y")
        layers.append(_layer(others, overlay.x or x, their_ys, None, "overlay_"))

    figure, panels = _panels(len(ys))
    for index, axes in enumerate(panels):
        _panel(axes, layers, index)
    if scale := layers[0].grouping.scale:
        bar = figure.colorbar(ScalarMappable(**scale.colouring()), ax=panels, aspect=28, pad=0.02)
        bar.set_label(scale.title, fontsize=10)
        scale.name_ticks(bar.ax.yaxis)
    entries = layers[0].grouping.key()
    if others:
        look = next(layers[0].grouping.curves(), (None, {}))[1]
        entries = entries or [Line2D([], [], label=_title(source), **look)]
        entries += [Line2D([], [], **look) for _, look in _overlaid(layers[1]) if "label" in look]
    if entries:
        figure.legend(handles=entries, loc="outside right center", frameon=False, fontsize=9)
        figure.set_figwidth(figure.get_figwidth() + 1.6)
    labels.footnote(figure, " ".join(_notes(layers)))
    return figure


def _default_x(readings: Readings, color: str | None, others: Readings | None) -> str:
    names = [name for name in readings.parameters if name != color]
    shared = [name for name in names if others is None or name in others]
    return next(iter(shared or names), THRESHOLD if len(readings.source.kept) > 1 else "point")


def _default_ys(readings: Readings, others: Readings | None) -> list[str]:
    skewness = readings.source.subject.skewness
    names = [name for name in dict.fromkeys([*HEADLINES, skewness]) if name in readings]
    names = [name for name in names if others is None or name in others] or names
    measured = [name for name in names if np.isfinite(readings.results(name)).any()]
    return measured[:MOST_PANELS] or [
        "complete_count" if "complete_count" in readings else skewness
    ]


def _layer(readings: Readings, x: str, ys: Sequence[str], color: str | None, prefix: str) -> _Layer:
    for option, name in (("x", x), *(("y", y) for y in ys), *[("color", color)] * bool(color)):
        readings.source.check(name or "", prefix + option, by_threshold=True)
    return _Layer(readings, x, ys, Grouping(readings, x, ys, color))


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 1 if count == 1 else 3 if count in (3, 5, 6) else 2
    rows = math.ceil(count / columns)
    size = (5.2, 4.2) if count == 1 else (3.4 * columns, 2.8 * rows + 0.8)
    figure = style.new_figure(*size)
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(count)]


def _panel(axes: Axes, layers: Sequence[_Layer], index: int) -> None:
    (readings, x, ys, _), *others = layers
    source, y = readings.source, ys[index]
    style.label(axes, _name(source, x), _name(source, y), f"({'abcdef'[index]})" * (len(ys) > 1))
    heights = np.concatenate([each.readings.results(each.ys[index]).ravel() for each in layers])
    if not len(heights := heights[np.isfinite(heights)]):
        is_empty = not len(readings.points)
        style.explain_empty(
            axes, "No finished point to show" if is_empty else "No point has a value"
        )
        return
    _draw(axes, layers[0], y)
    for layer in others:
        _draw_overlaid(axes, layer, layer.ys[index], source.words.get(x))
    if heights.min() > 0 and heights.max() > WIDE * heights.min():
        axes.set_yscale("log")
    elif heights.min() < 0 < heights.max():
        axes.axhline(0, color=style.GREY, lw=0.6, zorder=0)
    levels = np.unique(np.concatenate([each.readings.levels(each.x) for each in layers]))
    if x in source.words:
        labels.word_ticks(axes.xaxis, readings.levels(x), source.words[x])
        axes.set_xlim(readings.levels(x)[0] - 0.5, readings.levels(x)[-1] + 0.5)
    elif _is_logarithmic(source, x, levels):
        axes.set_xscale("log")
    style.readable_log_ticks(axes)
    if axes.get_xscale() == "log" and _can_be_ticks(levels):
        axes.set_xticks(levels, [f"{each:g}" for each in levels])
        axes.xaxis.set_minor_locator(NullLocator())
    if y in source.words:
        labels.word_ticks(axes.yaxis, readings.levels(y), source.words[y])


def _draw(axes: Axes, layer: _Layer, y: str) -> None:
    readings, x, _, grouping = layer
    across, up = grouping.rows(readings[x]), grouping.rows(readings.results(y))
    doubted, every = grouping.rows(readings.doubted(y)), list(grouping.curves())
    for place, (rows, look) in enumerate(every):
        rows = rows[np.argsort(across[rows], kind="stable")]
        at = across[rows]
        if x in readings.source.words:  # side by side, so that the bars do not hide each other
            at = at + 0.5 * ((place + 0.5) / len(every) - 0.5)
        bars = {f"{axis}err": _reach(layer, name, rows) for axis, name in (("x", x), ("y", y))}
        axes.errorbar(at, up[rows], **bars, **look, elinewidth=0.8, capsize=2, zorder=3)
        if (hollow := doubted[rows]).any():
            look.update(ls="", mfc="white", zorder=4)
            axes.plot(at[hollow], up[rows][hollow], **look)


def _reach(layer: _Layer, name: str, rows: Any) -> Any:
    errors = layer.readings.errors(name)
    return errors and np.maximum([layer.grouping.rows(each)[rows] for each in errors], 0)


def _overlaid(layer: _Layer) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Its curves are black, so that the colours keep their meaning."""
    grouping, title = layer.grouping, _title(layer.readings.source)
    every = [rows for rows, _ in grouping.curves()]
    are_few = len(every) <= len(DASHES)
    for place, rows in enumerate(every):
        look = {"color": style.BLACK if are_few else style.GREY, "lw": 1, "ms": 3.5, "mew": 0.8}
        look["ls"] = DASHES[place if are_few else 0] if grouping.is_joined else ""
        look["marker"] = "x+12"[place if are_few else 0]
        if are_few or not place:
            own = grouping.name_of(rows[0]) if are_few else ""
            look["label"] = f"{title},\n{own}" if own else title
        yield rows, look


def _draw_overlaid(axes: Axes, layer: _Layer, y: str, words: list[str] | None) -> None:
    readings, x, _, grouping = layer
    across, up = grouping.rows(readings[x]), grouping.rows(readings.results(y))
    if (own := readings.source.words.get(x)) and words:  # each scan numbers its own words
        across = np.array([words.index(w) if w in words else np.nan for w in own])[
            across.astype(int)
        ]
    elif own or words:
        raise InputError("must be a label if x is one, and else a number", "overlay_x")
    for rows, look in _overlaid(layer):
        rows = rows[np.argsort(across[rows], kind="stable")]
        axes.errorbar(across[rows], up[rows], _reach(layer, y, rows), **look, elinewidth=0.6)


def _is_logarithmic(source: Plotted, name: str, levels: Floats) -> bool:
    """As the specification says, or else if a wide range is more evenly spread that way."""
    if len(levels) < 3 or levels[0] <= 0 or name == "point":
        return False
    if isinstance(declared := source.declared(name), Range):
        return declared.scale == "log"
    widest = [np.diff(each).max() / np.ptp(each) for each in (np.log(levels), levels)]
    return bool(levels[-1] > 8 * levels[0] and widest[0] < widest[1])


def _can_be_ticks(levels: Floats) -> bool:
    gaps = np.diff(np.log(levels))
    are_short = all(len(f"{each:g}") <= 6 for each in levels)
    return are_short and bool(gaps.min() > gaps.sum() / _MOST_TICKS)


def _name(source: Plotted, name: str) -> str:
    text, attributes = labels.axis_name(source.subject, name), source.results.attributes
    if name.startswith("entropy_rate") and (unit := attributes.get("time_unit")):
        return rf"{text} ($k_\mathrm{{B}}$/{drawable(unit)})"
    if name == THRESHOLD and name in source.results.variables:
        described = source.results.variables[name].attributes
        if "threshold_level" in described.get("long_name", ""):
            return "place in the list of thresholds"
        if described.get("units", "absolute") != "absolute":
            return f"{text} ({drawable(described['units'])})"
    return text


def _title(source: Plotted) -> str:
    return labels.word(source.results.attributes.get("title") or source.subject.name)


def _notes(layers: Sequence[_Layer]) -> Iterator[str]:
    readings, _, ys, grouping = layers[0]
    source = readings.source
    if source.query.where:
        yield f"Where {source.filter_in_words}."
    if len(source.kept) == 1 and not on_threshold(source.results, source.query):
        yield f"Threshold {thresholds_of(source.chosen)[0]:g}."
    for overlaid in (each.readings.source for each in layers[1:]):
        if overlaid.query.where:
            yield f"The overlay is where {overlaid.filter_in_words}."
    if grouping.unmarked:
        yield f"The points also differ in {', '.join(grouping.unmarked)}."
    barred = [y for y in ys if readings.errors(y)]
    ranged = [y for y in barred if y in RANGED and f"{y}_low" in readings]
    if len(barred) > len(ranged):
        yield "Bars are one standard error" + ", but 95% ranges for Φ" * bool(ranged) + "."
    elif ranged:
        yield "Bars are 95% ranges."
    if any(readings.doubted(y).any() for y in ys):
        yield "Hollow markers: a power law is in doubt."
    if failed := int(readings.failed.sum()):
        yield f"{counted(failed, 'point')} failed."
    if not source.query.where and (pending := source.results.count - len(readings.points)):
        yield f"Unfinished: {counted(pending, 'point')}."
    if lacking := sum(int((np.isnan(readings[y]) & ~readings.failed).sum()) for y in ys):
        yield f"{counted(lacking, 'value')} could not be estimated."
