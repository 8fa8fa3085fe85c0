"""Which points a scan has. A way to sample is one module here, and one line below."""

from collections.abc import Callable

from gyrescan.scans.sampling.grid import Grid
from gyrescan.scans.sampling.inference.rounds import Inference
from gyrescan.scans.sampling.random import Random
from gyrescan.scans.sampling.sampler import Sampler
from gyrescan.scans.sampling.search.bayesian import Bayesian
from gyrescan.scans.sampling.search.frontier import Frontier
from gyrescan.scans.sampling.search.optimize import Optimize
from gyrescan.scans.sampling.sobol import Sobol
from gyrescan.scans.sampling.study import Conditions
from gyrescan.scans.sampling.table import Listed
from gyrescan.scans.specification import Specification


def _optimizer(specification: Specification) -> Sampler:
    return (Bayesian if specification.excursions else Optimize)(specification)


SAMPLERS: dict[str, Callable[[Specification], Sampler]] = {
    "grid": Grid,
    "random": Random,
    "sobol": Sobol,
    "table": Listed,
    "optimize": _optimizer,
    "frontier": Frontier,
    "fit": Inference,
    "study": Conditions,
}


def sampler_of(specification: Specification) -> Sampler:
    return SAMPLERS[specification.method](specification)
