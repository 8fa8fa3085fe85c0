"""The parts of an expression that keep their sign when time is reversed, and that change it."""

from collections.abc import Collection

import numpy as np

from gyrescan.kernels.equations.expressions import (
    HALF,
    ZERO,
    Expression,
    fold,
    ordered,
    substituted,
)
from gyrescan.kernels.equations.operations import evaluate

Parts = tuple[Expression, Expression]

_EVEN_FUNCTIONS = {"abs", "cos", "cosh"}
_ODD_FUNCTIONS = {"sign", "sin", "tan", "sinh", "tanh", "asin", "atan", "asinh", "atanh", "erf"}


def even_and_odd(roots: list[Expression], odd: list[Expression]) -> list[Parts]:
    """Under a change of sign of the variables ``odd``. A part is 0 where the form shows it.

    Half the sum and the difference of f(x) and f(εx) would do, but would hide those zeros. Then a
    jump in a position's force would seem to be one in the friction too.
    """
    reversal = {x: -x for x in odd}

    def visit(each: Expression, parts: list[Parts]) -> Parts:
        if all(part == ZERO for _, part in parts):
            return (ZERO, each) if each in reversal else (each, ZERO)
        match each.operation, parts:
            case "+", [(a, b), (c, d)]:
                return a + c, b + d
            case "-", [(a, b), (c, d)]:
                return a - c, b - d
            case "*", [(a, b), (c, d)]:
                return a * c + b * d, a * d + b * c
            case "/", [(a, b), (c, d)] if ZERO in (c, d):
                return (a / c, b / c) if d == ZERO else (b / d, a / d)
            case "negative", [(a, b)]:
                return -a, -b
            case name, [(a, _)] if a == ZERO and name in _EVEN_FUNCTIONS | _ODD_FUNCTIONS:
                return (each, ZERO) if name in _EVEN_FUNCTIONS else (ZERO, each)
        (mirrored,) = substituted([each], reversal)
        return HALF * (each + mirrored), HALF * (each - mirrored)

    return fold(roots, visit, lambda each: each.varies)


@np.errstate(all="ignore")
def parity_of(expression: Expression, odd: Collection[str]) -> int:
    """1 if it stays as the ``odd`` variables change sign, -1 if it changes sign too, and else 0.

    It is tried at random values, so that the spelling does not matter.
    """
    leaves = (e for e in ordered([expression]) if e.operation in ("variable", "parameter"))
    generator = np.random.default_rng(0)
    values = {each.label: generator.uniform(0.1, 2, 64) for each in leaves}
    mirrored = {name: -each if name in odd else each for name, each in values.items()}
    (forwards,), (backwards,) = (evaluate([expression], each) for each in (values, mirrored))
    alike = (s for s in (1, -1) if np.allclose(s * backwards, forwards, 1e-9, 0, equal_nan=True))
    return next(alike, 0)
