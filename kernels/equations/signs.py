"""Which expressions cannot be negative, as far as their form shows."""

from collections.abc import Collection

from gyrescan.kernels.equations.expressions import Expression, fold

_ALWAYS = {"abs", "step", "sqrt", "exp", "cosh", "acos", "acosh"}
_IF_ALL_ARGUMENTS = {"+", "*", "/", "min", "named", "sign", "expm1", "log1p", "erf"}
_IF_ALL_ARGUMENTS |= {"sinh", "tanh", "asin", "atan", "asinh"}


def never_negative(expression: Expression, nonnegative: Collection[str]) -> bool:
    """``nonnegative`` names the parameters that are at least 0. False means "not shown"."""

    def visit(each: Expression, known: list[bool]) -> bool:
        match each.operation, each.arguments:
            case "number", _:
                return float(each.label) >= 0
            case "parameter", _:
                return each.label in nonnegative
            case "*", (x, y) if x == y:
                return True
            case "^", (_, power):
                return known[0] or (power.operation == "number" and float(power.label) % 2 == 0)
            case "max", _:
                return any(known)
        return each.operation in _ALWAYS or (each.operation in _IF_ALL_ARGUMENTS and all(known))

    return fold([expression], visit)[0]
