"""The points at which delays and the rates of jumps cannot be simulated."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gyrescan.kernels.equations.delays import MOST_HISTORY, remembered
from gyrescan.kernels.equations.expressions import Expression, ordered
from gyrescan.kernels.equations.jumping import MOST_JUMPS
from gyrescan.kernels.equations.operations import evaluate
from gyrescan.kernels.equations.system import System


def longest_lag(system: System, point: Mapping[str, float]) -> float:
    return float(max(evaluate([delay.lag for delay in system.delays], point), default=0))


def first_rate(system: System, points: Mapping[str, Any]) -> float:
    """Jumps of all kinds per unit time at the start, as a mean over the ``points``."""
    start = dict(zip(system.names, evaluate(system.start, points), strict=True))
    rates = evaluate([jump.rate for jump in system.undelayed.jumps], {**points, **start})
    return float(sum(np.nan_to_num(rate, posinf=0).clip(0).mean() for rate in rates))


def out_of_range(system: System, points: Mapping[str, Any], h: float) -> str | None:
    """What is wrong at the first of the ``points`` that has a fault, with steps of ``h``."""
    steps = MOST_HISTORY // max(len(remembered(system)), 1)
    too_long = f"is over the limit of {steps:,} steps of {h:g}; shorten it, or use longer steps"
    too_high = f"gives over {MOST_JUMPS:,} jumps in a step of {h:g}; use more substeps"
    checks = [(f"the delay of {d.name}", d.lag, steps * h, too_long) for d in system.delays] + [
        (f"the rate of {jump.name}", jump.rate, MOST_JUMPS / h, too_high)
        for jump in system.jumps
        if not jump.rate.varies
    ]
    for name, quantity, most, excess in checks:
        values = np.atleast_1d(evaluate([quantity], points)[0])
        for wrong, problem in (
            (np.isnan(values), "is no number"),
            (values < 0, "cannot be negative"),
            (values > most, excess),
        ):
            if wrong.any():
                row = int(wrong.argmax())
                return f"{name} is {values[row]:g}{_place(quantity, points, row)}, which {problem}"
    return None


def _place(quantity: Expression, points: Mapping[str, Any], row: int) -> str:
    names = [each.label for each in ordered([quantity]) if each.operation == "parameter"]
    values = ", ".join(f"{name} = {np.atleast_1d(points[name])[row]:g}" for name in names)
    return f" at {values}" if names else ""
