"""The bridge from the paper's matrix formula, slowly and with digits to spare.

It shares nothing with the kernels: not the closed form, the quadrature or the search.
"""

from functools import cache
from itertools import pairwise

import mpmath
import numpy as np
from mpmath.calculus.quadrature import GaussLegendre
from numpy.testing import assert_allclose

mp = mpmath.MPContext()
mp.dps = 150

IDENTITY = np.eye(2, dtype=int)


@cache
def gauss_legendre(degree):
    """Nodes and weights; there are 12 at degree 3, and 24 at degree 4."""
    return np.array(GaussLegendre(mp).calc_nodes(degree, 200)).T


def matrix(*entries):
    return np.array([mp.mpf(float(entry)) for entry in entries]).reshape(2, 2)


def determinant(M):
    return M[0, 0] * M[1, 1] - M[0, 1] * M[1, 0]


def inverse(M):
    return (np.trace(M) * IDENTITY - M) / determinant(M)


class Reference:
    """dr = -A r dt + B dW, with Q = B Bᵀ."""

    def __init__(self, A, Q):
        self.A, self.Q = A, Q
        lyapunov = mp.matrix((np.kron(A, IDENTITY) + np.kron(IDENTITY, A)).tolist())
        self.stationary = np.array(list(mp.lu_solve(lyapunov, list(Q.flat)))).reshape(2, 2)
        self.mean_rate = np.trace(A) / 2
        self.half_gap = mp.sqrt(self.mean_rate**2 - determinant(A))

    @classmethod
    def gyrator(cls, gamma_x, gamma_y, u, T_x, T_y):
        return cls(matrix(gamma_x, u, u, gamma_y), 2 * matrix(T_x, 0, 0, T_y))

    @classmethod
    def linear(cls, *parameters):
        B = matrix(*parameters[4:])
        return cls(matrix(*parameters[:4]), B @ B.T)

    def propagator(self, t):
        """exp(-At), by Sylvester's formula."""
        slow, fast = (mp.exp((sign * self.half_gap - self.mean_rate) * t) for sign in (1, -1))
        difference = (slow - fast) / (2 * self.half_gap) if self.half_gap else t * slow
        traceless = self.A - IDENTITY * self.mean_rate
        return IDENTITY * mp.re((slow + fast) / 2) - traceless * mp.re(difference)

    def covariance(self, t):
        G = self.propagator(t)
        return self.stationary - G @ self.stationary @ G.T

    def shape(self, times, tau):
        tau = mp.mpf(tau)
        precision = inverse(self.covariance(tau))
        values = []
        for t in map(mp.mpf, times):
            S, G = self.covariance(t), self.propagator(tau - t)
            values.append(np.trace(S - S @ G.T @ precision @ G @ S))
        return np.array(values)

    def skewness(self, tau, degree=3):
        """Degree 3 gives 20 digits of each moment; far beyond the peak, more than that cancel."""
        nodes, weights = gauss_legendre(degree)
        tau = mp.mpf(tau)
        # Panels double in length from each end, but span at most a radian of any oscillation.
        edges, frequency = [tau * 0], abs(mp.im(self.half_gap))
        while edges[-1] < tau / 2:
            length = max(edges[-1], 1 / (self.mean_rate + abs(self.half_gap)))
            if frequency and edges[-1] * self.mean_rate < 30:
                length = min(length, 1 / frequency)
            edges.append(min(edges[-1] + length, tau / 2))
        t = np.concatenate([(nodes + 1) * ((b - a) / 2) + a for a, b in pairwise(edges)])
        weights = np.concatenate([weights * (b - a) for a, b in pairwise(edges)] * 2)
        t = np.concatenate([t, -t + tau])
        density = weights * self.shape(t, tau)
        density /= density.sum()
        centred = t - density @ t
        return (density @ centred**3) / mp.sqrt(density @ centred**2) ** 3

    def peak_near(self, tau):
        """The duration and skewness of the extremum next to tau, by one Newton step in log τ."""
        h = mp.mpf(10) ** -6
        before, value, after = (self.skewness(mp.exp(k * h) * float(tau)) for k in (-1, 0, 1))
        slope, curvature = (after - before) / (2 * h), (after - 2 * value + before) / h**2
        assert curvature * value < 0, "this is not a peak"
        step = -slope / curvature
        return float(mp.exp(step) * float(tau)), float(value + slope * step / 2)

    def entropy_rate(self):
        flux = self.A.T @ inverse(self.Q / 2) @ self.A @ self.stationary
        return float(np.trace(flux) - np.trace(self.A))

    def slowest_relaxation_time(self):
        return float(1 / (self.mean_rate - mp.re(self.half_gap)))

    def smallest_variance(self):
        mean = np.trace(self.stationary) / 2
        return float(mean - mp.sqrt(abs(mean**2 - determinant(self.stationary))))


def assert_matches(model, point, reference):
    """Hold every function of a planar model's module against the reference, at one point."""
    tau_max, skewness_max = model.max_skewness(*point)
    expected_tau, expected_skewness = reference.peak_near(tau_max)
    assert_allclose(tau_max, expected_tau, rtol=1e-7)
    assert_allclose(skewness_max, expected_skewness, rtol=1e-12)
    assert_allclose(model.bridge_skewness(tau_max, *point), expected_skewness, rtol=1e-12)
    for name in ("entropy_rate", "slowest_relaxation_time", "smallest_variance"):
        assert_allclose(getattr(model, name)(*point), getattr(reference, name)(), rtol=1e-13)
    for tau in (1e-6 * tau_max, tau_max, 100 * reference.slowest_relaxation_time()):
        t = tau * np.array([1e-9, 0.01, 0.3, 0.9, 1 - 1e-9])
        expected = reference.shape(t, tau).astype(float)
        assert_allclose(model.bridge_shape(t, tau, *point), expected, rtol=1e-12)
