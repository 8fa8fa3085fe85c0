"""The one pass over the record: correlations of the basis functions at a few lags."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.currents.basis import Basis
from gyrescan.scans.measures.entropy.currents.coordinates import unbroken
from gyrescan.scans.measures.entropy.motion import Motion

PARTS = 32
"""Stretches of the record, which are held out in turn and whose scatter gives the error."""

_READ, _CACHED = 2**15, 2**11  # rows that are read at once, and that are multiplied at once


@dataclass(frozen=True)
class BasisCorrelations:
    """Means over pairs of rows. Their axes are lag, subset, function and function.

    Subset 0 is the whole record, and each other one lacks one of its parts.
    """

    basis: Basis
    lags: tuple[int, ...]
    lagged: Floats  # <f(t) f(t + lag)ᵀ>
    equal: Floats  # <f fᵀ> at both ends of the same pairs, so that the two differ by little noise
    spread: Floats  # <f fᵀ> of the whole record, with any noise: the scale of the others' errors
    shares: Floats  # of the pairs, by part
    pairs: float  # at the first lag

    def without_noise(self, noise: Floats, subsets: slice = slice(None)) -> "BasisCorrelations":
        """As they would be without white Gaussian noise of this covariance, Λ.

        Noise smooths each function. At equal times two functions also share it, which applies
        exp(Λ_ij ∂_i ⊗ ∂_j) to their product. Blur is a negative Λ, to first order in the exposure.
        """
        sharpening = self.basis.sharpening(noise)
        lagged = sharpening @ self.lagged[:, subsets] @ sharpening.T
        term = equal = sharpening @ self.equal[:, subsets] @ sharpening.T
        spread = equal[0, 0]
        scales = np.sqrt(np.diag(spread))
        negligible = 1e-9 * scales * scales[:, None]
        derivatives = self.basis.derivatives
        mixed = np.tensordot(noise, derivatives, 1)
        for n in range(1, 60):
            term = -np.sum([a @ term @ b.T for a, b in zip(derivatives, mixed, strict=True)], 0) / n
            equal = equal + term
            if (np.abs(term) <= negligible).all():
                break
        return replace(self, lagged=lagged, equal=equal, spread=spread)


def correlate(motion: Motion, basis: Basis, lags: tuple[int, ...]) -> BasisCorrelations:
    """Parts of the record that hold no pair are left out."""
    sums = np.zeros((PARTS, 2, len(lags), basis.size, basis.size))
    edges = np.linspace(0, len(motion), PARTS + 1).astype(int)
    reach = lags[-1]
    for total, first, stop in zip(sums, edges[:-1], edges[1:], strict=True):
        for _, rows in motion.blocks(reach, first, stop, _READ):
            path = basis.coordinates.path(rows)
            paired = np.array([unbroken(path.present, lag) for lag in lags])
            for start in range(0, len(path) - reach, _CACHED):
                f = basis(path.z[:, start : start + _CACHED + reach])
                _add(f, paired[:, start : start + f.shape[1] - reach], lags, total)
    sums = sums[sums[:, 0, 0, 0, 0] > 0]
    counts = sums[:, 0, 0, 0, 0]
    subsets = sums.sum(axis=0) - np.concatenate([np.zeros_like(sums[:1]), sums])
    subsets /= np.maximum(subsets[..., :1, :1], 1)
    lagged, equal = np.moveaxis(subsets, 0, 2)
    pairs = float(counts.sum())
    return BasisCorrelations(basis, lags, lagged, equal, equal[0, 0], counts / pairs, pairs)


def _add(f: Floats, paired: NDArray[np.bool_], lags: tuple[int, ...], total: Floats) -> None:
    starts = paired.shape[1]
    gram = f @ f.T
    for lag, kept, lagged, equal in zip(lags, paired, *total, strict=True):
        earlier = f[:, :starts] if kept.all() else f[:, :starts] * kept
        lagged += earlier @ f[:, lag : lag + starts].T
        # Most rows both start and end a pair, so take out what the few others lack.
        lacking = np.ones(f.shape[1])
        lacking[:starts] -= kept / 2
        lacking[lag : lag + starts] -= kept / 2
        ends = np.flatnonzero(lacking)
        equal += gram - (f[:, ends] * lacking[ends]) @ f[:, ends].T
