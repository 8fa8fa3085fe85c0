"""Whole panels, each of which is both a part of a report and a figure of its own.

Each draws on the given axes from the results of a recording or of a simulated point, along
``threshold``. Without ``named``, the legend leaves the thresholds to a neighbouring panel.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.views.plots import events, scaling, timing
from gyrescan.scans.views.plots.look import labels, style
from gyrescan.scans.views.plots.look.units import time_unit


def shapes(axes: Axes, results: xr.Dataset) -> None:
    """For the first threshold."""
    _, name, found = next(_rows(results))
    theory = found["model_shape"].to_numpy() if "model_shape" in found else None
    events.mean_shapes(axes, found, theory=theory, unit=time_unit(results))
    if name:
        floor = found.get("end_threshold", found["threshold"])
        ends = f", down to {float(floor):g}" * bool(floor != found["threshold"])
        axes.set_title(f"Mean shapes above {name}{ends}", loc="left", fontsize=10.5)


def skewness(axes: Axes, results: xr.Dataset) -> None:
    for index, name, found in _rows(results):
        events.skewness_by_duration(axes, found, index, name, unit=time_unit(results))
        if "model_skewness" in found:
            curve = found["model_duration"], found["model_skewness"]
            label = None if index else "model, at a vanishing threshold"
            axes.plot(*curve, "--", color=style.series(index)["color"], lw=1.2, label=label)
    _finish(axes, results["event_count"])


def durations(axes: Axes, results: xr.Dataset, *, named: bool = True) -> None:
    for index, name, found in _rows(results, named):
        events.duration_distribution(axes, found, index, name, unit=time_unit(results))
    _finish(axes, results["event_count"])


def sizes(axes: Axes, results: xr.Dataset, *, named: bool = True) -> None:
    for index, name, found in _rows(results, named):
        events.size_distribution(axes, found, index, name)
    _finish(axes, results["size_density"] > 0)


def size_duration(axes: Axes, results: xr.Dataset, *, named: bool = True) -> None:
    if results["event_count"].any():
        for index, name, found in _rows(results, named):
            scaling.mean_size(axes, found, index, name, unit=time_unit(results))
    _finish(axes, results["event_count"])


def collapse(axes: Axes, results: xr.Dataset) -> None:
    """For the first threshold that has one."""
    first = int(results["collapse_exponent"].notnull().to_numpy().argmax())
    _, name, found = next(_rows(results.isel(threshold=[first])))
    title = f"Collapse at {name}" if name else "Collapse"
    scaling.collapse(axes, found, title, unit=time_unit(results))


def exponents(axes: Axes, results: xr.Dataset) -> None:
    scaling.by_threshold(axes, results.assign_coords(threshold=_levels(results)))
    if not axes.has_data():
        style.explain_empty(axes, "No power law was found")


def spectrum(axes: Axes, results: xr.Dataset) -> None:
    timing.power_spectrum(axes, results, unit=_record_unit(results))


def waiting(axes: Axes, results: xr.Dataset) -> None:
    for index, name, found in _rows(results):
        timing.waiting_distribution(axes, found, index, name, unit=_record_unit(results))
    if not (results["waiting_density"] > 0).any():
        style.explain_empty(axes, "No waiting times to measure")


def _levels(results: xr.Dataset) -> Floats:
    """A scan may give its thresholds in a unit that differs between its points."""
    return np.asarray(results["threshold"] * float(results.get("threshold_unit", 1)))


def _rows(results: xr.Dataset, named: bool = True) -> Iterator[tuple[int, str | None, xr.Dataset]]:
    """Each threshold with its place and its name, spread evenly if they outnumber the colours."""
    levels = _levels(results)
    places = np.unique(np.linspace(0, len(levels) - 1, len(style.COLOURS)).round().astype(int))
    for index, place in enumerate(places):
        name = f"threshold {levels[place]:g}" if results.attrs.get("has_threshold", 1) else None
        if "threshold_unit" in results:
            name = rf"$\varepsilon = {labels.number(levels[place])}$"
        yield index, name if named else None, results.isel(threshold=place)


def _record_unit(results: xr.Dataset) -> str:
    """A scan stores its spectra and waiting times in the time unit of its ``excursions``."""
    scale = float(results.get("excursion_time_unit", 1))
    return time_unit(results) if scale == 1 else f" ({scale:.3g} time units)"


def _finish(axes: Axes, filled: xr.DataArray) -> None:
    if filled.any():
        style.legend(axes)
    else:
        style.explain_empty(axes, "No events to measure")
