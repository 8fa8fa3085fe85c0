"""How equations depend on the time: their frequencies, and a cheap way to follow their waves."""

from typing import NamedTuple

from gyrescan.kernels.equations.expressions import (
    ONE,
    ZERO,
    Expression,
    fold,
    ordered,
    substituted,
    variable,
)
from gyrescan.kernels.equations.system import STEP, TIME, System, Vector


class LineInTime(NamedTuple):
    """slope t + offset, with a constant slope and no t in the offset."""

    slope: Expression
    offset: Expression


class Waves(NamedTuple):
    """Variables that hold cos ωt and sin ωt. Turning them by a step takes four operations."""

    replacements: dict[Expression, Expression]
    turned: dict[Expression, Expression]
    initial: dict[Expression, Expression]


def lines_in_time(roots: Vector) -> list[LineInTime | None]:
    def visit(each: Expression, parts: list[LineInTime | None]) -> LineInTime | None:
        if all(part and part.slope == ZERO for part in parts):
            return LineInTime(ONE, ZERO) if each == TIME else LineInTime(ZERO, each)
        match each.operation, parts:
            case "named", [line]:
                return line
            case "negative", [LineInTime(a, b)]:
                return LineInTime(-a, -b)
            case "+", [LineInTime(a, b), LineInTime(c, d)]:
                return LineInTime(a + c, b + d)
            case "-", [LineInTime(a, b), LineInTime(c, d)]:
                return LineInTime(a - c, b - d)
            case "*", [LineInTime(a, b), LineInTime(c, d)] if not all(
                x.varies for x in each.arguments
            ):
                return LineInTime(a * d + b * c, b * d)
            case "/", [LineInTime(a, b), LineInTime(_, d)] if not each.arguments[1].varies:
                return LineInTime(a / d, b / d)
        return None

    return fold(roots, visit, lambda each: each.varies)


def frequencies(system: System) -> Vector:
    """The angular frequency of each sine, cosine or tangent of the time."""
    phases = _phases(system.coefficients) if system.timed else {}
    return [*{line.slope: None for line in phases.values()}]


def repeats(system: System) -> bool:
    """Whether the time enters only through `frequencies`."""
    return not _needs_time(system.coefficients, dict.fromkeys(_phases(system.coefficients), ZERO))


def waves(roots: Vector) -> Waves:
    """There are none if the time is needed elsewhere too, since the two would drift apart."""
    found = Waves({}, {}, {})
    for each, (omega, phase) in _phases(roots).items():
        if each.operation != "tan" and not phase.varies:
            c, s = (variable(f"the {name} {omega.digest.hex()}") for name in ("cosine", "sine"))
            found.initial[c], found.initial[s] = _cosine_and_sine(omega * TIME)
            found.turned[c], found.turned[s] = _turned(c, s, omega * STEP)
            found.replacements[each] = _turned(c, s, phase)[each.operation == "sin"]
    return Waves({}, {}, {}) if _needs_time(roots, found.replacements) else found


def _phases(roots: Vector) -> dict[Expression, LineInTime]:
    periodic = [each for each in ordered(roots) if each.operation in ("sin", "cos", "tan")]
    lines = lines_in_time([each.arguments[0] for each in periodic])
    pairs = zip(periodic, lines, strict=True)
    return {each: line for each, line in pairs if line and line.slope != ZERO}


def _needs_time(roots: Vector, replacements: dict[Expression, Expression]) -> bool:
    return TIME in ordered(substituted(roots, replacements))


def _cosine_and_sine(angle: Expression) -> tuple[Expression, Expression]:
    return (ONE, ZERO) if angle == ZERO else (Expression("cos", angle), Expression("sin", angle))


def _turned(c: Expression, s: Expression, angle: Expression) -> tuple[Expression, Expression]:
    cosine, sine = _cosine_and_sine(angle)
    return c * cosine - s * sine, s * cosine + c * sine
