"""The entropy rate of dx = F dt + B dW (Spinney and Ford, Phys. Rev. E 85, 051113, 2012).

ε reverses the odd variables. The drift is F_irr + F_rev, where F_irr = (F(x) + ε F(εx))/2.
D = B Bᵀ/2 is inverted on the variables that have noise, and G_i = F_irr,i - Σ_j ∂_j D_ij.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gyrescan.kernels.equations.expressions import HALF, ONE, ZERO, Expression, number, total
from gyrescan.kernels.equations.operations import derivatives, jumps, squared, where
from gyrescan.kernels.equations.parity import even_and_odd

Vector = list[Expression]

_SINGULAR = number(1e-12)  # the share of a variable's noise that must be its own
_NAN = number(float("nan"))


class Thermodynamics(NamedTuple):
    """Its vectors have an entry for each variable."""

    G: Vector
    """The rate is infinite unless this is 0 for the variables without noise."""
    force: Vector
    """D⁻¹ G. The entropy produced is the integral of force ∘ dx - reversible dt along a path."""
    reversible: Expression
    """force · F_rev + div F_rev."""
    rate: Expression | None
    """Gᵀ D⁻¹ G + div G - div F_rev, whose mean is the entropy rate. None if G is written with a
    jump, since div G would then hold a delta function."""


def thermodynamics(
    x: Vector, F: Vector, B: list[Vector], odd: Vector, inner: Sequence[int]
) -> Thermodynamics:
    """The variables that are not ``inner`` drive the others from outside, and are not reversed."""
    G, F_rev, force = ([ZERO] * len(x) for _ in range(3))
    for i, parts in zip(inner, even_and_odd([F[i] for i in inner], odd), strict=True):
        G[i], F_rev[i] = parts[::-1] if x[i] in odd else parts
    noisy = [i for i in inner if {*B[i]} - {ZERO}]
    D = _diffusion([B[i] for i in noisy])
    for j, column in zip(noisy, D, strict=True):
        for i, slope in zip(noisy, derivatives(column, x[j]), strict=True):
            G[i] -= slope
    for i, solved in zip(noisy, _solve(D, [G[i] for i in noisy]), strict=True):
        force[i] = solved

    def divergence(field: Vector) -> Expression:
        return total(derivatives([field[i]], x[i])[0] for i in inner)

    def times_force(field: Vector) -> Expression:
        return total(a * b for a, b in zip(field, force, strict=True))

    rate = None if jumps(G) else times_force(G) + divergence(G) - divergence(F_rev)
    return Thermodynamics(G, force, times_force(F_rev) + divergence(F_rev), rate)


def _diffusion(B: list[Vector]) -> list[Vector]:
    D = [[ZERO] * len(B) for _ in B]
    for i, row in enumerate(B):
        D[i][i] = HALF * total(map(squared, row))
        for j in range(i):
            D[i][j] = D[j][i] = HALF * total(a * b for a, b in zip(row, B[j], strict=True))
    return D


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
