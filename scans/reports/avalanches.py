"""A report's shapes, skewness and distributions."""

from collections.abc import Iterator
from functools import partial

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from gyrescan.scans.measures.exponents.table import has_exponents
from gyrescan.scans.measures.measure import each_threshold
from gyrescan.scans.reports.page import Row, time_unit
from gyrescan.scans.views.plots import events as panels
from gyrescan.scans.views.plots.look import style


def rows(dataset: xr.Dataset) -> Iterator[Row]:
    if dataset.attrs.get("data_kind") == "catalogue":
        return
    yield Row(3.3, partial(_shapes, dataset))
    yield Row(2.7, partial(_distributions, dataset))


def floor_of(found: xr.Dataset) -> float:
    return float(found.get("end_threshold", found["threshold"]))


def _shapes(dataset: xr.Dataset, row: SubFigure) -> None:
    shapes, skewness = row.subplots(1, 2)
    first, unit = dataset.isel(threshold=0), time_unit(dataset)
    theory = first["model_shape"].to_numpy() if "model_shape" in first else None
    panels.mean_shapes(shapes, first, theory=theory, unit=unit)
    if has_threshold := dataset.attrs.get("has_threshold", 1):
        shapes.set_title(f"Mean shapes above {floor_of(first):g}", loc="left", fontsize=10.5)
    for index, (threshold, found) in enumerate(each_threshold(dataset)):
        name = f"threshold {threshold:g}" if has_threshold and index < len(style.COLOURS) else None
        panels.skewness_by_duration(skewness, found, index, name, unit=unit)
        if "model_skewness" in found:
            curve = found["model_duration"], found["model_skewness"]
            name = None if index else "model, at a vanishing threshold"
            skewness.plot(*curve, "--", color=style.series(index)["color"], lw=1.2, label=name)
    if dataset["event_count"].any():
        style.legend(skewness)
    else:
        style.explain_empty(skewness, "No events to measure")


def _distributions(dataset: xr.Dataset, row: SubFigure) -> None:
    durations, sizes, *ranking = row.subplots(1, 3 if "match_count" in dataset else 2)
    for index, (_, found) in enumerate(each_threshold(dataset)):
        panels.duration_distribution(durations, found, index, unit=time_unit(dataset))
        panels.size_distribution(sizes, found, index)
        if ranking:
            _ranking(ranking[0], found, index)
    for axes in (durations, sizes):
        if not dataset["event_count"].any():
            style.explain_empty(axes, "No events to measure")
        elif has_exponents(dataset):
            style.legend(axes)
    if ranking and not dataset["match_count"].any():
        style.explain_empty(ranking[0], "Too few events to rank the scan")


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
