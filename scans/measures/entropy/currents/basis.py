"""Functions of the channels: powers on a line, harmonics on a ring, and their products.

Products, derivatives and smoothing by Gaussian noise all keep such functions within their family.
So each is a matrix that acts on the functions' correlations, and the record is read only for those.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import Self

import numpy as np
from scipy.linalg import expm

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.measures.entropy.currents.coordinates import Coordinates


@dataclass(frozen=True)
class Basis:
    """All functions up to a total degree, the lower degrees first.

    A function has one factor for each channel. On a line factor n is zⁿ. On a ring the factors
    are 1, cos z, sin z, cos 2z and so on, and the degree is the harmonic's number.
    """

    coordinates: Coordinates
    degree: int

    @classmethod
    def within(cls, coordinates: Coordinates, size: int, noise: Floats) -> Self:
        """The richest of at most so many functions, but of degree 3 at least.

        It has no harmonic that white noise of these variances would wipe out.
        """
        rings = coordinates.rings
        blur = math.sqrt(noise[rings].max(initial=1e-9))
        degree, most = 3, min(40 if rings.all() else 10, 1.5 / blur)
        while degree + 1 <= most and cls(coordinates, degree + 1).size <= size:
            degree += 1
        return cls(coordinates, degree)

    @cached_property
    def _terms(self) -> list[tuple[int, tuple[int, ...]]]:
        terms: list[tuple[int, tuple[int, ...]]] = [(0, ())]
        for ring in self.coordinates.rings:
            terms = [
                (used + ((n + 1) // 2 if ring else n), (*factors, n))
                for used, factors in terms
                for n in range((2 if ring else 1) * (self.degree - used) + 1)
            ]
        return sorted(terms)

    @cached_property
    def factors(self) -> Integers:
        """Channels by functions."""
        return np.array([factors for _, factors in self._terms]).T

    @property
    def size(self) -> int:
        return len(self._terms)

    def size_at(self, degree: int) -> int:
        return sum(each <= degree for each, _ in self._terms)

    def __call__(self, z: Floats) -> Floats:
        """Functions by points, from channels by points."""
        z = np.clip(z, *self.coordinates.limits[:, :, None])
        tables = [
            (_harmonics if ring else _powers)(values, self.degree)
            for values, ring in zip(z, self.coordinates.rings, strict=True)
        ]
        if len(tables) == 1:
            return tables[0]
        values = np.empty((self.size, z.shape[1]))
        for row, (channel, factor, parent) in enumerate(self._recipes):
            np.multiply(tables[channel][factor], values[parent] if row else 1.0, out=values[row])
        return values

    @cached_property
    def _recipes(self) -> list[tuple[int, int, int]]:
        """Each function as its last factor that is not 1, times a function that comes earlier."""
        rows = {factors: row for row, (_, factors) in enumerate(self._terms)}
        recipes = []
        for factors in rows:
            last = max((channel for channel, n in enumerate(factors) if n), default=0)
            recipes.append((last, factors[last], rows[(*factors[:last], 0, *factors[last + 1 :])]))
        return recipes

    def products(self, degree: int) -> Floats:
        """P with f_a f_b = Σ P[a, b, c] f_c, for the f_a up to this degree.

        A product beyond the basis loses its highest terms.
        """
        tables = (
            _product_table(ring, self.degree)[np.ix_(own[: self.size_at(degree)], own, own)]
            for ring, own in zip(self.coordinates.rings, self.factors, strict=True)
        )
        return np.asarray(reduce(np.multiply, tables))

    @cached_property
    def charts(self) -> list[list[tuple[Floats, Floats]]]:
        """For each channel z, functions c and e with dz = Σ e dc, as matrices that multiply.

        On a line c is z itself. On a ring z is no function of the state, and
        dz = cos z d(sin z) - sin z d(cos z).
        """
        products = self.products(1)
        charts = []
        for own, ring in zip(self.factors, self.coordinates.rings, strict=True):
            first, second = (products[np.argmax(own[: len(products)] == n)] for n in (1, 2))
            charts.append([(second, first), (first, -second)] if ring else [(first, products[0])])
        return charts

    @cached_property
    def derivatives(self) -> Floats:
        """R with ∂f_a/∂z_i = Σ R[i, a, b] f_b."""
        same = self.factors[:, :, None] == self.factors[:, None, :]
        return np.array(
            [
                _derivative_table(ring, self.degree)[np.ix_(own, own)]
                * np.delete(same, channel, axis=0).all(axis=0)
                for channel, (ring, own) in enumerate(
                    zip(self.coordinates.rings, self.factors, strict=True)
                )
            ]
        )

    def sharpening(self, noise: Floats) -> Floats:
        """The matrix that takes Gaussian noise of this covariance out of the functions' means."""
        mixed = np.tensordot(noise, self.derivatives, 1)
        return np.asarray(expm(-0.5 * (self.derivatives @ mixed).sum(axis=0)))


def _powers(z: Floats, degree: int) -> Floats:
    table = np.empty((degree + 1, len(z)))
    table[0] = 1
    for n in range(degree):
        np.multiply(table[n], z, out=table[n + 1])
    return table


def _harmonics(z: Floats, degree: int) -> Floats:
    waves = np.empty((degree + 1, 2, len(z)))
    waves[0, 0], waves[0, 1], waves[1, 0], waves[1, 1] = 1, 0, np.cos(z), np.sin(z)
    twice = 2 * waves[1, 0]
    for n in range(1, degree):
        np.multiply(twice, waves[n], out=waves[n + 1])
        waves[n + 1] -= waves[n - 1]
    waves[0, 1] = 1  # the table starts here, and this is its constant
    return waves.reshape(-1, len(z))[1:]


@cache
def _product_table(ring: bool, degree: int) -> Floats:
    if not ring:
        n = np.arange(degree + 1)
        return np.eye(2 * degree + 1, degree + 1).take(n[:, None] + n, axis=0)
    # Harmonics are orthogonal on enough equally spaced points.
    table = _harmonics(np.linspace(0, math.tau, 4 * degree + 1, endpoint=False), degree)
    overlaps = (table[:, None] * table) @ table.T / (table**2).sum(axis=1)
    return np.asarray(np.rint(2 * overlaps) / 2)


def _derivative_table(ring: bool, degree: int) -> Floats:
    n = np.arange(1, degree + 1)
    if not ring:
        return np.diag(n.astype(float), -1)
    table = np.zeros((2 * degree + 1, 2 * degree + 1))
    table[2 * n - 1, 2 * n], table[2 * n, 2 * n - 1] = -n, n
    return table
