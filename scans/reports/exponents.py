"""A report's scaling plots, and its table of exponents."""

from collections.abc import Iterator
from functools import partial

import xarray as xr
from matplotlib.figure import SubFigure
from matplotlib.transforms import Bbox

from gyrescan.scans.measures.exponents.table import as_cells, has_exponents
from gyrescan.scans.reports.page import Row
from gyrescan.scans.views.plots import panels
from gyrescan.scans.views.plots.look.text import drawable

_MOST_TABLED = 4  # thresholds


def rows(dataset: xr.Dataset) -> Iterator[Row]:
    if has_exponents(dataset):
        if dataset["event_count"].any():  # which a catalogue without durations lacks
            yield Row(3.0, partial(_scaling, dataset))
        yield Row(2.7, partial(_table, dataset))


def _scaling(dataset: xr.Dataset, row: SubFigure) -> None:
    sizes, shapes, drift = row.subplots(1, 3)
    panels.size_duration(sizes, dataset, named=dataset.attrs.get("data_kind") == "catalogue")
    panels.collapse(shapes, dataset)
    panels.exponents(drift, dataset)


def _table(dataset: xr.Dataset, row: SubFigure) -> None:
    axes = row.subplots()
    shown = dataset.isel(threshold=slice(_MOST_TABLED))
    cells = [[drawable(text) for text in line] for line in as_cells(shown)]
    width = min(0.22 * len(cells[0]), 1)
    table = axes.table(cells, cellLoc="left", edges="open", bbox=Bbox.from_bounds(0, 0, width, 1))
    table.auto_set_font_size(False)
    table.set_fontsize(9)
    for column in range(len(cells[0])):
        table[0, column].visible_edges, table[len(cells) - 1, column].visible_edges = "TB", "B"
    rest = "; exponents.csv has every threshold" * (dataset.sizes["threshold"] > _MOST_TABLED)
    axes.set_title(f"Exponents{rest}", loc="left", fontsize=10.5)
    axes.set_axis_off()
