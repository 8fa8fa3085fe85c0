"""estimate_entropy against StochasticForceInference, on the same records.

    python -m benchmarks.entropy_race [RECORDS [CASE...]]

The peer is used as its documentation advises: a constant diffusion and a linear fit with their
automatic choices, PASTIS to prune the basis, and the debiased rate. It is also told which kind of
basis suits each system. Times are of the processor. The peer compiles during the first
record of each shape, so that record and the later ones are timed apart.
"""

import logging
import sys
import time
from functools import partial

import jax.numpy as jnp
import numpy as np
from SFI import OverdampedLangevinInference, TrajectoryCollection
from SFI.bases import monomials_up_to
from SFI.statefunc import make_basis

from gyrescan.scans import estimate_entropy
from tests import diffusions
from tests.beads import Beads

SAMPLES, HARMONICS = 100_000, 4


def polynomials(order, dim):
    return monomials_up_to(order=order, dim=dim, rank="vector")


def harmonics():
    def waves(x):
        angles = x[0] * jnp.arange(1, HARMONICS + 1)
        return jnp.concatenate([jnp.ones(1), jnp.cos(angles), jnp.sin(angles)])[None]

    return make_basis(waves, dim=1, rank=1, n_features=2 * HARMONICS + 1)


def beads(count, step, **instrument):
    system = Beads.chain(count)
    record = partial(system.record, SAMPLES, step, **instrument)
    return system.rate, step, {}, polynomials(1, count), record


def nonlinear(system, basis, step, **instrument):
    def record(seed):
        rows = system.record(seed, SAMPLES, step, **instrument)
        return np.unwrap(rows, axis=0) if system.periods else rows  # the peer needs it so

    return system.rate, step, system.periods, basis, record


TRAP, RING = diffusions.quartic_trap(1.0, 1.0), diffusions.tilted_ring()
CASES = {
    "two-beads-coarse": beads(2, 0.1),
    "two-beads": beads(2, 0.01),
    "two-beads-instrument": beads(2, 0.01, blur=8, noise=0.1),
    "five-beads-coarse": beads(5, 0.1),
    "trap": nonlinear(TRAP, polynomials(3, 2), 0.05),
    "trap-instrument": nonlinear(TRAP, polynomials(3, 2), 0.05, noise=0.1, blur=True),
    "ring": nonlinear(RING, harmonics(), 0.05),
}


def ours(record, step, periods, basis):
    return estimate_entropy(record, dt=step, period=periods)["entropy_rate"].item()


def theirs(record, step, periods, basis):
    inference = OverdampedLangevinInference(TrajectoryCollection.from_arrays(X=record, dt=step))
    inference.compute_diffusion_constant()
    inference.infer_force_linear(basis)
    inference.sparsify_force(criterion="PASTIS")
    return inference.compute_entropy_production()["Sdot_debiased"]


def race(case, count):
    truth, step, periods, basis, make = CASES[case]
    records = [make(seed) for seed in range(count)]
    words = [f"{case}:"]
    for side in (ours, theirs):
        misses, clock = [], [time.process_time()]
        for record in records:
            misses.append(side(record, step, periods, basis) / truth - 1)
            clock.append(time.process_time())
        first, *later = np.diff(clock)
        words.append(
            f"  {side.__name__}: root-mean-square error {np.sqrt(np.mean(np.square(misses))):.1%}; "
            f"{first:.2f} s for the first record, then {np.mean(later):.2f} s"
        )
    return "\n".join(words)


if __name__ == "__main__":
    logging.getLogger("SFI").setLevel(logging.ERROR)
    print("Targets: a smaller error on each, in at most 0.1 of the time")
    for case in sys.argv[2:] or CASES:
        print(race(case, int(sys.argv[1]) if sys.argv[1:] else 3), flush=True)
