"""When paths jump, and what a jump does (Anderson, J. Chem. Phys. 127, 214107, 2007).

Each kind of jump has a wait, which is an exponential draw less the integral of its rate r since.
A wait that is below 0 after a step h ran out a time θ = -wait/r ago. Such jumps are taken one by
one, the earliest first, and each corrects the state and all waits for that time θ. So a model
with nothing but jumps is exact at any step.
"""

import math
from typing import NamedTuple

from gyrescan.kernels.equations.expressions import (
    HALF,
    ONE,
    TWO,
    ZERO,
    Expression,
    number,
    total,
    variable,
)
from gyrescan.kernels.equations.operations import where
from gyrescan.kernels.equations.states import after_step, at, clipped, reflected
from gyrescan.kernels.equations.system import STEP, System, Vector

MOST_JUMPS = 1000
"""In one step of a path, on average over the paths."""

LEAST_RATE = variable("the least rate")
UNIFORMS = [variable(f"the uniform {n}") for n in range(3)]
"""Random numbers in (0, 1), from the stream of the path and of the kind that jumps."""
AGO = variable("the time since the jump")


def _exponential(uniform: Expression) -> Expression:
    return -Expression("log", uniform)


SIZES = {
    "one": ONE,
    "exponential": _exponential(UNIFORMS[1]),
    "normal": Expression("sqrt", TWO * _exponential(UNIFORMS[1]))
    * Expression("cos", number(2 * math.pi) * UNIFORMS[2]),
}


class Jumping(NamedTuple):
    waits: Vector
    chosen: Vector
    """For each kind, a variable that is 1 if it is the one that jumps, and else 0."""
    ago: Vector
    """θ for each kind, or -1 if its wait has not run out."""
    each_jump: dict[Expression, Expression]


def waits(system: System) -> Vector:
    return [variable(f"the wait {n}") for n in range(len(system.jumps))]


def waiting(system: System, after: Vector, order: int) -> dict[Expression, Expression]:
    """What a step to the state ``after`` does to the waits. The second order is a trapezoid."""
    rates = [jump.rate for jump in system.jumps]
    before = at(system, rates, clipped(system, system.x))
    ends = after_step(system, rates, clipped(system, after)) if order > 1 else before
    assignments, least = {}, LEAST_RATE
    for wait, a, b in zip(waits(system), before, ends, strict=True):
        assignments[wait] = wait - (STEP * a if a == b else HALF * STEP * (a + b))
        least = Expression("min", least, a) if a.varies else least
    return assignments | ({} if least == LEAST_RATE else {LEAST_RATE: least})


def jumping(system: System) -> Jumping:
    x, seen = system.x, clipped(system, system.x)
    chosen = [variable(f"the choice {n}") for n in range(len(system.jumps))]

    def if_chosen(kind: int, value: Expression) -> Expression:
        return where(chosen[kind], value, ZERO) if len(chosen) > 1 else value

    def moved(state: Vector, changes: Vector) -> Vector:
        return [a + b for a, b in zip(state, changes, strict=True)]

    def gains(roots: Vector, state: Vector) -> Vector:
        """Over the time since the jump, by which ``roots`` are larger at the new ``state``."""
        pairs = zip(at(system, roots, clipped(system, state)), at(system, roots, seen), strict=True)
        return [ZERO if new == old else AGO * (new - old) for new, old in pairs]

    then = clipped(system, moved(seen, [-(AGO * f) for f in at(system, system.F, seen)]))
    each_kind = [
        [if_chosen(n, c * SIZES[jump.size]) for c in at(system, jump.C, then)]
        for n, jump in enumerate(system.jumps)
    ]
    jumped = moved(x, [total(changes) for changes in zip(*each_kind, strict=True)])
    after = reflected(system, moved(jumped, gains(system.F, jumped)))
    each_jump = {old: new for old, new in zip(x, after, strict=True) if old != new}
    rates, ago = [jump.rate for jump in system.jumps], []
    for n, (wait, rate, gain) in enumerate(
        zip(waits(system), at(system, rates, seen), gains(rates, after), strict=True)
    ):
        each_jump[wait] = wait + if_chosen(n, _exponential(UNIFORMS[0])) - gain
        since = Expression("min", -wait / Expression("abs", rate), STEP)
        ago.append(where(-wait, since, -ONE))
    return Jumping(waits(system), chosen, ago, each_jump)
