"""What a drive, a delay and a jump add to a step, and a race against jitcsde on a model with jumps.

The plain model is that of `benchmarks.written`, with four steps to a sample. Each ratio is that of
whole simulations, with their events, in the CPU time of one thread. The argument scales the work.
"""

import contextlib
import sys
import tempfile
import time
from functools import partial

import numpy as np

from benchmarks.figures import best, report
from gyrescan.kernels.generated.run import simulate
from tests.written import results, schedule

SIZE = float(sys.argv[1]) if sys.argv[1:] else 1
ROUNDS = 15
H, SUBSTEPS = 0.0025, 4
POINT = {"a": 1, "u": 0.5, "g": 0.2, "s_x": 0.5, "s_y": 3, "b": 0.3, "omega": 2, "lag": 0.7771}
BINS = {"thresholds": [0.5], "edges": np.geomspace(0.25, 8, 11).tolist(), "phases": 32}
PLAIN = "dy = -(a*y + u*x + g*y^3) dt + s_y dW2; dx = -(a*x + u*y + g*x^3) dt + s_x dW1"


def model(term="", **more):
    return {"equations": PLAIN + term, "signal": "x^2 + y^2", **more}


def with_jumps(rate):
    return model(" + b dN", jumps={"N": {"rate": rate, "size": "normal"}})


ADDITIONS = {
    "a drive": model(" + b*cos(omega*t) dt"),
    "a delay": model(" - b*x(t - lag) dt"),
    "a jump in 400 steps": with_jumps(1),
    "a jump in 250 steps, at a rate that varies": with_jumps("1 + x^2"),
}
FREQUENT = {"a jump in 40 steps": with_jumps(10)}


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def plan_of(equations, steps, method):
    return schedule(equations, steps * H, H * SUBSTEPS, method=method, substeps=SUBSTEPS, **BINS)


def costs(method, steps):
    models = {"plain": model(), **ADDITIONS, **FREQUENT}
    plans = [plan_of(each, steps, method) for each in models.values()]
    runs = [partial(simulate, each, POINT, each.time, np.random.SeedSequence(0)) for each in plans]
    plain, *others = best([partial(cpu_seconds, run) for run in runs], ROUNDS)
    for name, seconds in zip([*models][1:], others, strict=True):
        target = "under 1.5" if name in ADDITIONS else "no target"
        detail = f"{seconds / steps * 1e9:.2f} against {plain / steps * 1e9:.2f} ns a step"
        report(f"{name}, against the plain {method} step", seconds / plain, target, detail)


def with_jitcsde():
    """It chooses its own steps, so loose tolerances hold it at ours. Gives the mean signal."""
    from jitcsde import jitcsde_jump, y

    generator = np.random.default_rng(0)
    a, u, g, b = (POINT[name] for name in "augb")
    peer = jitcsde_jump(
        lambda time, state: generator.exponential(),
        lambda time, state: np.array([b * generator.standard_normal(), 0]),
        [-a * y(i) - u * y(1 - i) - g * y(i) ** 3 for i in (0, 1)],
        [POINT["s_x"], POINT["s_y"]],
        additive=True,
        verbose=False,
    )
    peer.set_integration_parameters(atol=1, rtol=1, first_step=H, max_step=H)
    with contextlib.chdir(tempfile.gettempdir()):  # where its build finds no pyproject.toml
        peer.compile_C()
    peer.set_initial_value(np.zeros(2), 0.0)

    def run(steps):
        times = peer.t + H * SUBSTEPS * np.arange(1, steps // SUBSTEPS + 1)
        return np.mean(np.square([peer.integrate(each) for each in times]).sum(axis=1))

    return run


def race(steps):
    """Only ours detects events, and checks its step."""
    plan, peer, fewer = plan_of(with_jumps(1), steps, "heun"), with_jitcsde(), steps // 100
    runs = partial(results, plan, POINT), partial(peer, fewer)
    ours, theirs = np.divide(best([partial(cpu_seconds, run) for run in runs], 3), [steps, fewer])
    means = f"mean signals {results(plan, POINT)['signal_mean']:.2f} and {peer(fewer):.2f}"
    detail = f"{ours * 1e9:.2f} against {theirs * 1e9:.0f} ns a step; {means}"
    report("with jumps, faster than jitcsde", theirs / ours, "above 1", detail)


if __name__ == "__main__":
    for method in ("euler", "heun"):
        costs(method, int(4e7 * SIZE))
    race(int(4e7 * SIZE))
