"""A measurement beside the model: one chosen point, or the ranked points of a scan."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.closed_form.maximum import entropy_produced
from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError
from gyrescan.scans.models import model_of, stored_model
from gyrescan.scans.models.closed_form import ClosedForm
from gyrescan.scans.models.model import Model
from gyrescan.scans.queries.opening import open_scan
from gyrescan.scans.ranking.matching import (
    FEWEST_BINS,
    FEWEST_MATCHES,
    Measured,
    best_scales,
    match_limit,
    usable_bins,
)
from gyrescan.scans.ranking.options import RankingOptions

_RANKS = 1000  # that are stored. The range of entropy production covers all matches regardless.
_READ, _FITTED = 2**15, 2**9  # points at once: for the store's chunks, and for the cache
_CURVE = 200  # samples of the overlaid curve
_RELATIVE_DURATIONS = np.geomspace(1e-4, 1e4, 129)

_LONG_NAMES = {
    "match_point": "index of the point in the scan",
    "match_chi_square": "squared misfit of the skewness curve, in standard errors",
    "match_time_scale": "measured time for one unit of the model's time",
    "match_entropy_production": "entropy that the point produces during its tau_max",
    "match_count": "number of points that match about as well as the best",
    "entropy_production_low": "least entropy production among the matching points",
    "entropy_production_high": "greatest entropy production among the matching points",
    "fitted_bin_count": "number of duration bins in the misfit",
    "model_duration": "duration, in measured time",
    "model_skewness": "bridge skewness of the best point",
    "model_shape": "bridge shape of the best point at each bin's mean duration, in model units",
    "model_amplitude": "measured height for one unit of the model's v",
}


@dataclass(frozen=True)
class Candidates:
    """Points with skewness curves, as a scan stores them."""

    model: Model
    points: xr.Dataset
    first_index: int = 0
    ranked: bool = False


def open_candidates(options: RankingOptions) -> Candidates | None:
    """What the options compare with. This comes first, so that a mistake costs no waiting."""
    if options.gyrator is not None:
        model = model_of(option := "gyrator")  # the option is named after its model
        point = model.check_point(options.gyrator, option)
        if model.status(point)[0] == Status.UNSTABLE:
            raise InputError(f"is unstable; it needs {model.stable_when}", option)
        return Candidates(model, _with_curve(model.exact(), point))
    if options.scan is None:
        return None
    scan = open_scan(options.scan, unstack=False)
    if "status" not in scan:
        raise InputError(f"{options.scan} is not a scan of a model", "scan")
    model = stored_model(scan.attrs)
    model.exact("scan")
    if options.point is not None:
        if options.point >= scan.sizes["point"]:
            raise InputError(f"the scan's points are 0 to {scan.sizes['point'] - 1}", "point")
        row = scan.isel(point=[options.point])
        if (status := Status(int(row["status"][0]))) not in (Status.OK, Status.EQUILIBRIUM):
            raise InputError(f"is {status.name.lower()}; choose one with results", "point")
        point = {name: row[name].to_numpy() for name in model.parameters}
        return Candidates(model, _with_curve(model.exact(), point), options.point)
    if "bridge_skewness" not in scan or len(np.unique(scan["duration"])) < 4:
        mend = "add a bridge block with 4 durations or more, or choose one point with --point"
        raise InputError(f"has no skewness curves to rank; {mend}", "scan")
    ordered = scan.isel(duration=np.unique(scan["duration"], return_index=True)[1])
    return Candidates(model, ordered, ranked=True)


def _with_curve(exact: ClosedForm, point: dict[str, Floats]) -> xr.Dataset:
    unit = exact.time_scale(point)
    curve = exact.skewness(point, unit * _RELATIVE_DURATIONS)
    production = entropy_produced(exact.entropy_rate(point), unit)
    columns = point | {"bridge_time_unit": unit, "entropy_production": production}
    variables: dict[str, Any] = {name: ("point", values) for name, values in columns.items()}
    variables["bridge_skewness"] = (("point", "duration"), curve[None])
    return xr.Dataset(variables, {"duration": _RELATIVE_DURATIONS})


def compare(
    dataset: xr.Dataset, candidates: Candidates, smooth: float, time_scale: float | None
) -> xr.Dataset:
    """Add the matches and the best one's curves, which are NaN where too little was measured."""
    rows = []
    for index in range(dataset.sizes["threshold"]):
        statistics = dataset.isel(threshold=index)
        measured = usable_bins(statistics, smooth)
        row = _matches(measured, candidates, time_scale)
        rows.append(row.assign(_overlay(statistics, measured, candidates.model, row.isel(rank=0))))
    compared = xr.concat(rows, "threshold", join="outer", fill_value={"match_point": -1})
    parameters = {f"match_{name}": text for name, text in candidates.model.parameters.items()}
    for name, long_name in (_LONG_NAMES | parameters).items():
        if name in compared:
            compared[name].attrs["long_name"] = long_name
    compared["rank"].attrs["long_name"] = "rank, from the best match"
    return dataset.merge(compared).assign_attrs(model=candidates.model.name)


