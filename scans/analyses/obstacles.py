"""Why a written model's entropy rate is NaN, in words."""

import numpy as np

from gyrescan.kernels.equations.expressions import ZERO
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

_INFINITE, _UNDEFINED, _UNKNOWN = "is infinite", "is not defined", "is not computed"
_CAUSES = {
    Obstacle.NO_NOISE: (
        _INFINITE,
        "a variable without noise has a drift that a reversed path cannot follow. Check model.odd",
    ),
    Obstacle.SINGULAR: (
        "is infinite or not defined",
        "the noises do not move the variables independently there, or the formula has no value at "
        "a state that a path reached",
    ),
    Obstacle.BOUND: (
        _UNDEFINED,
        "a path touched one of model.bounds at which the noise dies, so that the formula divides "
        "by zero",
    ),
    Obstacle.NOISE_JUMPS: (
        _UNKNOWN,
        "the noise jumps, or is too steep for the step. If it is smooth, raise excursions.substeps",
    ),
    Obstacle.ONE_WAY_WALL: (
        _INFINITE,
        "a path touched one of model.bounds in a way that cannot run backwards. That is so if the "
        "variable has no noise, shares its noise, or is odd with bounds that are not symmetric. "
        "Write the wall as a steep force",
    ),
    Obstacle.ODD_NOISE: (
        _INFINITE,
        "the noise changes when the variables of model.odd change sign, or is shared between an "
        "odd and an even variable",
    ),
    Obstacle.DELAY: (
        _UNDEFINED,
        "the model has a delay, so a reversed path would depend on its own future. With "
        "excursions.entropy = true, the signal's irreversibility is measured instead",
    ),
    Obstacle.ONE_WAY_JUMPS: (
        _INFINITE,
        "a variable jumps in one direction only, so no path can run backwards",
    ),
    Obstacle.JUMPS: (
        _UNKNOWN,
        "the formula does not cover jumps. It is finite only if each jump can be undone by another",
    ),
}


_JUMPS_FORESEEN = (
    "entropy_rate is NaN for a model with jumps. Each point's entropy_obstacle says whether the "
    "rate is infinite."
)


def obstacles_met(system: System, stored: Columns) -> set[str]:
    lack = _lack_of_noise(system)
    met = [each for each in _CAUSES if (stored[OBSTACLE.name] == each).any()]
    return {*lack, *(_warning(each) for each in met if not (lack and each is Obstacle.NO_NOISE))}


def obstacles_foreseen(system: System, pilot: Points) -> list[str]:
    """Those that the equations show, before anything is simulated."""
    if system.jumps:
        return [_JUMPS_FORESEEN]
    if system.delays:
        return [_warning(Obstacle.DELAY)]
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
    verdict, cause = _CAUSES[obstacle]
    return (
        f"entropy_rate is NaN at some points: {cause}. The rate {verdict} there, and their "
        f"entropy_obstacle is {obstacle.value}."
    )


def _lack_of_noise(system: System) -> list[str]:
    if system.thermodynamics or system.delays or system.jumps:
        return []
    noisy = len(system.names) - len(system.noiseless)
    if driven := [name for name in system.noiseless if name not in system.clocks]:
        cause = (
            f"there is none in the equation of {', '.join(driven)}. So the rate is infinite, "
            "unless that is a position and its velocity is listed in model.odd"
        )
    if not noisy:
        cause = "this model has none. So the rate is not defined"
    elif system.odd or not driven:
        cause = (
            f"{noisy} variables share {system.noise_count}. So the rate is infinite, unless one "
            "of them is a function of the others"
        )
    return [f"entropy_rate is NaN: it needs a noise for each variable, and {cause}."]


@np.errstate(all="ignore")
def _dependent_noises(system: System, pilot: Points) -> bool:
    """Whether a constant B has too low a rank at any of the points."""
    if not system.additive:
        return False
    noisy = [row for row in system.B if {*row} - {ZERO}]
    entries = np.broadcast_arrays(*evaluate([b for row in noisy for b in row], pilot))
    B = np.array(entries).T.reshape(-1, len(noisy), system.noise_count)
    B = B[np.isfinite(B).all(axis=(1, 2))]
    directions = np.nan_to_num(B / abs(B).max(axis=2, keepdims=True))
    return bool(len(B) and (np.linalg.matrix_rank(directions) < len(noisy)).any())
