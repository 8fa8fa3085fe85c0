"""The time and earlier values in a text: ``t`` and ``x(t - lag)``."""

from dataclasses import replace

from lark import Token

from gyrescan.kernels.equations.drive import lines_in_time
from gyrescan.kernels.equations.expressions import (
    ONE,
    ZERO,
    Expression,
    ordered,
    substituted,
    variable,
)
from gyrescan.kernels.equations.operations import evaluate, simplified
from gyrescan.kernels.equations.system import TIME, Bounds, Delay, System
from gyrescan.scans.errors import InputError
from gyrescan.scans.models.written.syntax import FieldText

EARLIER = "earlier"
"""The operation of a variable's value at another time. Its label is the variable's name."""
MOST_DELAYS = 64


def earlier(source: FieldText, name: Token, moment: Expression) -> Expression:
    (line,) = lines_in_time([moment])
    if not line or line.slope != ONE or line.offset.varies:
        problem = f"a delay is written {name}(t - lag), where lag depends on parameters alone"
        raise source.error(name.start_pos, f"{problem}. For a product, write {name}*(...)")
    if line.offset == ZERO:
        return variable(str(name))
    is_number = all(each.operation != "parameter" for each in ordered([line.offset]))
    if is_number and evaluate([line.offset], {})[0] > 0:
        problem = f"a delay cannot be negative; for an earlier value, write {name}(t - lag)"
        raise source.error(name.start_pos, problem)
    return Expression(EARLIER, moment, label=str(name))


def with_time(system: System) -> System:
    """With a symbol for each earlier value, and with the time as a variable if it is needed."""
    found = [each for each in ordered(system.coefficients) if each.operation == EARLIER]
    if len(found) > MOST_DELAYS:
        raise InputError(f"a model has at most {MOST_DELAYS} delayed values", "equations")
    delays = {}
    for n, each in enumerate(found):
        (line,) = lines_in_time([*each.arguments])
        assert line
        (lag,) = simplified([-line.offset])
        delays[each] = Delay(variable(f"the delayed {n}"), each.label, lag)
    symbols = {each: delay.symbol for each, delay in delays.items()}
    if delays:
        system = system.mapped(lambda roots: substituted(roots, symbols))
        system = replace(system, delays=[*delays.values()])
    if TIME not in ordered(system.coefficients):
        return system
    return replace(
        system,
        names=[*system.names, TIME.label],
        F=[*system.F, ONE],
        B=[*system.B, [ZERO] * system.noise_count],
        start=[*system.start, ZERO],
        bounds=[*system.bounds, Bounds()],
        jumps=[jump._replace(C=[*jump.C, ZERO]) for jump in system.jumps],
        timed=True,
    )
