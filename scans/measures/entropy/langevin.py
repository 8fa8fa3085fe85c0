"""The linear Langevin equation ``dx = -A x dt + √(2D) dW`` that has given covariances.

Time is in samples, and arrays run over the replicas of a jackknife.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gyrescan.kernels.arrays import Floats, Mask
from gyrescan.scans.measures.entropy.covariances import Correlogram
from gyrescan.scans.measures.entropy.jackknife import standard_error


def propagator(covariances: Floats, lag: int) -> Floats:
    """``F = C(k + 1) C(k)⁻¹``, which carries the mean state forward by one lag."""
    return np.asarray(np.linalg.solve(covariances[:, lag].mT, covariances[:, lag + 1].mT).mT)


def symmetric(matrices: Floats) -> Floats:
    return (matrices + matrices.mT) / 2


@dataclass(frozen=True)
class Langevin:
    drift: Floats  # A
    carried: Floats  # C(k) carried back to lag 0, which leaves out the instrument's noise
    covariance: Floats  # C

    @classmethod
    def through(cls, correlogram: Correlogram, lag: int) -> Self | None:
        """From this lag and the next. None if a mode does not outlast one lag."""
        covariances = correlogram.values
        forward = propagator(covariances, lag)
        factors, modes = np.linalg.eig(forward)
        if ((factors.imag == 0) & (factors.real <= 0)).any():
            return None
        inverse = np.linalg.inv(modes)
        drift = -((modes * np.log(factors)[:, None]) @ inverse).real / correlogram.width
        carried = np.linalg.solve(np.linalg.matrix_power(forward, lag), covariances[:, lag])
        # A replica's noise is C + cuts - F C Fᵀ. Without the cuts, a weak noise would seem to
        # vary far more than it does. This is the C that such a noise sustains.
        sustained = inverse @ correlogram.cuts @ inverse.mT
        sustained /= 1 - factors[:, :, None] * factors[:, None]
        return cls(drift, carried, symmetric(carried + (modes @ sustained @ modes.mT).real))

    @cached_property
    def diffusion(self) -> Floats:
        return symmetric(self.drift @ self.covariance)

    @cached_property
    def rates(self) -> Floats:
        """At which the modes relax, in rising order."""
        return np.sort(np.linalg.eigvals(self.drift[0]).real)

    def at(self, lags: Floats) -> Floats:
        """The covariances of the whole record's model."""
        rates, modes = np.linalg.eig(self.drift[0])
        decay = modes * np.exp(-np.multiply.outer(lags, rates))[:, None]
        covariances: Floats = (decay @ np.linalg.solve(modes, self.carried[0])).real
        return covariances

    def irreversible_drift(self, parity: Floats) -> Floats:
        return self.drift * (np.outer(parity, parity) > 0)

    def noisy(self, parity: Floats) -> Mask:
        """False for a position under ``dx = v dt``, whose motion is all reversible."""
        irreversible = self.irreversible_drift(parity)
        reversible = self.drift - irreversible
        speed, leak = (
            np.sqrt(np.abs(np.einsum("rij,rjk,rik->ri", part, self.covariance, part)))
            for part in (reversible, irreversible)
        )
        noise = np.einsum("rii->ri", self.diffusion)
        size = np.sqrt(np.abs(np.diag(self.covariance[0])))
        quiet = noise[0] < np.maximum(0.01 * speed[0] * size, 4 * standard_error(noise))
        noisy: Mask = ~(quiet & (leak[0] < 0.3 * speed[0]))
        return noisy

    def noise_error(self, parity: Floats) -> float:
        """The greatest relative error of D, in a basis where it is the unit matrix."""
        noisy = self.noisy(parity)
        diffusion = self.diffusion[:, noisy][:, :, noisy]
        strengths, axes = np.linalg.eigh(diffusion[0])
        axes /= np.sqrt(strengths)
        return float(standard_error(axes.T @ diffusion @ axes).max())

    def current(self, parity: Floats, means: Floats) -> Floats | None:
        """A matrix whose sum of squares is the entropy rate. None unless C and D are positive.

        The irreversible part of the mean velocity is ``u = (D C⁻¹ - A_irr) x``, and the rate is
        ``<uᵀ D⁻¹ u>`` on the channels that have noise (Spinney and Ford, 2012). The last column
        is the friction on velocities whose mean is not 0.
        """
        if not (noisy := self.noisy(parity)).any():
            return None
        flux = self.diffusion - self.irreversible_drift(parity) @ self.covariance
        friction = parity[:, None] * (self.drift @ (means * (parity < 0))[..., None])
        try:
            size = np.linalg.cholesky(self.covariance)
            noise = np.linalg.cholesky(self.diffusion[:, noisy][:, :, noisy])
        except np.linalg.LinAlgError:
            return None
        velocity = np.concatenate([np.linalg.solve(size, flux.mT).mT, friction], axis=2)
        return np.linalg.solve(noise, velocity[:, noisy])
