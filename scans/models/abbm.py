"""The ABBM model of a domain wall that is driven through Brownian disorder."""

from typing import TYPE_CHECKING

from gyrescan.kernels.status import abbm_status
from gyrescan.scans.models.closed_form import ClosedForm
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.simulators.exact import Exact
from gyrescan.scans.models.typical import Typical

if TYPE_CHECKING:
    from gyrescan.kernels.exact.process import Process

_PARAMETERS = {"k": "stiffness", "c": "driving rate", "sigma": "strength of the disorder"}


def process(k: float, c: float, sigma: float) -> "Process":
    from gyrescan.kernels.exact.abbm import Abbm

    return Abbm(k, c, sigma)


MODEL = Model(
    name="abbm",
    description="A domain wall that is driven through Brownian disorder.",
    equations="dv = k*(c - v) dt + sigma*sqrt(v) dW\n# signal: v",
    parameters=_PARAMETERS,
    symbols={"k": "k", "c": "c", "sigma": r"\sigma"},
    status_of=abbm_status,
    stable_when="k, c and sigma are positive",
    simulator=Exact(process, [*_PARAMETERS]),
    closed_form=ClosedForm("gyrescan.kernels.abbm", [*_PARAMETERS], 2e-8, 1e-8, 3e-8),
    positive=("k", "c", "sigma"),
    prior={
        "k": Typical(0.03, 30, time=-1),
        "c": Typical(0.03, 30, signal=1),
        "sigma": Typical(0.1, 20, signal=0.5, time=-0.5),
    },
)
