"""The exact laws of steps and midpoints, against mpmath and SciPy."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from tests.kernels.simulated import DEFECTIVE, FIGURE_2, SPIRAL, STIFF

systems = pytest.mark.parametrize("process", [FIGURE_2, SPIRAL, DEFECTIVE, STIFF])


def exact_transition(process, h):
    """G and S by Van Loan's block exponential."""
    A, Q = np.reshape([process.A, process.Q], (2, 2, 2))
    blocks = mpmath.expm(mpmath.matrix(np.block([[A, Q], [0 * A, -A.T]])) * h)
    G = blocks[2:, 2:].T
    return G, G * blocks[:2, 2:]


@systems
@pytest.mark.parametrize("k", [0, 25, 45, 50])
@mpmath.workdps(80)
def test_fifty_doublings_lose_no_digits(process, k):
    level = process.levels(1.0, 1e-15, 51)[k]
    G, S = exact_transition(process, level["h"])
    G_half, S_half = exact_transition(process, level["h"] / 2)
    gain = S_half * G_half.T * S**-1
    L, L_mid = (level[name].reshape(2, 2) for name in ("L", "L_mid"))
    for found, exact in [
        (level["G"], G),
        (L @ L.T, S),
        (level["M0"], G_half - gain * G),
        (level["M1"], gain),
        (L_mid @ L_mid.T, S_half - gain * G_half * S_half),
    ]:
        expected = np.array(exact.tolist(), dtype=float).ravel()
        assert_allclose(found.ravel(), expected, rtol=1e-11, atol=1e-13 * abs(expected).max())


@systems
def test_stationary_covariances(process):
    A, Q = np.reshape([process.A, process.Q], (2, 2, 2))
    assert_allclose(process.covariance(), linalg.solve_continuous_lyapunov(A, Q).ravel())
    h = 0.7 * process.euler_limit
    euler = linalg.solve_discrete_lyapunov(np.eye(2) - h * A, h * Q)
    assert_allclose(process.covariance(h), euler.ravel())


@pytest.mark.parametrize("process", [FIGURE_2, STIFF])
def test_the_slow_axis_relaxes_by_itself(process):
    axis = np.array(process.slow_axis())
    assert_allclose(axis @ np.reshape(process.A, (2, 2)), process.rates[1] * axis)
