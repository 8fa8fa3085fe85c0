"""The generator L of the process, and the currents and diffusion that it holds.

Over a lag τ the correlations evolve as C(τ) = C(0) exp(τL), if the basis is rich enough to hold
the motion (Williams, Kevrekidis and Rowley, J. Nonlinear Sci. 25, 1307, 2015). The logarithm
therefore leaves no bias from the finite step. Of M = <f L fᵀ>, the odd part holds the velocity v
of the currents, and the even part the diffusion matrix D:

    odd:  <f v·∇g>        even:  -<∇f·D ∇g>

Time is in rows here.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial.legendre import leggauss

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.currents.basis import Basis
from gyrescan.scans.measures.entropy.currents.correlations import BasisCorrelations


@dataclass(frozen=True)
class Dynamics:
    """From a lag and its double. The first axis is the subset of the record."""

    basis: Basis
    gram: Floats  # <f fᵀ>
    odd: Floats
    even: Floats
    shares: Floats
    pairs: float

    @classmethod
    def by_lag(cls, recorded: BasisCorrelations, noise: Floats) -> list[Self]:
        clean = recorded.without_noise(noise)
        odd, even = _generators(clean)
        # What Λ leaves of the instrument, such as a delay between channels, falls as 1/lag.
        odds, evens = 2 * odd[1:] - odd[:-1], 2 * even[1:] - even[:-1]
        return [
            cls(recorded.basis, clean.equal[0], odd, even, recorded.shares, recorded.pairs)
            for odd, even in zip(odds, evens, strict=True)
        ]

    def currents(self) -> Floats:
        """<f v>, by subset, function and channel."""
        return np.stack(
            [sum((self.odd @ c[0]) @ e.T for c, e in chart) for chart in self.basis.charts], axis=-1
        )

    def diffusion(self) -> Floats:
        """<f D>, by subset, function and two channels."""
        return _diffusion(self.basis, self.even)

    def jumps(self) -> Floats:
        """The rate of <Δz⁴> at zero lag, by subset and channel. In a diffusion it vanishes."""

        def quartic(c: Floats) -> Floats:
            square = c[0] @ c
            return np.asarray(6 * square @ self.even @ square - 8 * square @ c @ self.even @ c[0])

        return np.stack([sum(quartic(c) for c, _ in chart) for chart in self.basis.charts], axis=-1)


def white_noise(recorded: BasisCorrelations) -> Floats:
    """The covariance Λ with which the first two lags give the same mean D.

    Raises `numpy.linalg.LinAlgError` if there is none, as where the channels hop between levels.
    """
    basis = recorded.basis
    noise = np.zeros((len(basis.charts),) * 2)
    for _ in range(4):
        _, even = _generators(recorded.without_noise(noise, slice(1)))
        first, second = (_diffusion(basis, each)[0, 0] for each in even[:2])
        noise = noise + 2 * (first - second)
    if not np.linalg.norm(first - second) < 0.05 * np.linalg.norm(first):
        raise np.linalg.LinAlgError("no white noise reconciles the lags")
    return noise


def orthonormal(gram: Floats) -> Floats:
    """Rows that combine vectors of this Gram matrix into orthonormal ones. Those that the record
    cannot tell from the rest are left out."""
    scales = 1 / np.sqrt(np.maximum(np.abs(np.diag(gram)), 1e-300))
    sizes, vectors = np.linalg.eigh(gram * scales * scales[:, None])
    kept = sizes > 1e-11 * sizes[-1]
    return np.asarray((vectors[:, kept] / np.sqrt(sizes[kept])).T * scales)


def _generators(clean: BasisCorrelations) -> tuple[Floats, Floats]:
    """The odd and even parts of M, by lag and subset.

    With E = C(τ) - C(0), the logarithm is τM = E - ∫ s E (C(0) + sE)⁻¹ E ds from 0 to 1. Gauss's
    rule for that integral stays finite for functions that decay within the lag.
    """
    nodes, weights = leggauss(8)
    whitening = orthonormal(clean.spread)
    resolution = 1 / math.sqrt(clean.pairs)  # the noise of a correlation
    generators = []
    for lag, lagged, equal in zip(clean.lags, clean.lagged, clean.equal, strict=True):
        change = lagged - equal
        # Where noise makes a correlation negative, or larger than 1, C(0) + sE could vanish.
        kept = _at_least(whitening @ lagged @ whitening.T, resolution)
        lost = _at_least(whitening @ -change @ whitening.T, 0.0)
        inverse = sum(
            weight / 2 * s * np.linalg.inv(kept + (1 - s) * lost)
            for s, weight in zip((nodes + 1) / 2, weights, strict=True)
        )
        generators.append((change - (change @ whitening.T) @ inverse @ (whitening @ change)) / lag)
    even = _even(np.array(generators))
    return np.array(generators) - even, even


def _at_least(matrices: Floats, least: float) -> Floats:
    """Each matrix with the eigenvalues of its even part raised to ``least``."""
    sizes, vectors = np.linalg.eigh(_even(matrices))
    lift: Floats = (vectors * np.maximum(least - sizes, 0)[:, None]) @ vectors.swapaxes(-1, -2)
    return matrices + lift


def _even(matrices: Floats) -> Floats:
    return (matrices + matrices.swapaxes(-1, -2)) / 2


def _diffusion(basis: Basis, even: Floats) -> Floats:
    """By the product rule, 2 ∇c·D ∇c' = L(cc') - c Lc' - c' Lc."""

    def paired(c: Floats, d: Floats) -> Floats:
        twice: Floats = even @ (c[0] @ d) - (even @ d[0]) @ c.T - (even @ c[0]) @ d.T
        return twice / 2

    def entry(i: int, j: int) -> Floats:
        row, column = basis.charts[i], basis.charts[j]
        if i == j:  # dz² = Σ dc², which spares a ring the higher harmonics
            return np.asarray(sum(paired(c, c) for c, _ in row))
        return np.asarray(sum(paired(c, d) @ e.T @ f.T for c, e in row for d, f in column))

    channels = range(len(basis.charts))
    entries = np.array([[entry(i, j) for j in channels] for i in channels])
    return np.moveaxis(entries, (0, 1), (-2, -1))
