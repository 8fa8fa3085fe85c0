"""Exactly sampled paths, as arrays whose last axis is (x, y)."""

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.compiled.compilation import kernel
from gyrescan.kernels.exact.process import Process
from gyrescan.kernels.exact.transitions import (
    Level,
    draw_step,
)
from gyrescan.kernels.exact.variates import Stream, new_stream


def stationary_path(
    process: Process, step: float, samples: int, seed: np.random.SeedSequence
) -> Floats:
    """States ``step`` apart, the first one drawn from the stationary law."""
    stream, path = new_stream(seed), np.empty((samples, 2))
    path[0] = process.stationary_point(stream)
    _walk(process.levels(0.0, step, 1)[0], stream, path)
    return path


def bridges(
    process: Process, duration: float, count: int, phases: int, seed: np.random.SeedSequence
) -> Floats:
    """``count`` paths from the origin to the origin, each at ``phases`` evenly spaced times."""
    stream, paths, h = new_stream(seed), np.zeros((count, phases, 2)), duration / (phases - 1)
    process.fill_bridges(h, stream, paths)
    return paths


@kernel
def _walk(level: Level, stream: Stream, path: Floats) -> None:
    for i in range(1, len(path)):
        path[i, 0], path[i, 1] = draw_step(level, stream, (path[i - 1, 0], path[i - 1, 1]))
