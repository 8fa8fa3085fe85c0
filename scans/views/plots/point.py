"""The figures of one point: its shapes and skewness beside their theory, and any other panel."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.kernels.status import Status
from gyrescan.scans.amounts import with_error
from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.query import Query
from gyrescan.scans.views.plots import bridges, events
from gyrescan.scans.views.plots.bridges import Theory
from gyrescan.scans.views.plots.look import labels, style
from gyrescan.scans.views.plots.measured import along_threshold, measured
from gyrescan.scans.views.plots.single import SINGLES, refusal, single_figure
from gyrescan.scans.views.plots.source import Plotted

Rows = dict[str, xr.Dataset]
Whole = Callable[[int], xr.Dataset]
"""Gives all that `analyze` found at a point of a study, with its events and units."""

_NO_EVENTS: dict[int, str] = {
    Status.PENDING: "No events yet",
    Status.FAILED: "This point's simulation failed",
}

FEWEST_EVENTS = 30
MULTIPLES = np.array([0.03, 0.2, 0.5, 1, 3, 15])
"""The durations of the shapes in units of ``tau_max``, unless the scan names so few."""


def one_point(
    source: Plotted, kind: str | None, number: int | None, whole: Whole | None = None
) -> tuple[Figure, int | None]:
    """The figure, and the point that it shows: by default the most skewed."""
    if source.is_measured:
        if "complete_count" not in source.results.variables:
            raise InputError("this study measures no events; choose report or curves", "kind")
    elif (kind := kind or "skewness") not in _WITH_THEORY and (
        SINGLES[kind].variable not in source.results.variables
    ):
        raise refusal(kind, SINGLES[kind].of_scan)
    named = number is not None
    if number is None:
        alone = source.results.count == 1 and not source.query.where
        number = 0 if alone else source.most_skewed()
    if number is None:
        return _empty("No finished point to show"), None
    point = source.point(number)
    if "threshold" in point.dims:
        point = point.isel(threshold=source.kept)
    if source.is_measured:
        return _measured(source, point, kind, partial(whole, number) if whole else None), number
    model = source.model
    parameters = {name: float(point.get(name, np.nan)) for name in model.parameters}
    if np.isnan([*parameters.values(), 0]).any():
        return _empty("This point has no results yet"), number
    if model.status(parameters) == Status.UNSTABLE:
        if not named:
            return _empty("No stable point to show"), None
        mend = f"choose one where {model.stable_when}"
        raise InputError(f"point {number} is unstable, and has no bridge; {mend}", "point")
    theory = Theory(model, parameters) if model.closed_form else None
    if theory and not 1e-200 < theory.time_scale < 1e200:
        raise InputError("has time scales beyond what can be drawn; choose another", "point")
    with np.errstate(all="ignore"):
        if theory and kind in _WITH_THEORY:
            figure = _WITH_THEORY[kind](theory, point)
        elif (rows := by_threshold(point)) and kind in _OF_EVENTS:
            figure = _OF_EVENTS[kind](point, rows)
        elif rows or (kind == "spectrum" and int(point.get("status", 0)) not in _NO_EVENTS):
            results = along_threshold(point).sortby("threshold", ascending=kind == "collapse")
            figure = single_figure(results, str(kind))
        else:
            figure = _empty(
                _NO_EVENTS.get(int(point.get("status", 0)), "No events fell in the bins")
            )
    labels.parameters_below(figure, model, parameters)
    return figure, number


def _measured(
    source: Plotted, point: xr.Dataset, kind: str | None, whole: Callable[[], xr.Dataset] | None
) -> Figure:
    """As for the analysis of the point's files."""
    if (status := int(point.get("status", 0))) != Status.OK:
        failed = status == Status.FAILED
        return _empty(
            "This point failed; see its notes" if failed else "This point has no results yet"
        )
    if whole:
        results = whole().isel(threshold=source.kept)
    else:
        results = point.assign_coords(threshold=point["threshold_level"].variable)
        results = results.assign_attrs(source.results.attributes)
    figure = measured(results, kind, Query())
    labels.footnote(
        figure, source.in_words({n: float(point[n]) for n in source.subject.parameters})
    )
    return figure


