"""A report's shapes, skewness and distributions."""

from collections.abc import Iterator
from functools import partial

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from gyrescan.scans.measures.measure import each_threshold
from gyrescan.scans.reports.page import Row
from gyrescan.scans.views.plots import panels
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
    panels.shapes(shapes, dataset)
    panels.skewness(skewness, dataset)


def _distributions(dataset: xr.Dataset, row: SubFigure) -> None:
    durations, sizes, *ranking = row.subplots(1, 3 if "match_count" in dataset else 2)
    panels.durations(durations, dataset, named=False)
    panels.sizes(sizes, dataset, named=False)
    for axes in ranking:
        for index, (_, found) in enumerate(each_threshold(dataset)):
            _ranking(axes, found, index)
        if not dataset["match_count"].any():
            style.explain_empty(axes, "Too few events to rank the scan")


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
