"""Noise that dies as a root at a bound: how it is recognised, and its exact step.

With y the distance from the bound, dy = (a + b y) dt + s √y dW has a known law after any time
(Dornic, Chaté and Muñoz, Phys. Rev. Lett. 94, 100601, 2005). Here a, b and s may depend on anything
but y, and are held fixed during the step.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.expressions import (
    HALF,
    ONE,
    ZERO,
    Expression,
    fold,
    number,
    ordered,
    rebuilt,
    substituted,
    total,
    variable,
)
from gyrescan.kernels.equations.operations import derivatives, evaluate, squared, where
from gyrescan.kernels.equations.system import Bounds, Vector

DISTANCE = variable("the distance")
"""y, in the drift that `linear_part` is given."""

_TRIALS, _FEWEST_TRIALS, _ROUNDING = 512, 4, 1e-9
_TINY = number(1e-100)  # stands in for a noise of strength 0, which the step would divide by


class Root(NamedTuple):
    """The variable is bound + side y, and the squares of its noises add up to strength y."""

    bound: Expression
    side: Expression
    strength: Expression


def root_of(v: Expression, noises: Vector, bounds: Bounds) -> Root | None:
    """None unless the ``noises`` of the variable ``v`` have this form at one of its ``bounds``.

    The form is tested on random values of all names, so that its spelling does not matter.
    """
    variance = total(map(squared, noises))
    for bound, side in zip(bounds, (ONE, -ONE), strict=True):
        if bound is None or v not in ordered([variance]):
            continue
        values = random_values([variance, bound])
        edge, sign = evaluate([bound, side], values)
        y = np.geomspace(1e-30, 1e30, _TRIALS) + 1e-4 * abs(edge)  # which rounding must not hide
        (there,) = evaluate([variance], {**values, v.label: edge + sign * y})
        (strength,) = substituted([variance], {v: bound + side})
        if agree(there, evaluate([strength], values)[0] * y):
            return Root(bound, side, strength)
    return None


def random_values(roots: Vector) -> Mapping[str, Floats]:
    """For each parameter and variable. Most are positive, so that most roots have a value."""
    generator = np.random.default_rng(0)
    leaves = (each for each in ordered(roots) if each.operation in ("parameter", "variable"))
    return {
        each.label: generator.choice([1, -1], _TRIALS, p=[0.8, 0.2])
        * np.exp(1.5 * generator.standard_normal(_TRIALS))
        for each in leaves
    }


@np.errstate(all="ignore")
def agree(first: Floats, second: Floats) -> bool:
    """Whether they are equal wherever either has a value, and not just 0."""
    shown = np.isfinite(first) | np.isfinite(second)
    close = np.isclose(first, second, rtol=_ROUNDING, atol=0)
    return bool(np.all(close | ~shown) and np.sum(shown & (first != 0)) >= _FEWEST_TRIALS)


class Linear(NamedTuple):
    a: Expression
    b: Expression
    is_whole: bool
    """Whether the drift is a + b y and no more."""


def linear_part(drift: Expression) -> Linear:
    """Of a drift in terms of `DISTANCE`. What is left of it vanishes at the bound.

    Only sums and products count towards b, since the slope of a function such as √y or tanh(y/w)
    at the bound says nothing of the drift a step away.
    """
    at_bound = {DISTANCE: ZERO}

    def visit(each: Expression, parts: Vector) -> Expression:
        by_others = each.operation == "/" and DISTANCE not in ordered(each.arguments[1:])
        if by_others or each.operation in ("+", "-", "*", "negative", "variable"):
            return rebuilt(each, parts)
        return substituted([each], at_bound)[0]

    (polynomial,) = fold([drift], visit, lambda each: each.varies)
    (slope,) = derivatives([polynomial], DISTANCE)
    a, b = substituted([drift, slope], at_bound)
    return Linear(a, b, polynomial == drift and slope == b)


def exact_step(
    y: Expression, a: Expression, b: Expression, strength: Expression, h: Expression, z: Vector
) -> Expression:
    """y after a time ``h``, from three normal numbers ``z``, of which the first stands for dW.

    Where a < 0 pushes y below 0, it has no noise and moves at the speed a until it is back, as in
    the other methods.
    """
    unit = HALF * h * where(strength + _TINY, strength + _TINY, number(np.nan))
    growth = Expression("expm1", b * h)
    stretch = ONE if b == ZERO else where(Expression("abs", growth), growth / (b * h), ONE)
    kept = ONE if b == ZERO else Expression("exp", b * h)
    alpha, mu = a * h / unit, Expression("max", y, ZERO) * (kept / (unit * stretch))
    drawn = Expression("mixture", alpha, mu, *z)
    drifted = y + a * h
    from_below = where(drifted, drawn * drifted * stretch / alpha, drifted)
    return where(-y, from_below, drawn * where(drawn, unit * stretch, unit))
