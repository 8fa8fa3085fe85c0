"""Why a written model's entropy rate is NaN, in words."""

import numpy as np

from gyrescan.kernels.equations.operations import evaluate, jumps
from gyrescan.kernels.equations.system import System
from gyrescan.kernels.generated.variables import Obstacle
from gyrescan.scans.models.subject import Points
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import variable

OBSTACLE = variable(
    "entropy_obstacle",
    "why the point has no entropy rate",
    dtype="uint8",
    flag_values=[each.value for each in Obstacle],
    flag_meanings=" ".join(each.name.lower() for each in Obstacle),
)

_CAUSES = {
    Obstacle.SINGULAR: (
        "the noises do not move the variables independently there, or the formula has no value at "
        "a state that a path reached"
    ),
    Obstacle.BOUND: (
        "a path touched one of model.bounds, and the formula leaves out what happens at a bound"
    ),
    Obstacle.NOISE_JUMPS: (
        "the noise jumps, or is too steep for the step. If it is smooth, raise excursions.substeps"
    ),
}


def obstacles_met(system: System, stored: Columns) -> set[str]:
    met = [each for each in _CAUSES if (stored[OBSTACLE.name] == each).any()]
    return {*map(_warning, met), *_lack_of_noise(system)}


def obstacles_foreseen(system: System, pilot: Points) -> list[str]:
    """Those that the equations show, before anything is simulated."""
    if lack := _lack_of_noise(system):
        return lack
    names = [name for name, row in zip(system.names, system.B, strict=True) if jumps(row)]
    if names and len(system.names) > 1:
        return [
            "entropy_rate is NaN at any point where the noise jumps, and that of "
            f"{', '.join(names)} is written with step or sign."
        ]
    return [_warning(Obstacle.SINGULAR)] if _dependent_noises(system, pilot) else []


def _warning(obstacle: Obstacle) -> str:
    cause, value = _CAUSES[obstacle], obstacle.value
    return f"entropy_rate is NaN at some points: {cause}. Their entropy_obstacle is {value}."


def _lack_of_noise(system: System) -> list[str]:
    if system.noiseless:
        cause = f"there is none in the equation of {', '.join(system.noiseless)}"
    elif system.noise_count < len(system.names):
        cause = f"{len(system.names)} variables share {system.noise_count}"
    else:
        return []
    return [f"entropy_rate is NaN: it needs a noise for each variable, and {cause}."]


@np.errstate(all="ignore")
def _dependent_noises(system: System, pilot: Points) -> bool:
    """Whether a constant B has too low a rank at any of the points."""
    if not system.additive:
        return False
    entries = np.broadcast_arrays(*evaluate([b for row in system.B for b in row], pilot))
    B = np.array(entries).T.reshape(-1, len(system.names), system.noise_count)
    B = B[np.isfinite(B).all(axis=(1, 2))]
    directions = np.nan_to_num(B / abs(B).max(axis=2, keepdims=True))
    return bool(len(B) and (np.linalg.matrix_rank(directions) < len(system.names)).any())
