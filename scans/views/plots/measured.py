"""The figures of a measured signal, from the dataset that ``analyze`` made of it."""

import os

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.opening import open_scan
from gyrescan.scans.queries.query import Query
from gyrescan.scans.storage.locations import folder_at
from gyrescan.scans.storage.results import ANALYSIS, holds_analysis, scan_location
from gyrescan.scans.views.plots import events
from gyrescan.scans.views.plots.look import labels, style
from gyrescan.scans.views.plots.source import Scannable

KINDS = ("shapes", "skewness", "distributions")


def analysis_in(given: Scannable) -> xr.Dataset | None:
    """The dataset of an analysis, or None for anything else."""
    if isinstance(given, xr.Dataset):
        return given if given.attrs.get("kind") == ANALYSIS else None
    if not isinstance(given, str | os.PathLike) or os.fspath(given).startswith(
        ("http://", "https://")
    ):
        return None
    return open_scan(given) if holds_analysis(folder_at(scan_location(given))) else None


def measured(analysis: xr.Dataset, kind: str | None, query: Query) -> Figure:
    """Shapes are for the first threshold that passes the query, and the rest for up to six."""
    if kind not in (None, *KINDS):
        raise InputError(f"for an analysis, use one of {', '.join(KINDS)}", "kind")
    if "event_count" not in analysis or "threshold" not in analysis.coords:
        raise InputError("is only part of an analysis; keep all its variables", "scan")
    if "threshold" not in analysis.dims:
        analysis = analysis.expand_dims("threshold")
    thresholds = analysis["threshold"].to_numpy()
    kept = np.ones(len(thresholds), dtype=bool)
    for condition in query.where:
        if condition.names != ["threshold"]:
            raise InputError("for an analysis, choose by threshold, as in threshold==0.5", "where")
        kept &= condition.holds(lambda _: thresholds)
    if not len(chosen := np.flatnonzero(kept)):
        known = ", ".join(f"{each:g}" for each in thresholds)
        raise InputError(f"passes none of the thresholds, which are {known}", "where")
    spread = np.linspace(0, len(chosen) - 1, min(len(chosen), 6)).round().astype(int)
    rows = {f"threshold {thresholds[at]:g}": analysis.isel(threshold=at) for at in chosen[spread]}
    unit = style.literal(labels.printable(analysis.attrs.get("time_unit", "")))
    unit = f" ({unit})" if unit else ""

    figure = style.new_figure(9.0, 4.0) if kind == "distributions" else style.new_figure()
    axes = figure.add_subplot(1, 2 if kind == "distributions" else 1, 1)
    is_listed = analysis.attrs.get("data_kind") == "catalogue"
    if is_listed and kind != "distributions":
        style.explain_empty(axes, "A catalogue has no shapes; use the kind distributions")
    elif not (is_listed or any(row["event_count"].any() for row in rows.values())):
        style.explain_empty(axes, "No events to measure")
    elif kind == "shapes":
        name, row = next(iter(rows.items()))
        theory = row["model_shape"].to_numpy() if "model_shape" in row else None
        events.mean_shapes(axes, row, theory=theory, unit=unit)
        axes.set_title(f"Mean shapes above {name}", loc="left", fontsize=10.5)
    elif kind == "distributions":
        sizes = figure.add_subplot(1, 2, 2)
        for index, (name, row) in enumerate(rows.items()):
            events.duration_distribution(axes, row, index, name, unit=unit)
            events.size_distribution(sizes, row, index)
        style.legend(axes)
        style.legend(sizes)
    else:
        for index, (name, row) in enumerate(rows.items()):
            events.skewness_by_duration(axes, row, index, name, unit=unit)
            if "model_skewness" in row:
                curve, colour = (row["model_duration"], row["model_skewness"]), style.series(index)
                label = None if index else "model, at a vanishing threshold"
                axes.plot(*curve, "--", color=colour["color"], lw=1.2, label=label)
        style.legend(axes)
    return figure
