"""Speed of a written model: a cubic gyrator with two noises, and four Euler steps to a sample.

On one thread, the contenders take turns and the best round of each counts. Only ours detects and
reduces events, and finds moments and the entropy rate, and checks its step.
That check is also timed against the simulation. Then whole scans are timed on real workers.
"""

import contextlib
import json
import logging
import os
import secrets
import subprocess
import tempfile
import time
import timeit
import warnings
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pyito

from benchmarks.figures import best, report, scan_seconds
from gyrescan.kernels.generated.audit import Auditor
from gyrescan.kernels.generated.detection import Detector
from gyrescan.kernels.generated.estimates import PathTotals
from gyrescan.kernels.generated.paths import BLOCK, Paths
from gyrescan.kernels.generated.run import simulate
from gyrescan.kernels.generated.schedule import PATHS
from tests.processes import GYRESCAN, Service, environment
from tests.written import TRAP, results, scan, schedule

ROUNDS = 15
H, SUBSTEPS = 0.0025, 4
A, U, G, S_X, S_Y = 1.0, 0.5, 0.2, 0.5, 3.0
POINT = {"a": A, "u": U, "g": G, "s_x": S_X, "s_y": S_Y}
MODEL = {
    "equations": "dx = -(a*x + u*y + g*x^3) dt + s_x dW1; dy = -(a*y + u*x + g*y^3) dt + s_y dW2",
    "signal": "x^2 + y^2",
}
BINS = {"thresholds": [0.5], "edges": np.geomspace(0.25, 8, 11).tolist(), "phases": 32}


def specification(time, model=MODEL, points=1):
    block = {"thresholds": BINS["thresholds"], "duration_edges": BINS["edges"], "method": "euler"}
    parameters = POINT | {"u": np.linspace(U, 0.6, points).tolist()}
    return scan(model, parameters, **block, time=time, step=H * SUBSTEPS, substeps=SUBSTEPS)


def ours(steps):
    """Its burn-in is not counted among the steps."""
    plan = schedule(MODEL, steps * H, H * SUBSTEPS, method="euler", substeps=SUBSTEPS, **BINS)
    assert results(plan, POINT)["event_count"].sum() > 0


@numba.njit
def _loop(generator, steps):
    x = y = 0.0
    kick_x, kick_y = S_X * H**0.5, S_Y * H**0.5
    for _ in range(steps):
        x, y = (
            x - H * (A * x + U * y + G * x**3) + kick_x * generator.standard_normal(),
            y - H * (A * y + U * x + G * y**3) + kick_y * generator.standard_normal(),
        )
    return x + y


def bare(steps):
    _loop(np.random.default_rng(0), steps)


def with_pyito():
    numba.set_num_threads(1)
    peer = pyito.SDE(
        lambda t, r, args: (
            -A * r[0] - U * r[1] - G * r[0] ** 3,
            -A * r[1] - U * r[0] - G * r[1] ** 3,
        ),
        lambda t, r, args: args,
        args=(S_X, S_Y),
    )
    return lambda steps: pyito.integrate(peer, np.zeros(2), (0, steps * H), H, n_paths=1, seed=0)


def with_jitcsde():
    """It chooses its own steps, so loose tolerances hold it at ours."""
    from jitcsde import jitcsde, y

    drift = [-A * y(i) - U * y(1 - i) - G * y(i) ** 3 for i in (0, 1)]
    peer = jitcsde(drift, [S_X, S_Y], additive=True, verbose=False)
    peer.set_integration_parameters(atol=1, rtol=1, first_step=H, max_step=H)
    with contextlib.chdir(tempfile.gettempdir()):  # where its build finds no pyproject.toml
        peer.compile_C()

    def run(steps):
        peer.set_initial_value(np.zeros(2), 0.0)
        for sample in range(1, steps // SUBSTEPS + 1):
            peer.integrate(sample * H * SUBSTEPS)

    return run


def with_diffrax():
    """With 1,024 paths at once, since it is slow on one."""
    import diffrax
    import jax
    import lineax

    jax.config.update("jax_enable_x64", True)
    noise = jax.numpy.array([[S_X], [S_Y]]) * jax.numpy.ones((2, 1024))

    @jax.jit
    def solve(end):
        path = diffrax.UnsafeBrownianPath(noise.shape, jax.random.key(0))
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(lambda t, r, _: -A * r - U * r[::-1] - G * r**3),
            diffrax.ControlTerm(lambda *_: lineax.DiagonalLinearOperator(noise), path),
        )
        options = {"max_steps": None, "adjoint": diffrax.ForwardMode()}
        return diffrax.diffeqsolve(terms, diffrax.Euler(), 0, end, H, 0 * noise, **options).ys

    return lambda steps: solve(steps / 1024 * H).block_until_ready()


