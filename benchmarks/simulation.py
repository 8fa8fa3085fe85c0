"""Speed of the two integrators on the Figure 2 system, at threshold 0.01 and equal finest step.

The contenders run in alternating rounds on one thread, and the best round of each counts.
"""

import time
from functools import partial

import numba
import numpy as np
import pyito

from gyrescan.kernels.events.binning import Binning
from gyrescan.kernels.events.statistics import event_statistics
from gyrescan.kernels.exact.costs import cost
from gyrescan.kernels.exact.run import default_step, simulate, size_edges
from tests.kernels import processes

ROUNDS = 25
GAMMA_X, GAMMA_Y, U, T_X, T_Y = PARAMETERS = 3.0, 0.5, 1.0, 0.1, 100.0
PROCESS, THRESHOLD, EDGES = processes.gyrator(*PARAMETERS), 0.01, np.geomspace(0.1, 10, 21)
BINNING = Binning(EDGES, size_edges(PROCESS, THRESHOLD, EDGES, 40), 32)
STEP = default_step(PROCESS, THRESHOLD, EDGES[0])
TIMES = {"adaptive": 2e5, "euler": 300.0, "pyito": 25.0}  # so that each takes about as long

# Tuples spare pyito two allocations a step: this is its fastest setting.
PEER = pyito.SDE(
    lambda t, r, args: (-GAMMA_X * r[0] - U * r[1], -U * r[0] - GAMMA_Y * r[1]),
    lambda t, r, args: args,
    args=(np.sqrt(2 * T_X), np.sqrt(2 * T_Y)),
)


def run(method: str, length: float, seed: int) -> tuple[float, float]:
    """Seconds of processor time, and the number of binned events."""
    start = time.process_time()
    if method == "pyito":
        pyito.integrate(PEER, np.zeros(2), (0, length), STEP, n_paths=1, seed=seed)
        return time.process_time() - start, 0
    sequence = np.random.SeedSequence(seed)
    sums = simulate(
        PROCESS, THRESHOLD, BINNING, time=length, method=method, step=STEP, seed=sequence
    )
    return time.process_time() - start, event_statistics(sums, BINNING)["event_count"].sum()


def main() -> None:
    numba.set_num_threads(1)
    for method in TIMES:
        run(method, 10 * STEP, 0)  # compile
    rounds = np.array([[run(*item, seed) for item in TIMES.items()] for seed in range(ROUNDS)])
    lengths = np.array(list(TIMES.values()))
    adaptive, euler, peer = rounds[..., 0].min(axis=0) / lengths  # seconds per unit time

    # Euler finds too few events to measure their rate well, so both are credited with the same
    # rate, after checking that its count allows it.
    rate, found = rounds[:, 0, 1].mean() / lengths[0], rounds[:, 1, 1].sum()
    expected = rate * ROUNDS * lengths[1]
    if abs(found - expected) > 4 * np.sqrt(expected):
        raise SystemExit(f"euler found {found:.0f} events where adaptive predicts {expected:.0f}")

    print(
        f"adaptive against euler: {euler / adaptive:,.0f}x (target 500x, aim 5,000x); "
        f"{rate / adaptive:,.0f} against {rate / euler:,.1f} events a second"
    )
    print(
        f"euler against pyito: {peer / euler:.1f}x (target 8x); "
        f"{euler * STEP * 1e9:.1f} against {peer * STEP * 1e9:.0f} ns a step"
    )
    estimate = partial(cost, PROCESS, THRESHOLD, BINNING, step=STEP)
    for method, seconds in (("adaptive", adaptive), ("euler", euler)):
        ratio = estimate(time=TIMES[method], method=method) / (seconds * TIMES[method])
        print(f"estimated against measured time, {method}: {ratio:.2f}x (target 1/3 to 3)")


if __name__ == "__main__":
    main()
