"""The one-page figure of an analysis."""

import itertools
import textwrap
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.transforms import Bbox

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.data.options import Options
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.measures.avalanches.words import each_threshold
from gyrescan.scans.measures.exponents.table import as_cells, has_exponents
from gyrescan.scans.views.plots import events as panels
from gyrescan.scans.views.plots import scaling
from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.layout import ClearLayout
from gyrescan.scans.views.plots.look.text import drawable, wrapped

_COLUMNS = 1500  # of the whole record's envelope
_MOST_TABLED = 4  # thresholds
_LINE = 0.17  # inches


def draw_report(dataset: xr.Dataset, recordings: Sequence[Trace], options: Options) -> Figure:
    """The signal and the shapes are shown for the first threshold, and the rest for all."""
    head, foot = (wrapped(dataset.attrs[name]) for name in ("summary", "warnings"))
    chosen = options.model_dump(exclude_defaults=True, exclude={"threshold", "duration_edges"})
    if chosen:
        foot += wrapped(f"Options: {', '.join(f'{name} = {chosen[name]}' for name in chosen)}")
    more = [3.0, 2.7] if has_exponents(dataset) else []
    heights = [_LINE * (len(head) + 2), 2.3, 3.3, 2.7, *more, _LINE * (len(foot) + 0.1)]
    figure = style.new_figure(11, sum(heights) + 0.3)
    figure.set_layout_engine(ClearLayout(w_pad=0.1, h_pad=0.06))
    top, traces, middle, bottom, *exponents, notes = figure.subfigures(
        len(heights), squeeze=False, height_ratios=heights
    ).flat
    names = drawable(PurePath(recordings[0].source).name[:80])
    title = f"{names} and {len(recordings) - 1} more" if len(recordings) > 1 else names
    top.text(0.01, 0.95, title, va="top", fontsize=13, weight="bold")
    top.text(0.01, 0, "\n".join(head), va="bottom", fontsize=9.5)
    notes.text(0.01, 1, "\n".join(foot), va="top", fontsize=9, color="#444444")

    unit = f" ({drawable(dataset.attrs['time_unit'])})" if dataset.attrs["time_unit"] else ""
    first = dataset.isel(threshold=0)
    whole, zoom = traces.subplots(1, 2, width_ratios=(3, 2))
    _signal(whole, zoom, recordings[0], first)
    title = "Signal" if len(recordings) == 1 else "First signal"
    style.label(whole, f"time{unit}", _signal_name(recordings[0], options), title)
    style.label(zoom, f"time{unit}", "", "Closer up")

    shapes, skewness = middle.subplots(1, 2)
    theory = first["model_shape"].to_numpy() if "model_shape" in first else None
    panels.mean_shapes(shapes, first, theory=theory, unit=unit)
    shapes.set_title(f"Mean shapes above {_floor(first):g}", loc="left", fontsize=10.5)
    durations, sizes, *ranking = bottom.subplots(1, 3 if "match_count" in dataset else 2)
    for index, (threshold, found) in enumerate(each_threshold(dataset)):
        name = f"threshold {threshold:g}" if index < len(style.COLOURS) else None
        panels.skewness_by_duration(skewness, found, index, name, unit=unit)
        panels.duration_distribution(durations, found, index, unit=unit)
        panels.size_distribution(sizes, found, index)
        if "model_skewness" in found:
            curve = found["model_duration"], found["model_skewness"]
            name = None if index else "model, at a vanishing threshold"
            skewness.plot(*curve, "--", color=style.series(index)["color"], lw=1.2, label=name)
        if ranking:
            _ranking(ranking[0], found, index)
    if dataset["event_count"].any():
        style.legend(skewness)
    else:
        for axes in (skewness, durations, sizes):
            style.explain_empty(axes, "No events to measure")
    if ranking and not dataset["match_count"].any():
        style.explain_empty(ranking[0], "Too few events to rank the scan")
    if exponents:
        style.legend(durations)
        style.legend(sizes)
        _scaling(exponents[0], dataset, unit)
        _table(exponents[1].subplots(), dataset)
    return figure


def _floor(found: xr.Dataset) -> float:
    return float(found.get("end_threshold", found["threshold"]))


def _scaling(row: SubFigure, dataset: xr.Dataset, unit: str) -> None:
    """The collapse is for the first threshold that has one."""
    sizes, shapes, drift = row.subplots(1, 3)
    for index, (_, found) in enumerate(each_threshold(dataset)):
        scaling.mean_size(sizes, found, index, unit=unit)
    style.legend(sizes)
    found = dataset.isel(threshold=dataset["collapse_exponent"].notnull().to_numpy().argmax())
    scaling.collapse(
        shapes, found, f"Collapse at threshold {float(found['threshold']):g}", unit=unit
    )
    scaling.by_threshold(drift, dataset)


def _table(axes: Axes, dataset: xr.Dataset) -> None:
    shown = dataset.isel(threshold=slice(_MOST_TABLED))
    cells = [[drawable(text) for text in row] for row in as_cells(shown)]
    width = min(0.22 * len(cells[0]), 1)
    table = axes.table(cells, cellLoc="left", edges="open", bbox=Bbox.from_bounds(0, 0, width, 1))
    table.auto_set_font_size(False)
    table.set_fontsize(9)
    for column in range(len(cells[0])):
        table[0, column].visible_edges, table[len(cells) - 1, column].visible_edges = "TB", "B"
    rest = "; exponents.csv has every threshold" * (dataset.sizes["threshold"] > _MOST_TABLED)
    axes.set_title(f"Exponents{rest}", loc="left", fontsize=10.5)
    axes.set_axis_off()