def _matches(measured: Measured, candidates: Candidates, time_scale: float | None) -> xr.Dataset:
    names = [
        "point",
        "chi_square",
        "time_scale",
        "entropy_production",
        *candidates.model.parameters,
    ]
    bins = len(measured.bins)
    best = np.empty((0, len(names)))
    near = np.empty((0, 2))  # χ² and entropy production of all that may yet be matches
    if bins >= (FEWEST_BINS if candidates.ranked else 1):
        for block in _scored(measured, candidates, time_scale):
            best = np.concatenate([best, block])
            best = best[np.argsort(best[:, 1], kind="stable")[:_RANKS]]
            near = np.concatenate([near, block[:, [1, 3]]])
            near = near[near[:, 0] <= match_limit(best[0, 1], bins)]
        if not len(best):
            raise InputError("has no finished, stable point yet", "scan")
    elif candidates.ranked:
        best = np.array([[-1] + [np.nan] * (len(names) - 1)])
    else:  # nothing to fit, so the point is shown as it is
        values = [float(candidates.points[name][0]) for name in names[3:]]
        best = np.array([[candidates.first_index, np.nan, time_scale or 1.0, *values]])

    variables: dict[str, Any] = {
        f"match_{name}": ("rank", values.astype(int if name == "point" else float))
        for name, values in zip(names, best.T, strict=True)
    }
    variables["fitted_bin_count"] = bins
    if candidates.ranked:
        # A coarse scan may have a single match, whose value alone would claim too much.
        entropies = np.concatenate([near[:, 1], best[:FEWEST_MATCHES, 3]])
        variables["match_count"] = len(near)
        variables["entropy_production_low"] = np.fmin.reduce(entropies)
        variables["entropy_production_high"] = np.fmax.reduce(entropies)
    return xr.Dataset(variables, {"rank": np.arange(1, len(best) + 1)})


def _scored(
    measured: Measured, candidates: Candidates, time_scale: float | None
) -> Iterator[Floats]:
    """Blocks of rows with the columns of `_matches`, so that memory does not grow with a scan."""
    carried = ["entropy_production", *candidates.model.parameters]
    points = candidates.points[["bridge_skewness", "bridge_time_unit", *carried]]
    durations = points["duration"].to_numpy()
    for first in range(0, points.sizes["point"], _READ):
        block = points.isel(point=slice(first, first + _READ)).compute(scheduler="synchronous")
        curves, units = block["bridge_skewness"].to_numpy(), block["bridge_time_unit"].to_numpy()
        columns = np.column_stack([block[name] for name in carried])
        finished = np.flatnonzero(np.isfinite(curves).all(axis=1) & np.isfinite(units))
        for start in range(0, len(finished), _FITTED):
            rows = finished[start : start + _FITTED]
            fixed = None if time_scale is None else time_scale * units[rows]
            misfit, scale = best_scales(measured, durations, curves[rows], fixed)
            index = candidates.first_index + first + rows
            yield np.column_stack([index, misfit, scale / units[rows], columns[rows]])


def _overlay(
    statistics: xr.Dataset, measured: Measured, model: Model, best: xr.Dataset
) -> dict[str, Any]:
    """The best point's exact curves, on the measurement's clock."""
    point = {name: float(best[f"match_{name}"]) for name in model.parameters}
    scale = float(best["match_time_scale"])
    durations = statistics["mean_duration"].to_numpy()
    filled = durations > 0
    ends = durations[filled] if filled.any() else statistics["duration_edge"].to_numpy()
    grid = np.geomspace(ends[0] / 1.5, ends[-1] * 1.5, _CURVE)
    curve, shapes = np.full(_CURVE, np.nan), np.full(statistics["mean_shape"].shape, np.nan)
    if np.isfinite(scale):
        curve = model.exact().skewness(point, grid / scale)
        phases = statistics["event_phase"].to_numpy()
        shapes[filled] = model.exact().shape(point, durations[filled] / scale, phases)
    ratios = (statistics["mean_shape"].to_numpy().mean(axis=1) / shapes.mean(axis=1))[measured.bins]
    return {
        "model_duration": ("model_sample", grid),
        "model_skewness": ("model_sample", curve),
        "model_shape": (("duration_bin", "event_phase"), shapes),
        "model_amplitude": np.median(ratios) if len(ratios) else np.nan,
    }
