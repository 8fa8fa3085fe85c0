"""A stored scan against xyzpy and pipefunc, which call the same kernel on two cores.

Each peer runs serially, on two threads and on two warm processes, and its best setting counts.
Point by point, it is handed the points and saves nothing. Batched, each call draws its own stable
points, and the results are saved in the peer's own way.
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import xyzpy
from pipefunc import PipeFunc, Pipeline

from benchmarks.figures import best, report, scan_seconds, seconds, warm
from gyrescan.kernels import entropy_rate, max_skewness
from tests.processes import Service
from tests.specifications import FIGURE_2, sampled

BATCH, BATCHES, SINGLES = 250_000, 20, 10_000
NAMES = (*FIGURE_2, "tau_max", "skewness_max", "entropy_rate", "entropy_production")


def stable_points(seed, count):
    generator, found = np.random.default_rng(seed), []
    while sum(each.shape[1] for each in found) < count:
        drawn = np.exp(generator.uniform(np.log(0.01), np.log(100), (5, 8192)))
        found.append(drawn.compress(drawn[2] ** 2 < drawn[0] * drawn[1], axis=1))
    return np.concatenate(found, axis=1)[:, :count]


def one_point(gamma_x, gamma_y, u, T_x, T_y):
    return tuple(max_skewness(gamma_x, gamma_y, u, T_x, T_y))


def one_batch(seed):
    points = stable_points(seed, BATCH)
    (tau_max, skewness_max), rate = max_skewness(*points), entropy_rate(*points)
    return (*points, tau_max, skewness_max, rate, rate * tau_max)


def xyzpy_singly(executor, out):
    runner = xyzpy.Runner(one_point, NAMES[5:7], fn_args=NAMES[:5])
    cases = [tuple(point) for point in stable_points(0, SINGLES).T]
    runner.run_cases(cases, to_df=True, executor=executor, verbosity=0)


def xyzpy_batched(executor, out):
    runner = xyzpy.Runner(one_batch, NAMES, var_dims=dict.fromkeys(NAMES, "row"))
    dataset = runner.run_combos({"seed": range(BATCHES)}, executor=executor, verbosity=0)
    xyzpy.save_ds(dataset, str(out / "scan.h5"))


def pipefunc_singly(executor, out):
    mapspec = ", ".join(f"{name}[i]" for name in FIGURE_2) + " -> maximum[i]"
    inputs = dict(zip(FIGURE_2, stable_points(0, SINGLES), strict=True))
    _map(PipeFunc(one_point, "maximum", mapspec=mapspec), inputs, executor, storage="dict")


def pipefunc_batched(executor, out):
    function = PipeFunc(one_batch, "batch", mapspec="seed[i] -> batch[i]")
    inputs = {"seed": list(range(BATCHES))}
    _map(function, inputs, executor, run_folder=out, storage="file_array", return_results=False)


def _map(function, inputs, executor, **options):
    parallel = executor is not None
    Pipeline([function]).map(
        inputs, parallel=parallel, executor=executor, show_progress=False, **options
    )


def timed(peer, executor, scratch):
    with tempfile.TemporaryDirectory(dir=scratch) as out:
        return seconds(lambda: peer(executor, Path(out)))


def main(scratch):
    with (
        Service(scratch / "data", "--workers", 2) as service,
        ThreadPoolExecutor(2) as threads,
        ProcessPoolExecutor(2, get_context("spawn")) as processes,
    ):
        warm(service)
        list(processes.map(one_batch, range(8)))
        settings = {"serial": None, "threads": threads, "processes": processes}
        for peer, points, target in (
            (xyzpy_singly, SINGLES, "target 20x, aim 50x"),
            (pipefunc_singly, SINGLES, "target 20x, aim 50x"),
            (xyzpy_batched, BATCH * BATCHES, "target 1x"),
            (pipefunc_batched, BATCH * BATCHES, "target 1x"),
        ):
            ours, *theirs = best(
                [partial(scan_seconds, service, sampled(BATCH * BATCHES))]
                + [partial(timed, peer, executor, scratch) for executor in settings.values()],
                rounds=3,
            )
            ours, fastest = ours / (BATCH * BATCHES), min(theirs) / points
            detail = f"{ours * 1e9:.0f} ns against {fastest * 1e9:,.0f} ns a point"
            what = f"speed against {peer.__name__.replace('_', ', ')}"
            report(what, fastest / ours, target, f"{detail} ({[*settings][np.argmin(theirs)]})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
