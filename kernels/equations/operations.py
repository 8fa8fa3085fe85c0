"""What each operation computes, what it costs, and its derivative."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gyrescan.kernels.equations.expressions import (
    HALF,
    ONE,
    TWO,
    ZERO,
    Expression,
    fold,
    number,
    ordered,
    total,
)


class Operation(NamedTuple):
    compute: Callable[..., Any]
    slopes: Callable[..., Sequence[Expression]]
    """From the result and the arguments, the derivative by each argument."""
    cost: int = 1
    """In additions. Costs set a replica's length, so they must not change."""
    arity: int = 1


def step(x: Expression) -> Expression:
    return Expression("step", x)


def where(x: Expression, positive: Expression, otherwise: Expression) -> Expression:
    return positive if positive == otherwise else Expression("where", x, positive, otherwise)


def _root(x: Expression) -> Expression:
    return Expression("sqrt", x)


_SLOW = 150  # a call of the C library for each lane

FUNCTIONS = {
    "abs": Operation(np.abs, lambda f, x: [Expression("sign", x)]),
    "sign": Operation(np.sign, lambda f, x: [ZERO], 3),
    "step": Operation(lambda x: np.heaviside(x, 0.0), lambda f, x: [ZERO], 2),
    "min": Operation(np.minimum, lambda f, x, y: [ONE - step(x - y), step(x - y)], arity=2),
    "max": Operation(np.maximum, lambda f, x, y: [step(x - y), ONE - step(x - y)], arity=2),
    "sqrt": Operation(np.sqrt, lambda f, x: [HALF / f], 16),
    "exp": Operation(np.exp, lambda f, x: [f], 30),
    "expm1": Operation(np.expm1, lambda f, x: [f + ONE], 30),
    "log": Operation(np.log, lambda f, x: [ONE / x], 45),
    "log1p": Operation(np.log1p, lambda f, x: [ONE / (ONE + x)], _SLOW),
    "log10": Operation(np.log10, lambda f, x: [number(1 / math.log(10)) / x], 45),
    "sin": Operation(np.sin, lambda f, x: [Expression("cos", x)], 25),
    "cos": Operation(np.cos, lambda f, x: [-Expression("sin", x)], 25),
    "tan": Operation(np.tan, lambda f, x: [ONE + f * f], 60),
    "sinh": Operation(np.sinh, lambda f, x: [Expression("cosh", x)], 45),
    "cosh": Operation(np.cosh, lambda f, x: [Expression("sinh", x)], 45),
    "tanh": Operation(np.tanh, lambda f, x: [ONE - f * f], 45),
    "asin": Operation(np.arcsin, lambda f, x: [ONE / _root(ONE - x * x)], _SLOW),
    "acos": Operation(np.arccos, lambda f, x: [-ONE / _root(ONE - x * x)], _SLOW),
    "atan": Operation(np.arctan, lambda f, x: [ONE / (ONE + x * x)], _SLOW),
    "asinh": Operation(np.arcsinh, lambda f, x: [ONE / _root(ONE + x * x)], _SLOW),
    "acosh": Operation(np.arccosh, lambda f, x: [ONE / _root(x * x - ONE)], _SLOW),
    "atanh": Operation(np.arctanh, lambda f, x: [ONE / (ONE - x * x)], _SLOW),
    "atan2": Operation(
        np.arctan2, lambda f, y, x: [x / (x * x + y * y), -y / (x * x + y * y)], _SLOW, 2
    ),
    "erf": Operation(
        np.vectorize(math.erf, otypes=[float]),
        lambda f, x: [number(2 / math.sqrt(math.pi)) * Expression("exp", -(x * x))],
        _SLOW,
    ),
}
"""Those that users may write."""

OPERATIONS = FUNCTIONS | {
    "+": Operation(np.add, lambda f, x, y: [ONE, ONE]),
    "-": Operation(np.subtract, lambda f, x, y: [ONE, -ONE]),
    "*": Operation(np.multiply, lambda f, x, y: [y, x]),
    "/": Operation(np.divide, lambda f, x, y: [ONE / y, -f / y], 10),
    "^": Operation(np.power, lambda f, x, y: [y * x ** (y - ONE), f * Expression("log", x)], 85),
    "negative": Operation(np.negative, lambda f, x: [-ONE]),
    "named": Operation(lambda x: x, lambda f, x: [ONE], 0),
    "where": Operation(
        lambda x, a, b: np.where(x > 0, a, b), lambda f, x, a, b: [ZERO, step(x), ONE - step(x)], 2
    ),
}

