"""The Itô equations dx = F dt + B dW, and what follows from them by calculus alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

from gyrescan.kernels.equations.expressions import (
    HALF,
    ONE,
    ZERO,
    Expression,
    number,
    total,
    variable,
)
from gyrescan.kernels.equations.operations import (
    applies,
    derivatives,
    jumps,
    simplified,
    squared,
    where,
)

Vector = list[Expression]

_SINGULAR = number(1e-12)  # the share of a variable's noise that must be its own
_NAN = number(float("nan"))


class Bounds(NamedTuple):
    low: Expression | None = None
    high: Expression | None = None


class Thermodynamics(NamedTuple):
    """With D = B Bᵀ/2 and G_i = F_i - Σ_j ∂_j D_ij."""

    G: Vector
    force: Vector
    """D⁻¹ G, whose Stratonovich integral along a path is the entropy produced."""
    rate: Expression | None
    """Gᵀ D⁻¹ G + div G, whose mean is the entropy rate. None if G is written with a jump."""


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
    def may_wind(self) -> bool:
        """Whether a variable could be an angle: it is unbounded, and something may repeat in it."""
        coefficients = [*self.F, *(b for row in self.B for b in row)]
        repeats = applies([*coefficients, self.signal], "sin", "cos", "tan")
        uniform = not any(each.varies for each in coefficients)
        return (repeats or uniform) and not all(map(any, self.bounds))

    def simplified(self) -> Self:
        n, m = len(self.names), self.noise_count
        signal, *rest = simplified([self.signal, *self.F, *(b for row in self.B for b in row)])
        B = [rest[n + i * m : n + (i + 1) * m] for i in range(n)]
        return replace(self, F=rest[:n], B=B, signal=signal)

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
        """None where D is singular whatever the parameters."""
        x, B = self.x, self.B
        if self.noise_count < len(x) or self.noiseless:
            return None
        D = [[ZERO] * len(x) for _ in x]
        for i, row in enumerate(B):
            D[i][i] = HALF * total(map(squared, row))
            for j in range(i):
                D[i][j] = D[j][i] = HALF * total(a * b for a, b in zip(row, B[j], strict=True))
        G = list(self.F)
        for x_j, column in zip(x, D, strict=True):
            G = [g - slope for g, slope in zip(G, derivatives(column, x_j), strict=True)]
        force = _solve(D, G)
        if jumps(G):  # div G would hold a delta function
            return Thermodynamics(G, force, None)
        divergence = total(derivatives([g], x_i)[0] for g, x_i in zip(G, x, strict=True))
        return Thermodynamics(
            G, force, total(g * f for g, f in zip(G, force, strict=True)) + divergence
        )


def _solve(D: list[Vector], G: Vector) -> Vector:
    """D⁻¹ G by elimination, which needs no pivoting for a covariance. NaN where D is singular."""
    rows, n, inverses = [[*row, g] for row, g in zip(D, G, strict=True)], len(G), []
    for k, pivot in enumerate(rows):
        inverses.append(where(pivot[k] - _SINGULAR * D[k][k], ONE / pivot[k], _NAN))
        for row in rows[k + 1 :]:
            factor = row[k] * inverses[k]
            row[k + 1 :] = [
                a - factor * b for a, b in zip(row[k + 1 :], pivot[k + 1 :], strict=True)
            ]
    solution = [ZERO] * n
    for k in reversed(range(n)):
        known = total(rows[k][j] * solution[j] for j in range(k + 1, n))
        solution[k] = (rows[k][n] - known) * inverses[k]
    return solution
