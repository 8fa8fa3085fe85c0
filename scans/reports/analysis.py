"""The report of an analysis. A measure's part of it is one module, and one line below."""

import json

import xarray as xr
from matplotlib.figure import Figure

from gyrescan.scans.reports import avalanches, exponents, signal
from gyrescan.scans.reports.page import draw_page

_PARTS = (avalanches.rows, exponents.rows)


def draw_report(dataset: xr.Dataset, overview: xr.Dataset) -> Figure:
    """The signal and the shapes are shown for the first threshold, and the rest for all."""
    changed = json.loads(overview.attrs["changed_options"])
    told = [f"{k} = {v}" for k, v in changed.items() if k not in ("threshold", "duration_edges")]
    notes = [dataset.attrs["warnings"], f"Options: {', '.join(told)}" * bool(told)]
    rows = [*signal.rows(dataset, overview), *(row for part in _PARTS for row in part(dataset))]
    return draw_page(overview.attrs["title"], dataset.attrs["summary"], rows, *notes)
