"""Any stable linear drift in the plane, with invertible noise."""

from typing import TYPE_CHECKING, Any

from gyrescan.kernels.status import linear_status
from gyrescan.scans.models.closed_form import ClosedForm
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.planar import invariants
from gyrescan.scans.models.simulators.exact import Exact
from gyrescan.scans.models.typical import Typical

if TYPE_CHECKING:
    from gyrescan.kernels.exact.process import Process

_PARAMETERS = {
    f"{letter}_{ij}": f"entry {ij} of the {matrix} matrix"
    for letter, matrix in (("a", "drift"), ("b", "noise"))
    for ij in ("xx", "xy", "yx", "yy")
}


def process(*entries: float) -> "Process":
    from gyrescan.kernels.exact.planar import Planar

    return Planar(*_matrices(*entries))


def _matrices(*entries: Any) -> tuple[Any, Any]:
    """A, and Q = B Bᵀ."""
    b_xx, b_xy, b_yx, b_yy = entries[4:]
    shared = b_xx * b_yx + b_xy * b_yy
    return entries[:4], (b_xx**2 + b_xy**2, shared, shared, b_yx**2 + b_yy**2)


MODEL = Model(
    name="linear",
    description="Any stable linear drift in the plane, with invertible noise.",
    equations="dx = -(a_xx*x + a_xy*y) dt + b_xx dWx + b_xy dWy\n"
    "dy = -(a_yx*x + a_yy*y) dt + b_yx dWx + b_yy dWy\n# signal: x^2 + y^2",
    parameters=_PARAMETERS,
    symbols={name: f"{name[0].upper()}_{{{name[2:]}}}" for name in _PARAMETERS},
    status_of=linear_status,
    stable_when="the drift has a positive trace and determinant, and the noise is invertible",
    simulator=Exact(process, [*_PARAMETERS]),
    closed_form=ClosedForm("gyrescan.kernels.linear", [*_PARAMETERS], 5e-5, 2e-6, 3e-7),
    extrapolates=True,
    prior=dict.fromkeys(["a_xx", "a_yy"], Typical(0.03, 30, time=-1))
    | dict.fromkeys(["a_xy", "a_yx"], Typical(-10, 10, time=-1))
    | dict.fromkeys(["b_xy", "b_yx"], Typical(0, 0))  # a rotation can always make B diagonal
    | {"b_xx": Typical(0.01, 10, 0.5, -0.5), "b_yy": Typical(0.1, 10, 0.5, -0.5)},
    canonical="b_xx<=b_yy",
    invariants=lambda points: invariants(*_matrices(*(points[name] for name in _PARAMETERS))),
)
