"""A written model's signal, as a record made of its paths one after another."""

from collections import deque
from collections.abc import Callable, Mapping

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.schemes import Program
from gyrescan.kernels.equations.system import System
from gyrescan.kernels.generated.paths import Breakdown, Paths
from gyrescan.kernels.generated.schedule import PATHS


def record(
    system: System,
    program: Program,
    point: Mapping[str, float],
    step: float,
    substeps: int,
    burn_in: int,
    samples: int,
    seed: np.random.SeedSequence,
    keep_going: Callable[[], object],
) -> tuple[Floats, float] | None:
    """``samples`` from each path, and the entropy rate. None if the paths break down."""
    paths = Paths(system, program, point, step, substeps, seed, np.zeros(1), diagnose=False)
    signal, done = np.empty((PATHS, samples)), 0
    try:
        deque(paths.blocks(burn_in, keep_going), 0)
        paths.tallies[:] = 0
        for row, above in paths.blocks(samples, keep_going):
            signal[:, done : done + len(above)] = paths.outputs[row : row + len(above), 0].T
            done += len(above)
    except Breakdown:
        return None
    _, _, _, entropy, contact, _ = paths.tallies
    rate = entropy.mean() / (samples * (step if program.counts_work else 1))
    defined = system.thermodynamics is not None and not contact.any()
    return signal.ravel(), float(rate) if defined else np.nan
