"""The entropy rate that the currents show on a basis.

For any field w, the current j(w) = <w·v> and its diffusion G(w) = <w·D w> satisfy
2 j(w) - G(w) ≤ Φ, with equality at w = D⁻¹v. On a basis the best w is G⁻¹j (Frishman and Ronceray,
Phys. Rev. X 10, 021009, 2020). An error in w costs only its square, so the noise of that score
at a fixed w is the noise of the estimate.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.currents.generator import Dynamics, orthonormal

FLOOR = 0.03
"""While w is chosen, G is at least this share of what a uniform D would give. Where the record
has few samples, a fitted D can vanish, and w would be without bound."""


@dataclass(frozen=True)
class Scatter:
    """A mean over the record, as the value that each part gives and that part's share."""

    parts: Floats
    shares: Floats

    @classmethod
    def jackknife(cls, whole: Floats | float, rest: Floats, shares: Floats) -> Self:
        """From the value on the whole record, and those without each part."""
        return cls(rest + (whole - rest) / shares, shares)

    def __sub__(self, other: "Scatter") -> "Scatter":
        return Scatter(self.parts - other.parts, self.shares)

    @property
    def mean(self) -> float:
        return float(self.shares @ self.parts)

    @property
    def error(self) -> float:
        squares = (self.shares * (self.parts - self.mean)) ** 2 / (1 - self.shares)
        return math.sqrt(squares.sum())

    def excess(self, errors: float) -> float:
        """The size of the mean, less in quadrature what so many standard errors explain."""
        return math.sqrt(max(0.0, self.mean**2 - (errors * self.error) ** 2))


@dataclass(frozen=True)
class Projection:
    held_out: Scatter
    """The score on each part, of the field that was chosen without it. Bases are compared by it."""

    rate: Scatter
    """The noise in w raises the score where w was chosen, and lowers it elsewhere by as much. This
    is their mean, which is free of that bias."""


class Projector:
    """Projections with a D that is a function of the state of degree ``variation``."""

    def __init__(self, dynamics: Dynamics, variation: int) -> None:
        basis, gram = dynamics.basis, dynamics.gram
        self.basis, self._gram, self._shares = basis, gram, dynamics.shares
        self.top = basis.degree - max(variation, int(basis.coordinates.rings.any()))
        """The highest degree of w whose products the basis holds."""
        self._currents = dynamics.currents()
        self._products = basis.products(variation)
        size = len(self._products)
        moments = dynamics.diffusion()[:, :size]
        self.mean_diffusion = moments[0, 0]
        span = orthonormal(gram[0, :size, :size])
        inverse = span.T @ np.linalg.inv(span @ gram[:, :size, :size] @ span.T) @ span
        self._diffusion = np.einsum("sab,sbij->saij", inverse, moments)

    def up_to(self, degree: int) -> Projection:
        """On all fields of at most this degree."""
        size, width = self.basis.size_at(degree), len(self.mean_diffusion)
        return self._on(np.eye(size * width).reshape(-1, size, width))

    def gradients(self, degree: int) -> Projection:
        """On the gradients of functions, along which a steady density allows no current."""
        size = self.basis.size_at(degree)
        return self._on(self.basis.derivatives[:, 1:size, :size].transpose(1, 2, 0))

    def _on(self, fields: Floats) -> Projection:
        """On the span of ``fields``, whose axes are field, function and channel."""
        size, span = fields.shape[1], fields.reshape(len(fields), -1)
        uniform = np.kron(self._gram[0, :size, :size], self.mean_diffusion)
        span = orthonormal(span @ uniform @ span.T) @ span
        currents = self._currents[:, :size].reshape(len(self._gram), -1) @ span.T

        def matrix(subset: int) -> Floats:
            triples = self._products[:, :size] @ self._gram[subset, :, :size]
            blocks = np.tensordot(triples, self._diffusion[subset], (0, 0)).transpose(0, 2, 1, 3)
            return np.asarray(span @ blocks.reshape(uniform.shape) @ span.T)

        whole = matrix(0)
        sizes, vectors = np.linalg.eigh(whole)
        lift = (vectors * (np.maximum(np.abs(sizes), FLOOR) - sizes)) @ vectors.T
        everywhere, fitted = np.empty((2, len(self._shares)))
        for part, j in enumerate(currents[1:]):
            g = matrix(part + 1)
            w = np.linalg.solve(g + lift, j)
            everywhere[part], fitted[part] = w @ (2 * currents[0] - whole @ w), w @ (2 * j - g @ w)
        held = Scatter.jackknife(everywhere, fitted, self._shares)
        bias = self._shares @ (held.parts - fitted) / 2
        return Projection(held, Scatter(held.parts - bias, self._shares))
