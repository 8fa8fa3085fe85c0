"""The sums of a family's terms over stretches of the record, which are all that a fit needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.measures.entropy.excerpt import Excerpt, thinned
from gyrescan.scans.measures.entropy.terms import Family, families

BLOCKS = 32
CELLS = 4 * BLOCKS
APART = np.abs(np.subtract.outer(np.arange(BLOCKS), np.arange(BLOCKS))) > 1
_CHUNK = 4096  # windows whose terms fit in the processor's cache
_RIDGE = 1e-9


@dataclass(frozen=True)
class WindowSums:
    """Terms are whitened, so that a mean is also a coefficient of least squares.

    The whitening uses all of the record. That is no peeking: it would be the same if any of the
    windows ran backwards.
    """

    family: Family
    even: Floats  # the matrices that whiten
    odd: Floats
    edges: Integers  # of the cells, among the windows
    sums: Floats  # cells by products of an even and an odd term

    @classmethod
    def of(cls, family: Family, samples: int) -> Self:
        starts = family.starts
        survey = family.terms(starts[thinned(len(starts), max(2 * _CHUNK, len(starts) // 16))])
        even, odd = (_whitening(each) for each in survey)
        edges = np.searchsorted(starts + family.span / 2, np.linspace(0, samples, CELLS + 1))
        sums = np.zeros((CELLS, even.shape[1], odd.shape[1]))
        for cell, even_terms, odd_terms in _by_cell(family, edges):
            sums[cell] += even_terms @ odd_terms.T
        sums = even @ sums @ odd.T
        # Where large steps come at large levels, products vary more than their factors suggest.
        total = sums.sum(axis=0)
        fitted = (survey[0] * (even.T @ total @ odd @ survey[1])).sum(axis=0)
        if (spread := np.sqrt(np.square(fitted).mean())) > (length := np.linalg.norm(total)) > 0:
            even, sums = even * length / spread, sums * length / spread
        return cls(family, even, odd, edges, sums.reshape(CELLS, -1))

    @cached_property
    def counts(self) -> Floats:
        """Of the windows in each block."""
        return np.diff(self.edges[:: CELLS // BLOCKS]).astype(float)

    @cached_property
    def block_sums(self) -> Floats:
        sums: Floats = self.sums.reshape(BLOCKS, CELLS // BLOCKS, -1).sum(axis=1)
        return sums

    @cached_property
    def agreement(self) -> Floats:
        """The product of the sums of two blocks, which is positive if they lean the same way.

        It is set to 0 for neighbours, which would also agree in a reversible record with a memory.
        """
        return self.block_sums @ self.block_sums.T * APART

    @property
    def signal(self) -> float:
        """The squared length of the true coefficients: about half a window's entropy."""
        return float(self.agreement.sum() / max(self.counts @ APART @ self.counts, 1))

    @property
    def clarity(self) -> float:
        """The signal over the noise of the coefficients, allowing for their number."""
        scatter = self.block_sums - np.outer(
            self.counts / self.counts.sum(), self.block_sums.sum(axis=0)
        )
        return float(self.agreement.sum() / (np.linalg.norm(scatter @ scatter.T) or 1))

    def values(self, block: int, coefficients: Floats) -> Floats:
        """The member of the family that has these coefficients, in each window of a block."""
        weights = self.even.T @ coefficients.reshape(len(self.even), len(self.odd)) @ self.odd
        first, stop = self.edges[:: CELLS // BLOCKS][block : block + 2]
        found = np.empty(stop - first)
        for start in range(0, len(found), _CHUNK):
            even, odd = self.family.terms(self.family.starts[first:stop][start : start + _CHUNK])
            found[start : start + _CHUNK] = (even * (weights @ odd)).sum(axis=0)
        return found


def tally_all(excerpt: Excerpt) -> list[WindowSums]:
    tallies = (WindowSums.of(family, len(excerpt)) for family in families(excerpt))
    return [each for each in tallies if each.sums.size]


def _by_cell(family: Family, edges: Integers) -> Iterator[tuple[int, Floats, Floats]]:
    for first in range(0, len(family.starts), _CHUNK):
        even, odd = family.terms(family.starts[first : first + _CHUNK])
        for cell, (low, high) in enumerate(pairwise((edges - first).clip(0, _CHUNK).tolist())):
            if low < high:
                yield cell, even[:, low:high], odd[:, low:high]


def _whitening(terms: Floats) -> Floats:
    """Combinations of the terms with unit mean square, less those that repeat others."""
    moments = terms @ terms.T / terms.shape[1]
    size = np.sqrt(moments.diagonal())
    inverse = np.divide(1, size, np.zeros_like(size), where=size > 1e-12)
    variances, directions = np.linalg.eigh(moments * np.outer(inverse, inverse))
    kept = variances > _RIDGE
    whitening: Floats = (directions[:, kept] / np.sqrt(variances[kept])).T * inverse
    return whitening
