"""The arrays behind a rate: the model's matrices, and all that the report draws."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.covariances import against_lag
from gyrescan.scans.measures.entropy.currents.flow import Flow
from gyrescan.scans.measures.entropy.estimation import Modelled
from gyrescan.scans.measures.entropy.excerpt import spread_rows
from gyrescan.scans.measures.entropy.jackknife import standard_error

_PAIR = ("channel", "other_channel")
_DRAWN_ROWS = 2**18

Entry = tuple[str, tuple[str, ...], Any, str]


def evidence(found: Modelled) -> xr.Dataset:
    names = np.array(found.screened.motion.names)
    entries = [*_matrices(found), *_by_lag(found), *_correlations(found), *_flow(found)]
    return xr.Dataset(
        {name: (dims, values, {"long_name": text}) for name, dims, values, text in entries},
        dict.fromkeys(_PAIR, names),
    )


def _matrices(found: Modelled) -> Iterator[Entry]:
    if found.method != "linear":
        return
    assert found.choice
    assert found.choice.model
    model, spread = found.choice.model, found.screened.spread
    step = found.screened.motion.step
    for name, replicas, text in (
        ("drift", model.drift * np.outer(spread, 1 / spread), "A in dx = -A x dt + √(2D) dW"),
        ("diffusion", model.diffusion * np.outer(spread, spread), "D in dx = -A x dt + √(2D) dW"),
    ):
        yield name, _PAIR, replicas[0] / step, text
        yield f"{name}_error", _PAIR, standard_error(replicas) / step, f"standard error of {name}"


def _by_lag(found: Modelled) -> Iterator[Entry]:
    currents = found.currents
    if currents and len(currents.lags) and found.method != "linear":
        lags, values, errors, model = currents.lags, currents.rates, currents.errors, "currents"
    elif found.linear and (rates := found.linear.by_lag):
        lags, model = np.array(list(rates)) * found.screened.motion.step, "linear model"
        values, errors = np.array([(each.value, each.error) for each in rates.values()]).T
    else:
        return
    yield "first_lag", ("first_lag",), lags, "first lag that is fitted"
    yield "rate_by_lag", ("first_lag",), values, f"entropy rate of the {model}"
    yield "rate_by_lag_error", ("first_lag",), errors, "standard error of rate_by_lag"


def _correlations(found: Modelled) -> Iterator[Entry]:
    if not found.correlograms:
        return
    lags, covariances = against_lag(found.correlograms)
    size = np.sqrt(np.diag(covariances[0]))
    dims, scale = ("lag", *_PAIR), np.outer(size, size)
    yield "lag", ("lag",), lags * found.screened.motion.step, "lag"
    yield (
        "correlation",
        dims,
        covariances / scale,
        "correlation of channel with other_channel, a lag earlier",
    )
    choice = found.choice
    if choice and choice.model and choice.model.rates[0] > 0:
        fitted = choice.as_recorded(lags) / scale
        yield "model_correlation", dims, fitted, "correlation in the linear model"


def _flow(found: Modelled) -> Iterator[Entry]:
    flow = found.currents.flow if found.currents and found.method == "currents" else None
    flow = flow or _linear_flow(found)
    dims = ("cell_x", "cell_y")[: len(flow.names)]
    for dim, name, centres in zip(dims, flow.names, flow.centres, strict=True):
        yield dim, (dim,), centres, name
    yield "density", dims, flow.density, "probability density"
    yield "current", ("component", *dims), flow.current, "probability current"


def _linear_flow(found: Modelled) -> Flow:
    """In the plane where the channels circulate most, the linear field with that circulation.

    It needs no Markov model. On a ring or a single line, only the density is known.
    """
    screened, motion = found.screened, found.screened.motion
    shown, turning = list(range(min(motion.width, 2))), None
    if found.correlograms and motion.width > 1:
        shown, turning = _circulation(found)
    rows = spread_rows(motion.select(shown), _DRAWN_ROWS)
    rows = rows[~np.isnan(rows[:, 0])]
    velocities = np.full_like(rows.T, np.nan)
    if turning is not None:
        centre, spread = screened.centre[shown], screened.spread[shown]
        velocities = spread[:, None] * (turning @ ((rows - centre) / spread).T) / motion.step
    flow = Flow.binned(motion.select(shown), rows, velocities)
    if turning is None:
        return flow
    cells = 12 / len(rows) ** (1 / 3)  # a short record leaves most cells empty
    density, current = (
        gaussian_filter(f, cells, axes=(-2, -1)) for f in (flow.density, flow.current)
    )
    return replace(flow, density=density, current=current)


def _circulation(found: Modelled) -> tuple[list[int], Floats]:
    """Two channels, and the matrix that gives their mean step from their standardised state."""
    zero, one = found.correlograms[0].values[0, :2]
    area, odd = (one - one.T) / 2, found.screened.motion.odd
    if found.method == "linear" and found.choice and (model := found.choice.model):
        zero = model.covariance[0]
        area = model.diffusion[0] - model.drift[0] @ zero

    def strength(pair: tuple[int, int]) -> tuple[bool, float]:
        """A position and its velocity circulate in equilibrium too."""
        return odd[pair[0]] == odd[pair[1]], abs(area[pair])

    shown = list(max(combinations(range(len(odd)), 2), key=strength))
    return shown, area[np.ix_(shown, shown)] @ np.linalg.pinv(zero[np.ix_(shown, shown)])
