"""How much the step may bias a simulation, roughly, from the slopes of its equations.

This serves where `gyrescan.kernels.generated.halving` has too few samples or events to tell.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.operations import evaluate
from gyrescan.kernels.equations.schemes import SCHEMES
from gyrescan.kernels.equations.splitting import splitting
from gyrescan.kernels.equations.states import at, clipped
from gyrescan.kernels.equations.system import System

_NEGLIGIBLE, _LARGE = 0.003, 0.03


class Bias(NamedTuple):
    variance: float
    """Relative to it."""
    time: float
    """Steps lack the skew that a changing noise gives them, which this measures."""

    def skewness(self, duration: float) -> float:
        """That which events of this duration gain or lose."""
        return float(np.sqrt(self.time / duration))


def matters(bias: float, error: float = math.inf) -> bool:
    return bool(bias > np.fmin(max(_NEGLIGIBLE, 2 * error), _LARGE))


@np.errstate(all="ignore")
def step_bias(
    system: System, point: Mapping[str, float], states: Floats, method: str, h: float
) -> Bias:
    """From typical ``states`` with a row for each variable.

    That of a variance is the largest of three: from the fastest rate, from the damping that an
    oscillation gains or loses, and from the change of the noise within a step.
    """
    if method == "root":
        split = splitting(system)
        if split.is_exact:
            return Bias(0.0, 0.0)
        system = replace(system, B=split.rest.B)  # the root noise is exact
    system = system.undelayed
    n, m, order = len(system.names), system.noise_count, SCHEMES[method].order
    roots = at(
        system, [*system.F, *(b for row in system.B for b in row)], clipped(system, system.x)
    )

    def coefficients(x: Floats) -> tuple[Floats, Floats]:
        values = evaluate(roots, {**point, **dict(zip(system.names, x, strict=True))})
        both = np.array(np.broadcast_arrays(x[0], *values)[1:])
        return both[:n], both[n:].reshape(n, m, *x.shape[1:])

    # Differences over one step's noise see a jump or a root as the scheme does.
    strength = np.square(coefficients(states)[1]).sum(axis=1).mean(axis=1)
    reach = np.sqrt(h * strength) + 1e-6 * (states.std(axis=1) + abs(states).max(axis=1)) + 1e-100
    moves = np.diag(reach)[:, :, None]
    (F_up, B_up), (F_down, B_down) = (coefficients(states[:, None] + s * moves) for s in (1, -1))
    jacobians = np.nan_to_num((F_up - F_down) / (2 * reach[:, None]) * h, posinf=0, neginf=0).T

    fastest = np.sqrt(np.mean(abs(np.linalg.eigvals(jacobians)).max(axis=1) ** 2))
    z = np.linalg.eigvals(jacobians.mean(axis=0)).astype(complex)
    growth = np.log(abs(1 + z + (order - 1) * z * z / 2))
    damping = abs(growth - z.real) / (abs(z.real) + abs(z) / 50 + 1e-9)
    change = np.nan_to_num(np.square(B_up - B_down)).sum(axis=(1, 2)).mean(axis=1) / (8 * strength)
    noise = np.nanmax([0, *change])
    return Bias(np.nanmax([(fastest / 2) ** order, *damping, noise]), 2 * noise * h)
