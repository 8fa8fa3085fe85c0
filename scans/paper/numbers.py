"""What the paper reports, beside what the scans give."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.stats import spearmanr

from gyrescan.scans.amounts import with_error
from gyrescan.scans.api.trajectories import sample_bridges
from gyrescan.scans.paper.entropy import cloud, collapse, frontier
from gyrescan.scans.paper.recipes import Scans, theory_of

BRIDGES = 20_000


class Number(NamedTuple):
    figure: str
    quantity: str
    paper: str
    gyrescan: str
    note: str = ""


_SWAPPED = {  # as printed in the paper, for Figures 6a and 6c
    "entropy_rate": ("entropy rate", "801.8", "801.8"),
    "tau_max": ("tau_max", "0.4", "1.3"),
    "skewness_max": ("maximal skewness", "0.5", "0.01"),
    "entropy_production": ("entropy production", "309", "1460"),
}
_NOTES = {("6c", "tau_max"): "erratum"}
_ABSENT = "not given"


def numbers(scans: Scans) -> list[Number]:
    return [
        *_avalanches("3a", scans["figure3"].isel(point=0)),
        *_cloud(scans),
        *_avalanches("5", scans["figure5"].isel(point=0)),
        *_swapped(scans["figure6"]),
    ]


def _avalanches(figure: str, point: xr.Dataset) -> Iterator[Number]:
    """The paper finds every one of these skewnesses equal to that of the bridge."""
    tau, same = float(point["tau_max"]), "as the bridge"
    yield Number(figure, "tau_max", _ABSENT, f"{tau:.4g}")
    yield Number(figure, "bridge skewness at tau_max", _ABSENT, f"{point['skewness_max']:.4g}")
    paths = sample_bridges(theory_of(point).parameters, duration=tau, count=BRIDGES, phases=129)
    each = _skewnesses(paths["v"])
    mean = _with_error(each.mean(), each.std() / BRIDGES**0.5)
    yield Number(figure, "mean of single bridges' skewnesses", same, mean, "erratum")

    near = point.isel(duration_bin=np.searchsorted(point["duration_edge"], tau) - 1)
    bridge = f"{near['bin_bridge_skewness'].mean():.3f}"
    yield Number(figure, "bridge in the bin of tau_max", _ABSENT, bridge)
    for threshold in near["threshold"].to_numpy():
        row = near.sel(threshold=threshold)
        value = _with_error(row["skewness_of_mean"], row["skewness_of_mean_error"])
        yield Number(figure, f"avalanches there, above {threshold:g}", same, value)
    limit = _with_error(near["skewness_limit"], near["skewness_limit_error"])
    yield Number(figure, "avalanches there, extrapolated to 0", same, limit)


def _skewnesses(paths: xr.DataArray) -> xr.DataArray:
    density = paths / paths.sum("phase")
    offset = paths["phase"] - xr.dot(density, paths["phase"])
    variance, third = (xr.dot(density, offset**power, dim="phase") for power in (2, 3))
    return xr.DataArray(third / variance**1.5)


def _with_error(value: xr.DataArray, error: xr.DataArray) -> str:
    if not np.isfinite(value + error):
        return "too few events"
    return with_error(float(value), float(error)).replace("±", "+/-")


def _cloud(scans: Scans) -> Iterator[Number]:
    points, drawn = cloud(scans), scans["figure4"]
    yield Number("4", "points", "over 100,000", f"{points.sizes['point']:,}")
    yield Number("4", "largest skewness", "0.5", f"{points['skewness_max'].max():.4g}")
    yield Number("4", "smallest skewness", "under 1e-6", f"{points['skewness_max'].min():.1e}")
    sign = points["anisotropy_sign"]
    share = (drawn["anisotropy_sign"] > 0).mean()
    yield Number("4", "share of the draws in class > 0", "0.5", f"{share:.3f}")
    for name, paper, chosen in (
        ("all draws", "positive", drawn),
        ("class > 0", "scattered", points.isel(point=sign > 0)),
        ("class < 0", "near a curve", points.isel(point=sign < 0)),
        ("gamma_x = gamma_y", "a thin line", points.isel(point=sign == 0)),
    ):
        rank = spearmanr(chosen["entropy_production"], chosen["skewness_max"]).statistic
        yield Number("4", f"rank correlation, {name}", paper, f"{rank:.5f}")
    fit = collapse(points)
    yield Number(
        "4", "dashed curve", _ABSENT, f"{fit.plateau:.2f} S/({fit.half_way:.0f}+S)", "a fit"
    )
    entropy, skewness = frontier(scans)
    slope, plateau = (skewness / entropy).max(), skewness.max()
    yield Number("4", "frontier's slope at small S", _ABSENT, f"{slope:.4g}", "a search")
    yield Number("4", "frontier's plateau", _ABSENT, f"{plateau:.4g}", "a search")


def _swapped(systems: xr.Dataset) -> Iterator[Number]:
    for point, figure in enumerate(("6a", "6c")):
        for name, (quantity, *printed) in _SWAPPED.items():
            ours, note = f"{systems[name][point]:.4g}", _NOTES.get((figure, name), "")
            yield Number(figure, quantity, printed[point], ours, note)
