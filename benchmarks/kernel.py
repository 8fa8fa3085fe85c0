"""Speed of ``max_skewness`` on one core, against the paper's recipe in SciPy.

Both run on the points of the paper's Figure 4, in alternating rounds, and the best round of each
counts. Processor time is measured, so that other work on the machine matters little.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.optimize import minimize_scalar
from threadpoolctl import threadpool_limits

from gyrescan.kernels import gyrator
from gyrescan.kernels.arrays import Floats

ROUNDS = 7
RECIPE_POINTS = 100
NODES, WEIGHTS = np.polynomial.legendre.leggauss(48)


def recipe(gamma_x: float, gamma_y: float, u: float, T_x: float, T_y: float) -> tuple[float, float]:
    """Lyapunov solver, batched ``expm``, inverse and bounded search: ``tau_max`` and skewness."""
    A = np.array([[gamma_x, u], [u, gamma_y]])
    stationary = solve_continuous_lyapunov(A, np.diag([2 * T_x, 2 * T_y]))

    def negative_skewness(log_tau: float) -> float:
        tau = np.exp(log_tau)
        G = expm(-A * np.append(tau * (NODES + 1) / 2, tau)[:, None, None])
        S = stationary - G @ stationary @ G.mT
        carried = G[-2::-1] @ S[:-1]  # the nodes are symmetric, so G(τ - t) is G(t) reversed
        bridge = S[:-1] - carried.mT @ np.linalg.inv(S[-1]) @ carried
        density = WEIGHTS * np.trace(bridge, axis1=1, axis2=2)
        density /= density.sum()
        centred = NODES - density @ NODES
        return float(-(density @ centred**3) / (density @ centred**2) ** 1.5)

    slow, fast = np.linalg.eigvalsh(A)
    best = minimize_scalar(negative_skewness, bounds=np.log([1 / fast, 10 / slow]))
    return np.exp(best.x), -best.fun


def stable_points(decades: float, draws: int) -> Floats:
    points = 10 ** np.random.default_rng(0).uniform(-decades / 2, decades / 2, (5, draws))
    return np.ascontiguousarray(points[:, points[2] ** 2 < points[0] * points[1]])


def seconds(work: Callable[[], object]) -> float:
    start = time.thread_time()
    work()
    return time.thread_time() - start


# BLAS threads only wait for each other on 2×2 matrices, which would flatter the kernel.
@threadpool_limits.wrap(limits=1)
def main() -> None:
    figure4, wide = stable_points(4, 1_000_000), stable_points(12, 200_000)
    few = figure4[:, :RECIPE_POINTS]

    def run_recipe() -> Floats:
        return np.array([recipe(*point) for point in few.T])

    # A race means nothing unless both find the same maxima.
    disagreement = np.median(abs(run_recipe()[:, 1] / gyrator.max_skewness(*few).skewness_max - 1))
    if not disagreement < 1e-6:
        raise SystemExit(f"the recipe and the kernel differ by {disagreement:.1e}")

    rounds = [
        (
            seconds(run_recipe) / RECIPE_POINTS,
            seconds(partial(gyrator.max_skewness, *figure4)) / figure4.shape[1],
            seconds(partial(gyrator.max_skewness, *wide)) / wide.shape[1],
        )
        for _ in range(ROUNDS)
    ]
    slow, fast, stiff = np.min(rounds, axis=0)
    print(
        f"max_skewness against the SciPy recipe: {slow / fast:,.0f}x (target 5,000x, aim 10,000x);"
        f" {fast * 1e9:.0f} ns against {slow * 1e3:.2f} ms a point"
    )
    print(
        f"max_skewness over twelve decades against four: {stiff / fast:.2f}x the time (no target);"
        f" {stiff * 1e9:.0f} ns a point"
    )


if __name__ == "__main__":
    main()
