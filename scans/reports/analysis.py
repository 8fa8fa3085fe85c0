"""The report of an analysis. A measure's part of it is one module, and one line below."""

import json

import xarray as xr
from matplotlib.figure import Figure

from gyrescan.scans.reports import avalanches, drops, exponents, lists, signal, timing
from gyrescan.scans.reports.page import draw_page

_PARTS = (signal.rows, drops.rows, avalanches.rows, lists.rows, timing.rows, exponents.rows)
_UNTOLD = ("threshold", "duration_edges", "frequency_limits", "waiting_limits")
"""Options that the panels show."""


def draw_report(dataset: xr.Dataset) -> Figure:
    """Of a dataset with its sketches. The signal and the shapes are for the first threshold."""
    changed = json.loads(dataset.attrs["changed_options"])
    told = [f"{k} = {v}" for k, v in changed.items() if k not in _UNTOLD]
    notes = [dataset.attrs["warnings"], f"Options: {', '.join(told)}" * bool(told)]
    rows = [row for part in _PARTS for row in part(dataset)]
    return draw_page(dataset.attrs["title"], dataset.attrs["summary"], rows, *notes)
