"""How much of its cut-offs reaches into the straight part of a curve on logarithmic axes.

A factor exp(-T/T₀) raises an exponent by several errors well before any test within the range can
see a bend. Beyond the range it is plain. So the curve is fitted there too, as a line with a term
A exp(k x) at one end and B exp(-m x) at the other, and the terms are followed inwards.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, kl_div, softmax

from gyrescan.kernels.arrays import Floats, Mask

_UPPER = {0: 0, 0.5: 9, 1: 5, 2: 6, 4: 6, 16: 8}
_LOWER = {0: 0, 0.5: 12, 1: 8, 2: 10, 4: 10, 16: 8}
"""What a term with each k, and each m, must take off χ² to count as much as none."""
_REACHES = ((1, 1.5), (0.5, 1.5), (0.2, 1.5), (0, 1.5), (0.5, 0.5), (0, 0.5), (0, 0))
"""Decades below and above the straight part. The first that the terms can describe is used."""
_MISFIT = 0.002  # a p-value
_STEPS = 5


class Curve(NamedTuple):
    """A height y in each cell, known by totals whose variance equals their change with y."""

    x: Floats
    totals: Floats
    """A row for the data, and one for each resample."""
    scale: Floats
    of_counts: bool
    """Whether the totals are Poisson's, of mean scale exp(y), or else normal, of mean scale y."""

    def within(self, cells: Mask) -> "Curve":
        return Curve(self.x[cells], self.totals[:, cells], self.scale[cells], self.of_counts)

    def heights(self) -> Floats:
        if self.of_counts:
            return np.asarray(np.log((self.totals[0] + 0.5) / self.scale))
        return np.asarray(self.totals[0] / self.scale)

    def moments(self, y: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of the totals."""
        if self.of_counts:
            mean = np.exp(np.clip(y + np.log(self.scale), -50, 50))
            return mean, mean
        return self.scale * y, np.broadcast_to(self.scale, y.shape)

    def deviance(self, y: Floats) -> Floats:
        """Of the data, which is χ² for large totals."""
        (mean, variance), totals = self.moments(y), self.totals[0]
        parts = 2 * kl_div(totals, mean) if self.of_counts else (totals - mean) ** 2 / variance
        return np.asarray(parts.sum(axis=-1))


def cutoffs(curve: Curve, low: float, high: float) -> tuple[Mask, Floats]:
    """The cells that were fitted, and what each end adds to y, averaged over likely k and m."""
    terms = np.zeros((2, *curve.totals.shape))
    for below, above in math.log(10) * np.array(_REACHES):
        near = (curve.x > low - below) & (curve.x < high + above)
        known = near & (curve.scale > 0)
        misfit, found = _fitted(curve.within(known))
        if misfit < chdtri(max(known.sum() - 4, 1), _MISFIT) or not above:
            break
    terms[..., known] = found
    return near, terms


def _fitted(curve: Curve) -> tuple[float, Floats]:
    """By reweighted least squares, and for each resample to first order from there."""
    x, pairs = curve.x, list(itertools.product(_UPPER, _LOWER))
    terms = np.array(
        [[(k > 0) * np.exp(k * (x - x[-1])), (m > 0) * np.exp(m * (x[0] - x))] for k, m in pairs]
    )
    design = np.hstack([terms, np.broadcast_to([np.ones_like(x), x - x.mean()], terms.shape)])
    y = np.tile(curve.heights(), (len(pairs), 1, 1))
    for _ in range(_STEPS if curve.of_counts else 1):
        mean, variance = curve.moments(y)
        curvature = (design * variance) @ design.mT + 1e-9 * np.eye(4)
        response = np.linalg.solve(curvature, design).mT
        amounts = (variance * y + curve.totals[0] - mean) @ response
        y = amounts @ design
    change = curve.totals - curve.totals[0]
    shift = change @ response
    amounts = amounts + shift
    # But for a part that all k and m share.
    misfit = curve.deviance(y) - 2 * y[:, 0] @ change.T - (shift * (change @ design.mT)).sum(axis=2)
    penalty = np.array([[_UPPER[k] + _LOWER[m]] for k, m in pairs])
    likely = softmax(-(misfit + penalty) / 2, axis=0)[..., None] * amounts[..., :2]
    return float(misfit[:, 0].min()), likely.transpose(2, 1, 0) @ terms.transpose(1, 0, 2)
