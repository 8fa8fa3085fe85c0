"""Exactly sampled paths, as arrays whose last axis is (x, y). ABBM's state is (√v, 0)."""

import math

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.compilation import kernel
from gyrescan.kernels.gaussian import between, cholesky, transition
from gyrescan.kernels.processes import Abbm, Matrix, Process
from gyrescan.kernels.transitions import (
    Level,
    applied,
    draw_step,
    ladder,
    scattered,
    stationary_point,
)
from gyrescan.kernels.variates import Stream, new_stream, noncentral_chi_square


def stationary_path(
    process: Process, step: float, samples: int, seed: np.random.SeedSequence
) -> Floats:
    """States ``step`` apart, the first one drawn from the stationary law."""
    stream, path = new_stream(seed), np.empty((samples, 2))
    path[0] = stationary_point(process, stream)
    _walk(ladder(process, 0.0, step, 1)[0], stream, path)
    return path


def bridges(
    process: Process, duration: float, count: int, phases: int, seed: np.random.SeedSequence
) -> Floats:
    """``count`` paths from the origin to the origin, each at ``phases`` evenly spaced times."""
    stream, paths, h = new_stream(seed), np.zeros((count, phases, 2)), duration / (phases - 1)
    if isinstance(process, Abbm):
        _abbm_bridges(process.k, process.dimension, process.diffusivity, h, stream, paths)
    else:
        _planar_bridges(process.A, process.Q, h, stream, paths)
    return paths


@kernel
def _walk(level: Level, stream: Stream, path: Floats) -> None:
    for i in range(1, len(path)):
        path[i, 0], path[i, 1] = draw_step(level, stream, (path[i - 1, 0], path[i - 1, 1]))


@kernel
def _planar_bridges(A: Matrix, Q: Matrix, h: float, stream: Stream, paths: Floats) -> None:
    """Draw each sample given the one before it, and the origin at the end."""
    count, last = paths.shape[0], paths.shape[1] - 1
    D, S = transition(A, Q, h)
    for i in range(1, last):
        D_rest, S_rest = transition(A, Q, (last - i) * h)
        M0, _, covariance = between(D, S, D_rest, S_rest)
        L = cholesky(covariance)
        for j in range(count):
            mean = applied(M0, (paths[j, i - 1, 0], paths[j, i - 1, 1]))
            paths[j, i, 0], paths[j, i, 1] = scattered(stream, mean, L)


@kernel
def _abbm_bridges(
    k: float, n: float, diffusivity: float, h: float, stream: Stream, paths: Floats
) -> None:
    """The same, where ending at 0 shrinks a free step's mean and variance by a factor f."""
    count, last = paths.shape[0], paths.shape[1] - 1
    g, decay = -diffusivity * math.expm1(-k * h) / k, math.exp(-k * h)
    for i in range(1, last):
        f = math.expm1(-k * h * (last - i)) / math.expm1(-k * h * (last - i + 1))
        for j in range(count):
            noncentrality = f * decay * paths[j, i - 1, 0] ** 2 / g
            paths[j, i, 0] = math.sqrt(f * g * noncentral_chi_square(stream, n, noncentrality))