def simulated_skewness(axes: Axes, point: xr.Dataset) -> None:
    """Each threshold's skewness with its error, and their limit where the scan has one."""
    rows = by_threshold(point)
    for index, (name, row) in enumerate(rows.items()):
        events.skewness_by_duration(axes, row, index, name)
    if rows and "skewness_limit" in row and row["skewness_limit"].notnull().any():
        limit = row["mean_duration"], row["skewness_limit"], row["skewness_limit_error"]
        name = r"extrapolated to $\varepsilon \to 0$"
        axes.errorbar(*limit, fmt="k*", mfc="white", ms=7, mew=0.8, lw=0.8, zorder=4, label=name)
    axes.set_title("", loc="left")


def by_threshold(point: xr.Dataset) -> Rows:
    """A point's events by the name of their absolute threshold, from the highest down."""
    if "event_count" not in point or not point["event_count"].any():
        return {}
    if "threshold" not in point.dims:
        point = point.expand_dims("threshold")
    thresholds = point["threshold"].to_numpy() * point["threshold_unit"].to_numpy()
    kept = _spread(np.argsort(thresholds), len(style.COLOURS) - 1)[::-1]
    return {
        rf"$\varepsilon = {labels.number(thresholds[index])}$": point.isel(threshold=index)
        for index in kept
    }


def _spread(indices: Integers, most: int) -> Integers:
    """At most so many of them, evenly from the first to the last."""
    return indices.take(np.unique(np.linspace(0, len(indices) - 1, most).round().astype(int)))


def _empty(reason: str) -> Figure:
    figure = style.new_figure()
    axes = figure.add_subplot()
    style.explain_empty(axes, reason)
    axes.set_frame_on(False)
    return figure


def _absolute(point: xr.Dataset, times: str, unit: str) -> Floats:
    """A stored axis of times in absolute units, in order. Empty if the scan has none."""
    if times not in point or unit not in point:
        return np.empty(0)
    values: Floats = np.sort(point[times].to_numpy().ravel()) * float(point[unit])
    return values[(values > 1e-200) & (values < 1e200)]


def _shapes(theory: Theory, point: xr.Dataset) -> Figure:
    """At the durations of the simulated events if there are enough, with the lowest threshold."""
    for name, row in reversed(by_threshold(point).items()):
        if len(filled := np.flatnonzero(row["event_count"].to_numpy() >= FEWEST_EVENTS)):
            row = row.isel(duration_bin=_spread(filled, len(MULTIPLES)))
            return bridges.shape_panels(theory, row["mean_duration"].values.tolist(), {name: row})
    durations = _absolute(point, "duration", "bridge_time_unit")
    if not 0 < len(durations) <= len(MULTIPLES):
        durations = theory.time_scale * MULTIPLES
    return bridges.shape_panels(theory, durations.tolist())


def _skewness(theory: Theory, point: xr.Dataset) -> Figure:
    figure = style.new_figure()
    axes = figure.add_subplot()
    simulated_skewness(axes, point)
    stored = [
        *_absolute(point, "duration", "bridge_time_unit"),
        *_absolute(point, "duration_edge", "excursion_time_unit"),
    ]
    span = [*stored, theory.time_scale / 30, theory.time_scale * 100]
    bridges.skewness_curve(axes, theory, min(span), max(span))
    style.legend(axes, loc="best")
    return figure


def _event_shapes(point: xr.Dataset, rows: Rows) -> Figure:
    figure = style.new_figure()
    axes, (name, row) = figure.add_subplot(), rows.popitem()
    events.mean_shapes(axes, row)
    axes.set_title(f"Mean shapes above {name}", loc="left", fontsize=10.5)
    return figure


def _event_skewness(point: xr.Dataset, rows: Rows) -> Figure:
    figure = style.new_figure()
    axes = figure.add_subplot()
    simulated_skewness(axes, point)
    if np.isfinite(value := float(point.get("peak_skewness", np.nan))):
        duration, error = float(point["peak_duration"]), float(point["peak_skewness_error"])
        name = f"peak: {with_error(value, error)} at {duration:.3g}"
        axes.plot(duration, value, "x", color=style.BLACK, ms=8, mew=1.6, label=name, zorder=5)
    style.legend(axes, loc="best")
    return figure


_WITH_THEORY = {"shapes": _shapes, "skewness": _skewness}
_OF_EVENTS = {"shapes": _event_shapes, "skewness": _event_skewness}
