"""Expressions at another state, and states within the bounds."""

from gyrescan.kernels.equations.delays import delayed
from gyrescan.kernels.equations.expressions import ONE, TWO, ZERO, Expression, substituted, total
from gyrescan.kernels.equations.operations import where
from gyrescan.kernels.equations.system import System, Vector


def at(system: System, expressions: Vector, state: Vector) -> Vector:
    return substituted(expressions, dict(zip(system.x, state, strict=True)))


def after_step(system: System, expressions: Vector, state: Vector) -> Vector:
    """At the ``state`` that ends a step, when the delayed values have moved on too."""
    now = dict(zip(system.x, state, strict=True))
    return substituted(expressions, now | delayed(system, state))


def clipped(system: System, state: Vector) -> Vector:
    inside = []
    for x, (low, high) in zip(state, system.bounds, strict=True):
        x = Expression("max", x, low) if low else x
        inside.append(Expression("min", x, high) if high else x)
    return inside


def reflected(system: System, state: Vector) -> Vector:
    """What becomes of a step beyond a bound depends on the variable's noise there.

    Without any, the variable stops. With some, it is mirrored. If its noise dies at the bound, it
    keeps the overshoot, hidden by `clipped`, since dropping that would bias ABBM's mean by half.
    """
    result, seen = [], clipped(system, system.x)
    for i, (x, stopped) in enumerate(zip(state, clipped(system, state), strict=True)):
        strength = total(Expression("abs", b) for b in system.B[i] if b != ZERO)
        for bound, side in zip(system.bounds[i], (ONE, -ONE), strict=True):
            if bound and strength != ZERO:
                (there,) = at(system, [strength], [*seen[:i], bound, *seen[i + 1 :]])
                beyond = Expression("max", side * (bound - x), ZERO)
                x = x + where(there, TWO * side, ZERO) * beyond
        result.append(stopped if strength == ZERO else x)
    return result
