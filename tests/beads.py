"""Records of linear systems with known entropy rates, made without any of gyrescan's code."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal


@dataclass(frozen=True)
class Beads:
    """dx = -A x dt + sqrt(2 D) dW."""

    drift: np.ndarray
    diffusion: np.ndarray
    rate: float

    @classmethod
    def overdamped(cls, drift, diffusion):
        drift, diffusion = np.array(drift, float), np.array(diffusion, float)
        covariance = linalg.solve_continuous_lyapunov(drift, 2 * diffusion)
        rate = np.trace(drift.T @ np.linalg.solve(diffusion, drift) @ covariance - drift)
        return cls(drift, diffusion, rate)

    @classmethod
    def chain(cls, count, hottest=10.0):
        """Beads between springs, whose temperatures rise evenly from 1."""
        springs = 2 * np.eye(count) - np.eye(count, k=1) - np.eye(count, k=-1)
        return cls.overdamped(springs, np.diag(np.linspace(1, hottest, count)))

    @classmethod
    def massive(cls, hottest=5.0, friction=1.0):
        """Two beads of mass 1: both positions, then both velocities."""
        zero, one, heat = np.zeros((2, 2)), np.eye(2), np.array([1, hottest])
        drift = np.block([[zero, -one], [cls.chain(2).drift, friction * one]])
        diffusion = np.diag([0, 0, *(friction * heat)])
        squares = np.diag(linalg.solve_continuous_lyapunov(drift, 2 * diffusion))[2:]
        return cls(drift, diffusion, friction * np.sum(squares / heat - 1))

    def least_error(self, samples, step):
        """The Cramér-Rao limit of an estimate from a clean record, of beads with no velocities."""
        covariance = linalg.solve_continuous_lyapunov(self.drift, 2 * self.diffusion)
        forward = linalg.expm(-self.drift * step)
        kicks = covariance - forward @ covariance @ forward.T
        root, inverse_root = (
            np.linalg.cholesky(kicks),
            np.linalg.inv(np.linalg.cholesky(covariance)),
        )
        slopes = []
        for small in 1e-6 * np.eye(forward.size).reshape(-1, *forward.shape):
            # Each of these changes is one error of a single sample, independent of the others.
            changed = forward + root @ small @ inverse_root, kicks
            stirred = forward, kicks + root @ (small + small.T) @ root.T / np.sqrt(2)
            for f, q in (changed, stirred):
                rate = _rate(f, linalg.solve_discrete_lyapunov(f, q), step)
                slopes.append((rate - self.rate) / 1e-6)
        return np.linalg.norm(slopes) / np.sqrt(samples)

    def record(self, samples, step, seed, blur=1, response=0.0, noise=0.0):
        """Exact steps, from the steady state.

        The instrument has a first-order filter of ``response`` samples, then averages ``blur``
        moments of each frame, then adds white noise, as a share of each channel's spread.
        """
        random = np.random.default_rng(seed)
        covariance = linalg.solve_continuous_lyapunov(self.drift, 2 * self.diffusion)
        forward = linalg.expm(-self.drift * step / blur)
        settling = int(20 * response)
        kicks = random.standard_normal((len(forward), (samples + settling) * blur))
        start = np.linalg.cholesky(covariance) @ kicks[:, 0]
        kicks = np.linalg.cholesky(covariance - forward @ covariance @ forward.T) @ kicks
        kicks[:, 0] = start
        factors, modes = np.linalg.eig(forward)
        kicks = np.linalg.inv(modes) @ kicks
        paths = [signal.lfilter([1], [1, -f], row) for f, row in zip(factors, kicks, strict=True)]
        values = (modes @ paths).real
        if response:
            kept = np.exp(-1 / (response * blur))
            values = signal.lfilter([1 - kept], [1, -kept], values)
        values = (sum(values[:, each::blur] for each in range(blur)) / blur).T[settling:]
        if noise:
            values += noise * np.sqrt(np.diag(covariance)) * random.standard_normal(values.shape)
        return np.ascontiguousarray(values)


def best_linear_rate(values, step):
    """By maximum likelihood, which nothing beats on a long record with no instrument."""
    before, after = values[:-1], values[1:]
    covariance = before.T @ before / len(before)
    forward = np.linalg.solve(before.T @ before, before.T @ after).T
    return _rate(forward, covariance, step)


def _rate(forward, covariance, step):
    drift = -linalg.logm(forward).real / step
    return Beads.overdamped(drift, (drift @ covariance + covariance @ drift.T) / 2).rate
