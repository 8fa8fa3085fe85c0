"""Earlier values, read from a straight line between the two stored steps around them.

With a delay of (whole + fraction) steps, and X_k the value k steps ago, the delayed value is
X_whole + fraction (X_whole+1 - X_whole).
"""

from typing import NamedTuple

from gyrescan.kernels.equations.expressions import Expression, parameter, variable
from gyrescan.kernels.equations.operations import where
from gyrescan.kernels.equations.system import System, Vector

MOST_HISTORY = 250_000
"""The steps in the longest delay, times the variables that are delayed. A path keeps them all."""


class Tap(NamedTuple):
    """A place in the history: X_k of one variable, at k = whole + shift."""

    column: int
    delay: int
    shift: int

    @property
    def symbol(self) -> Expression:
        return variable(f"the tap {self.delay} {self.shift}")


def whole(delay: int) -> Expression:
    return parameter(f"the whole steps {delay}")


def fraction(delay: int) -> Expression:
    return parameter(f"the fraction {delay}")


def remembered(system: System) -> list[int]:
    """The variables that have a history, which are its columns."""
    return sorted({system.names.index(delay.name) for delay in system.delays})


def taps(system: System) -> list[Tap]:
    """Three for each delay, the latest first."""
    columns = remembered(system)
    return [
        Tap(columns.index(system.names.index(delay.name)), n, shift)
        for n, delay in enumerate(system.delays)
        for shift in (-1, 0, 1)
    ]


def delayed(system: System, ahead: Vector | None = None) -> dict[Expression, Expression]:
    """Each delayed value now, or else a step later, when the state is ``ahead``."""
    symbols, values = [tap.symbol for tap in taps(system)], {}
    for n, delay in enumerate(system.delays):
        latest, newer, older = symbols[3 * n : 3 * n + 3]
        if ahead:  # a delay of less than a step ends within the step that is being taken
            newer, older = where(whole(n), latest, ahead[system.names.index(delay.name)]), newer
        values[delay.symbol] = newer + fraction(n) * (older - newer)
    return values
