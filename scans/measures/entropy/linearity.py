"""Whether channels are linear, by what their next step owes to powers of their state.

In a Gaussian record, what a linear prediction leaves over is independent of the past. That stays
true behind any linear instrument, and with hidden linear variables.
"""

from itertools import combinations_with_replacement

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.measures.entropy.covariances import (
    Correlogram,
    against_lag,
    runs,
    segment_length,
)
from gyrescan.scans.measures.entropy.jackknife import chance_of, leave_one_out, squared_length
from gyrescan.scans.measures.entropy.langevin import symmetric
from gyrescan.scans.measures.entropy.motion import Motion

_CHANCE = 0.001
_MOST_VALUES = 400_000
_CLIP = 4.0
"""In standard deviations, so that a few wild samples do not decide the test."""


def nonlinearity(motion: Motion, correlograms: list[Correlogram], reach: int) -> float:
    """The nonlinear share of the drift's square, or of the noise's. 0 unless it is significant.

    ``reach`` is the instrument's memory in samples, beyond which its noise predicts nothing.
    """
    at, past, start, end = _triples(motion, reach, _lead(correlograms))
    segment = at // segment_length(len(motion), correlograms[0].samples)
    if len(np.unique(segment)) < 8 or len(segment) < 50 * motion.width:
        return 0.0
    forward = np.linalg.solve(past.T @ start, past.T @ end)
    residual = end - start @ forward
    whitening = _whitening(residual)
    residual = np.clip(residual @ whitening, -1.5 * _CLIP, 1.5 * _CLIP)
    drift = np.mean(((start @ forward - start) @ whitening) ** 2) * motion.width
    state = past @ _whitening(past)
    squares, cubes = (_powers(past, state, degree) for degree in (2, 3))
    curved = _orthonormal(np.hstack([state, squares, cubes]))[:, motion.width :]
    strength = residual**2 / np.mean(residual**2, axis=0) - 1
    return max(
        _explained(segment, residual, curved) / drift,
        _explained(segment, strength, _orthonormal(np.hstack([state, squares]))) / motion.width / 2,
    )


def _lead(correlograms: list[Correlogram]) -> int:
    """The lag by which the fastest direction has lost a quarter of its correlation."""
    lags, covariances = against_lag(correlograms)
    kept = np.linalg.eigvals(np.linalg.solve(covariances[0], symmetric(covariances[1:]))).real
    fastest = kept.min(axis=1)
    alive = np.cumprod(fastest > 0.75 * fastest[0]).sum()
    return int(max(min(lags[alive], lags[-1] // 4), 1))


def _triples(motion: Motion, reach: int, lead: int) -> tuple[Integers, Floats, Floats, Floats]:
    """An even selection of moments: their indices, and the state then, and at two later times."""
    span = reach + lead
    stride = max(lead // 2, len(motion) * motion.width // _MOST_VALUES, 1)
    indices, states = [], []
    for first, rows in motion.blocks(overlap=span):
        run, at = runs(rows), np.arange(-first % stride, len(rows) - span, stride)
        at = at[run[at] == run[at + span]]
        indices.append(first + at)
        states.append(rows[at + np.array([[0], [reach], [span]])])
    triples = np.concatenate(states, axis=1)
    past, start, end = triples - triples.sum(axis=1, keepdims=True) / max(triples.shape[1], 1)
    return np.concatenate(indices), past, start, end


def _whitening(values: Floats) -> Floats:
    """The matrix that makes columns uncorrelated, and mixes them least."""
    variances, axes = np.linalg.eigh(values.T @ values / len(values))
    whitening: Floats = axes / np.sqrt(np.maximum(variances, 1e-14 * variances[-1])) @ axes.T
    return whitening


def _powers(channels: Floats, state: Floats, degree: int) -> Floats:
    """All products of this degree; or, of many channels, only each one's own power."""
    if channels.shape[1] > 5:
        return np.clip(channels, -_CLIP, _CLIP) ** degree
    columns = np.clip(state.T, -_CLIP, _CLIP)
    factors = combinations_with_replacement(columns, degree)
    return np.array([np.prod(each, axis=0) for each in factors]).T


def _orthonormal(columns: Floats) -> Floats:
    """By Gram and Schmidt, in order. A column that repeats earlier ones becomes 0."""
    columns = columns - columns.mean(axis=0)
    gram = columns.T @ columns / len(columns)
    lower = np.linalg.cholesky(gram + 1e-8 * np.eye(len(gram)))
    orthonormal: Floats = columns @ np.linalg.inv(lower).T
    return orthonormal


def _explained(segment: Integers, targets: Floats, features: Floats) -> float:
    """The variance of the targets that the features account for, if that is significant."""
    starts = np.flatnonzero(np.diff(segment)) + 1
    parts = zip(np.split(targets, starts), np.split(features, starts), strict=True)
    sums = leave_one_out(np.array([target.T @ feature for target, feature in parts]))
    counts = leave_one_out(np.diff(starts, prepend=0, append=len(segment)).astype(float))
    slopes = sums / counts[:, None, None]
    return squared_length(slopes).value if chance_of(slopes) < _CHANCE else 0.0
