"""The Itô equations dx = F dt + B dW + C dN, and what follows from them by calculus alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

from gyrescan.kernels.equations.expressions import (
    HALF,
    ZERO,
    Expression,
    parameter,
    substituted,
    total,
    variable,
)
from gyrescan.kernels.equations.operations import (
    applies,
    derivatives,
    simplified,
    squared,
)
from gyrescan.kernels.equations.thermodynamics import Thermodynamics, thermodynamics

Vector = list[Expression]

STEP = parameter("the step")  # no name of a user's holds a space
TIME = variable("t")


class Bounds(NamedTuple):
    low: Expression | None = None
    high: Expression | None = None


class Delay(NamedTuple):
    symbol: Expression
    """The variable that stands for the earlier value in the equations."""
    name: str
    lag: Expression


class Jump(NamedTuple):
    name: str
    rate: Expression
    size: str
    C: Vector
    """The change of each variable at a jump of size 1."""


@dataclass(frozen=True)
class System:
    names: Sequence[str]
    F: Vector
    B: list[Vector]
    """A row for each variable, with an entry for each noise."""
    signal: Expression
    start: Vector
    bounds: Sequence[Bounds]
    stratonovich: bool = False
    """Whether F holds a correction, which needs the slopes of the noise."""
    odd: Sequence[str] = ()
    """The variables that change sign when time is reversed."""
    timed: bool = False
    """Whether the last variable is `TIME`."""
    delays: Sequence[Delay] = ()
    jumps: Sequence[Jump] = ()

    @property
    def x(self) -> Vector:
        return [variable(name) for name in self.names]

    @property
    def noise_count(self) -> int:
        return len(self.B[0])

    @property
    def additive(self) -> bool:
        return not any(b.varies for row in self.B for b in row)

    @property
    def noiseless(self) -> list[str]:
        return [name for name, row in zip(self.names, self.B, strict=True) if {*row} <= {ZERO}]

    @property
    def clocks(self) -> list[str]:
        """The variables that only advance at a constant speed, such as the phase of a drive."""
        noiseless = self.noiseless
        return [
            name
            for i, name in enumerate(self.names)
            if name in noiseless
            and not (self.F[i].varies or any(self.bounds[i]))
            and all(jump.C[i] == ZERO for jump in self.jumps)
        ]

    @property
    def odd_variables(self) -> Vector:
        return [variable(name) for name in self.odd if name not in self.clocks]

    @property
    def coefficients(self) -> Vector:
        """All that may depend on the variables."""
        of_jumps = (each for jump in self.jumps for each in (jump.rate, *jump.C))
        return [self.signal, *self.F, *(b for row in self.B for b in row), *of_jumps]

    def mapped(self, change: Callable[[Vector], Vector]) -> Self:
        """With the `coefficients` that ``change`` makes of these."""
        new = iter(change(self.coefficients))
        signal, F = next(new), [next(new) for _ in self.F]
        B = [[next(new) for _ in row] for row in self.B]
        jumps = [j._replace(rate=next(new), C=[next(new) for _ in j.C]) for j in self.jumps]
        return replace(self, signal=signal, F=F, B=B, jumps=jumps)

    @cached_property
    def undelayed(self) -> Self:
        """With present values for earlier ones, so that single states can be evaluated."""
        present = {delay.symbol: variable(delay.name) for delay in self.delays}
        return self.mapped(lambda roots: substituted(roots, present)) if present else self

    @property
    def may_wind(self) -> bool:
        """Whether a variable could be an angle: it is unbounded, and something may repeat in it."""
        coefficients = [*self.F, *(b for row in self.B for b in row)]
        repeats = applies([*coefficients, self.signal], "sin", "cos", "tan")
        uniform = not any(each.varies for each in coefficients)
        return (repeats or uniform) and not all(map(any, self.bounds))

    def simplified(self) -> Self:
        return self.mapped(simplified)

    def from_stratonovich(self) -> Self:
        """The Itô form of the same text: F_i gains Σ_jk B_jk ∂_j B_ik / 2."""
        F, m = list(self.F), self.noise_count
        for j, x_j in enumerate(self.x):
            slopes = derivatives([b for row in self.B for b in row], x_j)
            (own,) = derivatives([total(map(squared, self.B[j]))], x_j)
            for i in range(len(F)):
                pairs = zip(self.B[j], slopes[i * m : (i + 1) * m], strict=True)
                F[i] += HALF * (HALF * own if i == j else total(b * slope for b, slope in pairs))
        return replace(self, F=F, stratonovich=True).simplified()

    @cached_property
    def thermodynamics(self) -> Thermodynamics | None:
        """None where the formula cannot hold, whatever the parameters."""
        clocks = self.clocks
        driven = [name for name in self.noiseless if name not in clocks]
        noisy = len(self.names) - len(self.noiseless)
        if self.delays or self.jumps or (driven and not self.odd):
            return None
        if not 0 < noisy <= self.noise_count:
            return None
        inner = [i for i, name in enumerate(self.names) if name not in clocks]
        return thermodynamics(self.x, self.F, self.B, self.odd_variables, inner)
