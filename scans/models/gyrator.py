"""The Brownian gyrator: two coupled coordinates in baths at different temperatures."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.status import Status, gyrator_status
from gyrescan.scans.models.closed_form import ClosedForm
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.planar import invariants
from gyrescan.scans.models.simulators.exact import Exact
from gyrescan.scans.models.subject import Alternative, Label, Points
from gyrescan.scans.models.typical import Typical

if TYPE_CHECKING:
    from gyrescan.kernels.exact.process import Process

_PARAMETERS = {
    "gamma_x": "relaxation rate of x",
    "gamma_y": "relaxation rate of y",
    "u": "coupling rate of x and y",
    "T_x": "temperature of x",
    "T_y": "temperature of y",
}


def process(gamma_x: float, gamma_y: float, u: float, T_x: float, T_y: float) -> "Process":
    from gyrescan.kernels.exact.planar import Planar

    return Planar((gamma_x, u, u, gamma_y), (2 * T_x, 0, 0, 2 * T_y))


def _u_from_coupling(points: Points) -> Floats:
    gamma_x, gamma_y, coupling = points["gamma_x"], points["gamma_y"], points["coupling"]
    u: Floats = coupling * (np.sqrt(gamma_x) * np.sqrt(gamma_y))
    # Rounding can carry u across the edge of stability. Walk it back to the coupling's side.
    edge = np.flatnonzero(np.abs(np.abs(coupling) - 1) < 1e-14)
    while edge.size:
        status = gyrator_status(gamma_x[edge], gamma_y[edge], u[edge], 1, 2)
        outside = np.abs(coupling[edge]) >= 1
        wrong = (status == Status.UNSTABLE) != outside
        edge = edge[wrong]
        towards = np.where(outside[wrong], np.copysign(np.inf, coupling[edge]), 0.0)
        u[edge] = np.nextafter(u[edge], towards)
    return u


def _invariants(points: Points) -> list[Floats]:
    gamma_x, gamma_y, u, T_x, T_y = (points[name] for name in _PARAMETERS)
    return invariants((gamma_x, u, u, gamma_y), (2 * T_x, 0 * u, 0 * u, 2 * T_y))[:5]


def _anisotropy_sign(points: Points) -> NDArray[np.int8]:
    rates, temperatures = points["gamma_x"] - points["gamma_y"], points["T_x"] - points["T_y"]
    return (np.sign(rates) * np.sign(temperatures)).astype(np.int8)


MODEL = Model(
    name="gyrator",
    description="The Brownian gyrator: two coupled coordinates in baths at different temperatures.",
    equations="dx = -(gamma_x*x + u*y) dt + sqrt(2*T_x) dWx\n"
    "dy = -(gamma_y*y + u*x) dt + sqrt(2*T_y) dWy\n# signal: x^2 + y^2",
    parameters=_PARAMETERS,
    symbols={"gamma_x": r"\gamma_x", "gamma_y": r"\gamma_y", "u": "u", "T_x": "T_x", "T_y": "T_y"}
    | {"coupling": r"u/\sqrt{\gamma_x\gamma_y}"},
    status_of=gyrator_status,
    stable_when="u**2 < gamma_x * gamma_y, or |coupling| < 1",
    simulator=Exact(process, [*_PARAMETERS]),
    closed_form=ClosedForm("gyrescan.kernels.gyrator", [*_PARAMETERS], 3.2e-7, 3e-7, 1e-7),
    positive=("gamma_x", "gamma_y", "T_x", "T_y"),
    extrapolates=True,
    prior={
        "gamma_x": Typical(0.03, 100, time=-1),
        "gamma_y": Typical(0.03, 100, time=-1),
        "coupling": Typical(0, 1),
        "T_x": Typical(1e-5, 100, signal=1, time=-1),
        "T_y": Typical(0.01, 100, signal=1, time=-1),
    },
    canonical="T_x<=T_y",
    invariants=_invariants,
    alternatives={"coupling": Alternative("u / sqrt(gamma_x gamma_y)", "u", _u_from_coupling)},
    labels={
        "anisotropy_sign": Label(
            "sign of (gamma_x - gamma_y)(T_x - T_y)",
            r"(\gamma_x-\gamma_y)(T_x-T_y)",
            _anisotropy_sign,
        )
    },
)