def _signal_name(recording: Trace, options: Options) -> str:
    name = drawable(recording.name[:30]) or "signal"
    if (
        recording.unit
        and recording.unit not in name
        and not options.derivative
        and options.scale == 1
    ):
        name += f" ({drawable(recording.unit)})"
    name = f"d{name}/dt" if options.derivative else name
    if options.baseline or options.baseline_window:
        name = f"{name} − baseline"
        name = f"({name})" if options.invert or options.scale != 1 else name
    factor = "" if options.scale == 1 else f"{options.scale:g} × "
    return textwrap.fill(f"{'−' * options.invert}{factor}{name}", 22)


def _signal(whole: Axes, zoom: Axes, recording: Trace, found: xr.Dataset) -> None:
    threshold = float(found["threshold"])
    shown = (found["event_threshold"] == threshold) & (found["event_signal"] == 0)
    starts, durations, peaks = (
        found[f"event_{name}"].to_numpy()[shown.to_numpy()]
        for name in ("start", "duration", "peak")
    )
    if len(starts):  # long enough to have a shape, and yet no rarity
        chosen = np.argsort(durations)[int(0.97 * (len(starts) - 1))]
        middle, reach = starts[chosen] + durations[chosen] / 2, 4 * durations[chosen]
        times = np.array([middle - reach, middle + reach]) - recording.start
        first, stop = _indices(recording, times)
    else:
        first, stop = 0, min(len(recording), 500)
    for axes, part in ((whole, (0, len(recording))), (zoom, (first, stop))):
        _trace(axes, recording, *part, _floor(found), starts, durations)
        if _floor(found) < threshold:
            axes.axhline(threshold, color=style.VERMILION, lw=0.8, ls="--")
    if len(starts):
        tallest = np.argsort(peaks)[-2000:]
        marks = starts[tallest], np.full(len(tallest), 0.98)
        transform = whole.get_xaxis_transform()
        whole.plot(*marks, "|", color=style.BLUE, ms=5, mew=0.5, transform=transform)
        whole.axvspan(*zoom.get_xlim(), color=style.ORANGE, alpha=0.5, lw=1, zorder=0)
        whole.margins(y=0.1)


def _indices(recording: Trace, times: Floats) -> tuple[int, int]:
    first, last = map(recording.index, times)
    return max(first - 2, 0), min(last + 1, len(recording))


def _trace(
    axes: Axes,
    recording: Trace,
    first: int,
    stop: int,
    threshold: float,
    starts: Floats,
    durations: Floats,
) -> None:
    """Samples in grey and complete events in colour, as an envelope where samples crowd."""
    edges = np.linspace(first, stop, min(stop - first, _COLUMNS) + 1).astype(int)
    crowded = stop - first > 4 * _COLUMNS
    if crowded:
        pieces = (recording.read(start, end + 1) for start, end in itertools.pairwise(edges))
        low, high = np.array([(np.fmin.reduce(p), np.fmax.reduce(p)) for p in pieces]).T
        times, until = (recording.start + recording.time(i) for i in (edges[:-1], edges[1:] - 1))
    else:
        low = high = recording.read(first, stop)
        times = until = recording.start + recording.time(np.arange(first, stop))
    latest_end = np.append(-np.inf, starts + durations)[np.searchsorted(starts, until)]
    in_event = (latest_end >= times) & (high > threshold)
    if crowded:
        # Bars with ends of their own, since one band would be drawn across gaps in time.
        axes.vlines(
            np.append(times, until), np.tile(low, 2), np.tile(high, 2), color=style.GREY, lw=0.7
        )
        bottom = np.maximum(low, threshold)
        axes.vlines(times[in_event], bottom[in_event], high[in_event], color=style.BLUE, lw=0.7)
    else:
        axes.plot(times, high, color=style.GREY, lw=0.8)
        axes.fill_between(
            times, threshold, high, in_event, interpolate=True, color=style.BLUE, lw=0
        )
    axes.axhline(threshold, color=style.VERMILION, lw=0.8)
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=6)


def _ranking(axes: Axes, found: xr.Dataset, index: int) -> None:
    style.label(axes, "entropy production", "misfit χ²", "Best points; band: all matches")
    count = int(found["match_count"])
    if not count:
        return
    colour = style.series(index)["color"]
    entropy, misfit = found["match_entropy_production"], found["match_chi_square"]
    axes.plot(entropy[count:], misfit[count:], ".", color=style.GREY, ms=2, alpha=0.4)
    axes.plot(entropy[:count], misfit[:count], ".", color=colour, ms=4)
    low, high = (float(found[f"entropy_production_{end}"]) for end in ("low", "high"))
    axes.axvspan(low, high, color=colour, alpha=0.12, lw=0)
    if (entropy > 0).any():
        axes.set_xscale("log")
    axes.set_yscale("log")
    style.readable_log_ticks(axes)
