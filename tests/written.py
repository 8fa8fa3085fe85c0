"""Written models that tests share, and a way to simulate one in this process."""

import numpy as np

from gyrescan.kernels.generated.audit import Auditor
from gyrescan.kernels.generated.estimates import PathTotals
from gyrescan.kernels.generated.run import simulate
from gyrescan.kernels.generated.schedule import Schedule
from gyrescan.scans.models import model_of

TRAP = {"equations": "dx = -k*x dt + s dW"}
GYRATOR = {
    "equations": """
        dx = -(gamma_x*x + u*y) dt + sqrt(2*T_x) dWx
        dy = -(gamma_y*y + u*x) dt + sqrt(2*T_y) dWy
    """,
    "signal": "x^2 + y^2",
}


def scan(model=TRAP, parameters=None, **block):
    given = {"thresholds": [0.3], "duration_edges": [0.5, 1, 2, 4], "time": 2e3, "step": 0.02}
    parameters = {"k": [1, 2], "s": 1} if parameters is None else parameters
    return {"model": model, "parameters": parameters, "excursions": given | block}


def schedule(model, time, step, *, method="heun", substeps=1, burn_in=None, **bins):
    bins = {"thresholds": [1], "edges": [0.5, 1, 2], "phases": 4} | bins
    thresholds, edges = np.array(bins["thresholds"], float), np.array(bins["edges"], float)
    system = model_of(model).simulator.system
    return Schedule(
        system, method, step, substeps, thresholds, edges, bins["phases"], time, burn_in
    )


def results(plan, point, seed=0):
    tally = PathTotals(plan)
    outcome = simulate(plan, point, plan.time, np.random.SeedSequence(seed))
    tally.add(outcome.packed())
    auditor = Auditor(plan, point, outcome.states, np.random.SeedSequence([seed, 1]))
    return ({} if tally.flags else tally.results(auditor)) | {"flags": tally.flags}


def measured(model, point, time, step, seed=0, **options):
    return results(schedule(model, time, step, **options), point, seed)


def assert_within(found, name, truth, largest_error, bound=4):
    """The error must also be small, or any value would pass."""
    assert abs(found[name] - truth) < bound * found[f"{name}_error"] < bound * largest_error
