"""A written model's signal, as a record made of its paths one after another."""

from collections import deque
from collections.abc import Callable, Mapping

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.schemes import Program
from gyrescan.kernels.equations.system import System
from gyrescan.kernels.generated.paths import Breakdown, Paths
from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.kernels.turns import resumable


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
    signal = np.empty((PATHS, samples))
    try:
        with resumable("written record", paths, signal) as reached:

            def between_blocks() -> None:
                keep_going()
                reached(paths.taken / (burn_in + samples))

            if paths.taken < burn_in:
                deque(paths.blocks(burn_in - paths.taken, between_blocks), 0)
                paths.tallies[:] = 0
            for row, above in paths.blocks(burn_in + samples - paths.taken, between_blocks):
                end, count = paths.taken - burn_in, len(above)
                signal[:, end - count : end] = paths.outputs[row : row + count, 0].T
    except Breakdown:
        return None
    _, _, _, entropy, contact, _ = paths.tallies
    rate = entropy.mean() / (samples * (step if program.counts_work else 1))
    defined = system.thermodynamics is not None and not contact.any()
    return signal.ravel(), float(rate) if defined else np.nan
