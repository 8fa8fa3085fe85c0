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
from gyrescan.scans.views.plots.single import SINGLES, obstacle, single_figure
from gyrescan.scans.views.plots.source import Scannable


def analysis_in(given: Scannable) -> xr.Dataset | None:
    """The dataset of an analysis, or None for anything else."""
    if isinstance(given, xr.Dataset):
        return given if given.attrs.get("kind") == ANALYSIS else None
    if not isinstance(given, str | os.PathLike) or os.fspath(given).startswith(
        ("http://", "https://")
    ):
        return None
    return open_scan(given) if holds_analysis(folder_at(scan_location(given))) else None


def along_threshold(results: xr.Dataset) -> xr.Dataset:
    """Gives the dimension back to results from which one threshold was selected."""
    if "threshold" in results.dims:
        return results
    shared = ("power_spectrum", "spectrum_", "branching_", "threshold_unit", "excursion_time_unit")
    own = [
        name
        for name, each in results.items()
        if "event" not in each.dims and not str(name).startswith(shared)
    ]
    return results.drop_vars([*own, "threshold"]).merge(results[own].expand_dims("threshold"))


def measured(analysis: xr.Dataset, kind: str | None, query: Query) -> Figure:
    """One panel of its report, for the thresholds that pass the query."""
    if kind not in (None, *SINGLES):
        raise InputError(f"for an analysis, use one of {', '.join(SINGLES)}", "kind")
    if "event_count" not in analysis or "threshold" not in analysis.coords:
        raise InputError("is only part of an analysis; keep all its variables", "scan")
    analysis = along_threshold(analysis)
    thresholds = analysis["threshold"].to_numpy()
    kept = np.ones(len(thresholds), dtype=bool)
    for condition in query.where:
        if condition.names != ["threshold"]:
            raise InputError("for an analysis, choose by threshold, as in threshold==0.5", "where")
        kept &= condition.holds(lambda _: thresholds)
    if not len(chosen := np.flatnonzero(kept)):
        known = ", ".join(f"{each:g}" for each in thresholds)
        raise InputError(f"passes none of the thresholds, which are {known}", "where")
    return single_figure(analysis.isel(threshold=chosen), kind or _suitable(analysis))


def _suitable(analysis: xr.Dataset) -> str:
    return next((k for k in ("skewness", "magnitudes") if not obstacle(analysis, k)), "sizes")
