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
DELAYED = {"equations": "dx = -b*x(t - lag) dt + s dW"}
ALL_FOUR = {
    "equations": """
        dx = v dt
        dv = (-gamma*v - k*x(t - lag) + A*cos(omega*t)) dt + sqrt(2*gamma*T) dW + kick dN
    """,
    "signal": "x",
    "odd": ["v"],
    "jumps": {"N": {"rate": "r", "size": "normal"}},
}
ALL_FOUR_POINT = {
    "gamma": 2,
    "k": 1,
    "lag": 0.53,
    "A": 1,
    "omega": 1.3,
    "T": 0.2,
    "kick": 1,
    "r": 2,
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