_DRAWS = {"mixture": 550}
"""The costs of random draws, which only a kernel can make."""


@np.errstate(all="ignore")
def evaluate(roots: Sequence[Expression], values: Mapping[str, Any]) -> list[Any]:
    """With NumPy, from the ``values`` of the parameters and variables."""

    def visit(each: Expression, arguments: list[Any]) -> Any:
        if arguments:
            return OPERATIONS[each.operation].compute(*arguments)
        return float(each.label) if each.operation == "number" else values[each.label]

    return fold(roots, visit)


def derivatives(roots: Sequence[Expression], by: Expression) -> list[Expression]:
    """Away from the jumps of `step` and `sign`."""

    def visit(each: Expression, inner: list[Expression]) -> Expression:
        if all(slope == ZERO for slope in inner):
            return ONE if each == by else ZERO
        outer = OPERATIONS[each.operation].slopes(each, *each.arguments)
        # Where the inner function is flat, as max(v, 0) is, an infinite outer slope counts nothing.
        return total(
            where(Expression("abs", b), a * b, ZERO) if b.varies and _steep(each) else a * b
            for a, b in zip(outer, inner, strict=True)
        )

    return fold(roots, visit, lambda each: each.varies)


def _steep(each: Expression) -> bool:
    return each.operation in ("sqrt", "^")


def squared(x: Expression) -> Expression:
    """``x²`` with roots undone, so that its slope is finite where a noise such as ``σ√v`` ends."""

    def enters(each: Expression) -> bool:
        return each.varies and each.operation in ("*", "/", "negative")

    def visit(each: Expression, squares: list[Expression]) -> Expression:
        if squares:
            return Expression(each.operation, *squares) if len(squares) == 2 else squares[0]
        if each.operation == "^" and not each.arguments[1].varies:
            return each.arguments[0] ** (TWO * each.arguments[1])
        return each.arguments[0] if each.operation == "sqrt" else each * each

    return fold([x], visit, enters)[0]


def applies(roots: Sequence[Expression], *functions: str) -> bool:
    """Whether any of the ``functions`` is taken of something that varies."""
    return any(each.varies and each.operation in functions for each in ordered(roots))


def is_polynomial(x: Expression) -> bool:
    parts = (each for each in ordered([x], lambda each: each.varies) if each.varies)
    return all(each.operation in ("+", "-", "*", "negative", "variable") for each in parts)


def jumps(roots: Sequence[Expression]) -> bool:
    """As far as the spelling shows. Only a measurement finds the jump of ``x/abs(x)``."""
    return applies(roots, "sign", "step")


def simplified(roots: Sequence[Expression]) -> list[Expression]:
    """Without names, with simple powers as products and roots, and constant divisors inverted."""

    def visit(each: Expression, arguments: list[Expression]) -> Expression:
        match each.operation, arguments:
            case _, []:
                return each
            case "named", [x]:
                return x
            case "/", [x, y] if x.varies and not y.varies:
                return x * (ONE / y)
            case "^", [x, y] if y.operation == "number" and x.varies:
                return _power(x, float(y.label))
        result = Expression(each.operation, *arguments)
        exact = each.operation in ("+", "-", "*", "/", "negative")  # the same on every processor
        if exact and all(part.operation == "number" for part in arguments):
            return number(evaluate([result], {})[0])
        return result

    return fold(roots, visit)


def _power(x: Expression, exponent: float) -> Expression:
    if not (abs(exponent) <= 16 and (2 * exponent).is_integer()):
        return x ** number(exponent)
    result, factor = _root(x) if exponent % 1 else ONE, x
    for bit in f"{int(abs(exponent)):b}"[::-1]:
        result, factor = result * factor if bit == "1" else result, factor * factor
    return ONE / result if exponent < 0 else result


def cost(roots: Sequence[Expression]) -> int:
    """The work to evaluate what varies."""
    parts = ordered(roots, lambda each: each.varies)
    names = (each.operation for each in parts if each.varies and each.arguments)
    return sum(_DRAWS.get(name) or OPERATIONS[name].cost for name in names)
