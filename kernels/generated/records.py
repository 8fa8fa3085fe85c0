"""A written model's signal, as a record made of its paths one after another."""

import math
from collections import deque
from collections.abc import Callable, Mapping

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations import schemes
from gyrescan.kernels.equations.limits import longest_lag, out_of_range
from gyrescan.kernels.equations.system import System
from gyrescan.kernels.generated.paths import Breakdown, Paths
from gyrescan.kernels.generated.probes import Probe
from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.kernels.turns import resumable

_LAGS = 5  # longest delays are added to the burn-in, which is the same for all points
_STRETCHES = 8  # of a record, after each of which the states are noted


@np.errstate(all="ignore")
def record(
    system: System,
    program: schemes.Program,
    method: str,
    point: Mapping[str, float],
    step: float,
    substeps: int,
    burn_in: int,
    samples: int,
    seed: np.random.SeedSequence,
    keep_going: Callable[[], object],
) -> tuple[Floats, float] | None:
    """``samples`` from each path, and the entropy rate. None if the paths break down."""
    if out_of_range(system, point, step / substeps):
        return None
    burn_in += math.ceil(_LAGS * longest_lag(system, point) / step)
    paths = Paths(system, program, point, step, substeps, seed, np.zeros(1), diagnose=False)
    signal, states = np.empty((PATHS, samples)), np.zeros((_STRETCHES, *paths.variables.shape))
    try:
        with resumable("written record", paths, signal, states) as reached:

            def between_blocks() -> None:
                keep_going()
                reached(paths.taken / (burn_in + samples))

            if paths.taken < burn_in:
                deque(paths.blocks(burn_in - paths.taken, between_blocks), 0)
                paths.tallies[:] = 0
            for n, until in enumerate(np.linspace(0, samples, _STRETCHES + 1).astype(int)[1:]):
                if (left := burn_in + int(until) - paths.taken) < 0:  # done in an earlier turn
                    continue
                for row, above in paths.blocks(left, between_blocks):
                    end, count = paths.taken - burn_in, len(above)
                    signal[:, end - count : end] = paths.outputs[row : row + count, 0].T
                states[n] = paths.variables
    except Breakdown:
        return None
    _, _, _, entropy, contact, _ = paths.tallies
    rate = entropy.mean() / (samples * (step if program.counts_work else 1))
    if system.thermodynamics is None:
        return signal.ravel(), np.nan
    probe = Probe(system, point, np.hstack([*states]), step / substeps)
    if probe.obstacle(touched := bool(contact.any())):
        return signal.ravel(), np.nan
    if probe.on_a_line:
        return signal.ravel(), 0.0
    formula_holds = (
        program.counts_entropy and np.isfinite(rate) and not (touched or probe.drift_jumps)
    )
    if not (program.counts_work or formula_holds):
        work = schemes.program(system, method, work=True)
        again = record(
            system, work, method, point, step, substeps, burn_in, samples, seed, keep_going
        )
        rate = again[1] if again else np.nan
    return signal.ravel(), float(rate)