def on_one_core():
    logging.disable(logging.WARNING)
    contenders = {
        "gyrescan": (ours, 100_000_000),
        "a bare Numba loop": (bare, 10_000_000),
        "pyito": (with_pyito(), 2_000_000),
        "jitcsde": (with_jitcsde(), 200_000),
        "diffrax": (with_diffrax(), 2_048_000),
    }
    least = dict.fromkeys(contenders, np.inf)
    for _ in range(ROUNDS):
        for name, (run, steps) in contenders.items():
            start = time.process_time()
            run(steps)
            least[name] = min(least[name], (time.process_time() - start) / steps * 1e9)
    own = least.pop("gyrescan")
    for name, each in least.items():
        target = "at least 4x, aiming for 8x" if name == "a bare Numba loop" else "no target"
        report(f"steps a second against {name}", each / own, target, f"{own:.2f}, {each:.1f} ns")


def its_parts():
    """The steps alone, which set the most that the whole could reach, and the method "root"."""

    def nanoseconds(model, point, method):
        plan = schedule(model, 1, H * SUBSTEPS, method=method, substeps=SUBSTEPS, **BINS)
        detector = Detector(plan.thresholds, plan.binning, plan.step, window=2**62)
        steps = plan.step, SUBSTEPS, np.random.SeedSequence(0), plan.thresholds
        paths = Paths(plan.system, plan.program, point, *steps, detector.longest + 2)
        rounds, start = [], time.process_time()
        for row, above in paths.blocks(200 * BLOCK, lambda: True):
            between = time.process_time()
            detector.add(paths.outputs[:, 0], row, above)
            seconds = np.diff([start, between, start := time.process_time()])
            rounds.append(seconds / (len(above) * SUBSTEPS * PATHS))
        return np.median(rounds, axis=0) * 1e9

    stepping, detecting = nanoseconds(MODEL, POINT, "euler")
    loop = min(timeit.repeat(partial(bare, 10**6), timer=time.process_time, number=1)) * 1e3
    details = f"{stepping:.2f} ns, and {detecting:.2f} ns more for the events"
    report("the steps alone against a bare Numba loop", loop / stepping, "no target", details)
    memory = {"k": 1, "c": 0.1, "sigma": 1, "a": 2, "tau": 0.5}
    root, heun = (nanoseconds("abbm_memory", memory, each)[0] for each in ("root", "heun"))
    report("time of a root step against Heun's", root / heun, "no target", f"{root:.1f} ns")


def the_check_of_the_step():
    """For a point of one replica. A longer one's share is no larger."""
    for name, model, point, substeps in (
        ("a cubic gyrator", MODEL, POINT, SUBSTEPS),
        ("a linear trap", TRAP, {"k": 1, "s": 1}, 1),
    ):
        options = {"step": H * SUBSTEPS, "substeps": substeps, **BINS}
        plan = schedule(model, schedule(model, 1, **options).replica_time, **options)
        seed, simulating, checking = np.random.SeedSequence(0), np.inf, np.inf
        for _ in range(5):
            tally, start = PathTotals(plan), time.process_time()
            outcome = simulate(plan, point, plan.time, seed)
            tally.add(outcome.packed())
            between = time.process_time()
            tally.results(Auditor(plan, point, outcome.states, seed))
            simulating = min(simulating, between - start)
            checking = min(checking, time.process_time() - between)
        details = f"{simulating:.2f} s and {checking:.3f} s"
        report(
            f"time with the check, for {name}", 1 + checking / simulating, "at most 1.15x", details
        )


def on_workers(folder):
    with Service(folder / "1", "--workers", 1) as one, Service(folder / "2", "--workers", 2) as two:
        for service in (one, two):
            scan_seconds(service, specification(1e5, points=8))
        long = specification(1e6, points=8)
        slow, fast = best([partial(scan_seconds, each, long) for each in (one, two)], 3)
    report("two workers against one", slow / fast, "at least 1.8x", f"{fast:.1f}, {slow:.1f} s")


def command(folder, name, document):
    """Seconds for ``gyrescan run``, and the peak memory of its largest process in MB."""
    (folder / f"{name}.json").write_text(json.dumps(document))
    start = time.perf_counter()
    arguments = [GYRESCAN, "run", folder / f"{name}.json", "--out", folder / name, "--workers", "1"]
    process = subprocess.Popen(
        arguments, env=environment(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / 1e3


def from_the_command_line(folder):
    nested = "x"
    for _ in range(12):  # a shape that no cache has seen
        nested = f"{secrets.choice(['abs', '-', '2*'])}({nested})"
    fresh = MODEL | {"signal": f"x^2 + y^2 + {nested}/1e9"}
    new, known = (command(folder, name, specification(1e4, fresh))[0] for name in ("new", "known"))
    print(f"first result of a new model: {new:.1f} s, and of a known one {known:.1f} s")
    short, long = (command(folder, f"{n:g}", specification(n))[1] for n in (1e6, 1e7))
    report("memory at ten times the simulated time", long / short, "flat", f"{long:.0f} MB")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        on_one_core()
    its_parts()
    the_check_of_the_step()
    with tempfile.TemporaryDirectory() as scratch:
        on_workers(Path(scratch))
        from_the_command_line(Path(scratch))
