"""The exact Gaussian laws of a planar process, as 2 x 2 matrices in tuples.

After a time h, r has the mean G r and the covariance S, with G = exp(-A h) and
S = ∫ G Q Gᵀ dt. G is kept as D = G - 1, which does not round away when h is 1e-15.
"""

import math

from gyrescan.kernels.arrays import Matrix
from gyrescan.kernels.compiled.compilation import kernel

IDENTITY = (1.0, 0.0, 0.0, 1.0)


@kernel
def transition(A: Matrix, Q: Matrix, h: float) -> tuple[Matrix, Matrix]:
    """D and S, from Taylor series over a fraction of h. Any eigenvalues will do."""
    doublings, norm = 0, abs(A[0]) + abs(A[1]) + abs(A[2]) + abs(A[3])
    while 0.125 < norm * h < math.inf:
        doublings, h = doublings + 1, h / 2
    D = D_term = scaled(A, -h)
    S = S_term = scaled(Q, h)
    for n in range(2, 15):
        D_term = scaled(product(A, D_term), -h / n)
        half = scaled(product(A, S_term), -h / n)
        S_term = plus(half, transposed(half))
        D, S = plus(D, D_term), plus(S, S_term)
    for _ in range(doublings):
        D, S = doubled(D, S)
    return D, S


@kernel
def doubled(D: Matrix, S: Matrix) -> tuple[Matrix, Matrix]:
    """D and S for twice the time."""
    return plus(scaled(D, 2.0), product(D, D)), plus(S, propagated(plus(IDENTITY, D), S))


@kernel
def between(D1: Matrix, S1: Matrix, D2: Matrix, S2: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """The law of the state between two transitions, given r0 before them and r1 after.

    Returns M0, M1 and the covariance; the mean is M0 r0 + M1 r1. The covariance is in Joseph's
    form, a sum of positive terms, since the usual difference cancels.
    """
    G1, G2 = plus(IDENTITY, D1), plus(IDENTITY, D2)
    M1 = product(product(S1, transposed(G2)), inverse(plus(S2, propagated(G2, S1))))
    rest = plus(IDENTITY, scaled(product(M1, G2), -1.0))
    return product(rest, G1), M1, plus(propagated(rest, S1), propagated(M1, S2))


@kernel
def cholesky(S: Matrix) -> Matrix:
    """The lower triangle L with L Lᵀ = S."""
    xx = math.sqrt(max(S[0], 0.0))
    yx = S[2] / xx if xx > 0 else 0.0
    return xx, 0.0, yx, math.sqrt(max(S[3] - yx * yx, 0.0))


@kernel
def propagated(M: Matrix, S: Matrix) -> Matrix:
    """M S Mᵀ: the covariance of M r."""
    return product(product(M, S), transposed(M))


@kernel
def inverse(S: Matrix) -> Matrix:
    """Of a covariance, which is first scaled so that its determinant cannot underflow."""
    unit = 1 / (S[0] + S[3])
    S = scaled(S, unit)
    return scaled(adjugate(S), unit / determinant(S))


@kernel
def product(M: Matrix, N: Matrix) -> Matrix:
    return (
        M[0] * N[0] + M[1] * N[2],
        M[0] * N[1] + M[1] * N[3],
        M[2] * N[0] + M[3] * N[2],
        M[2] * N[1] + M[3] * N[3],
    )


@kernel
def plus(M: Matrix, N: Matrix) -> Matrix:
    return M[0] + N[0], M[1] + N[1], M[2] + N[2], M[3] + N[3]


@kernel
def scaled(M: Matrix, factor: float) -> Matrix:
    return M[0] * factor, M[1] * factor, M[2] * factor, M[3] * factor


@kernel
def transposed(M: Matrix) -> Matrix:
    return M[0], M[2], M[1], M[3]


@kernel
def adjugate(M: Matrix) -> Matrix:
    return M[3], -M[1], -M[2], M[0]


@kernel
def determinant(M: Matrix) -> float:
    return M[0] * M[3] - M[1] * M[2]
