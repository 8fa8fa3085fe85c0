"""Counts and catalogues: the branching ratio against mrestimator, memory, and errors that cover.

Name parts to run only those: `python -m benchmarks.counts race memory`. A number among them sets
the spikes for `memory`, which are 1e8 by default.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.figures import report
from gyrescan.scans import analyze
from gyrescan.scans.data.lists.options import Counting
from gyrescan.scans.data.lists.timed import TimedData
from gyrescan.scans.data.options import Reading
from gyrescan.scans.measures.branching.measure import objection
from gyrescan.scans.measures.branching.regression import most_lags, regression
from gyrescan.scans.measures.magnitudes.law import Magnitudes
from gyrescan.scans.options import Chosen
from tests.cascades import critical, driven, magnitudes, seen, times_of

WIDTH, LAGS, TRIALS = 0.004, 250, 32
RECORDS = 100


def ratio_of(times, lags=None):
    """From the times themselves, so that counting them is part of the work."""
    files = TimedData.open(times, Chosen([Reading(), Counting(bin=WIDTH)])).binned
    return regression(files, lags, most_lags(files))


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def race():
    """mrestimator's error comes from resampling trials, so its counts are cut into as many as
    our blocks. Both have run once before, which compiles its kernels."""
    import mrestimator

    mrestimator.disable_progressbar()
    counts = seen(driven(0.98, 10, 7000 * TRIALS, 0)[0], 0.1, 0)
    times = times_of(counts, WIDTH)

    def theirs(resamples=100):
        trials = counts.reshape(TRIALS, -1).astype(float)
        slopes = mrestimator.coefficients(trials, "stationarymean", (1, LAGS), numboot=resamples)
        return mrestimator.fit(slopes, numboot=resamples)

    ratio_of(times, LAGS), theirs(2)
    rounds = [(timed(lambda: ratio_of(times, LAGS)), timed(theirs)) for _ in range(5)]
    (ours, our_time), (their, their_time) = (
        min(side, key=lambda each: each[1]) for side in zip(*rounds, strict=True)
    )
    detail = (
        f"{ours.ratio.value:.4f} ± {ours.ratio.error:.4f} in {our_time:.3f} s, against "
        f"{their.mre:.4f} ± {their.mrestderr:.4f} in {their_time:.1f} s; the true ratio is 0.98"
    )
    report("Branching ratio, against mrestimator", their_time / our_time, "target: 20x", detail)


def memory(spikes=10**8, mean=3):
    """About 80 spikes to an avalanche, in no order within each hundredth of the record."""
    rng, parts = np.random.default_rng(0), 100
    counts = driven(0.98, mean, 10_000, 0, max(spikes // (10_000 * mean), 2)).ravel()
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "spikes.npy")).open("wb") as file:
            header = {"descr": "<f8", "fortran_order": False, "shape": (int(counts.sum()),)}
            np.lib.format.write_array_header_1_0(file, header)
            times = (times_of(part, WIDTH) for part in np.array_split(counts, parts))
            pieces = zip(np.arange(parts) * (len(counts) // parts) * WIDTH, times, strict=True)
            for start, part in pieces:
                rng.permutation(start + part).tofile(file)
        command = [Path(sys.executable).with_name("gyrescan"), "analyze", path, "--bin", str(WIDTH)]
        child = subprocess.Popen([*command, "--out", Path(folder, "out")])
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("gyrescan analyze failed")
    peak = 1024 * usage.ru_maxrss
    detail = f"{peak / 1e6:.0f} MB for {counts.sum():,} spikes, in {usage.ru_utime:.0f} s"
    report("Peak memory over 2 GB", peak / 2e9, "target: under 1 for 1e8 spikes", detail)


def covers(what, truth, estimates, tried):
    values, errors = np.transpose([each for each in estimates if np.isfinite(each[0])])
    one, two = (np.mean(abs(values - truth) < k * errors) for k in (1, 2))
    print(
        f"{what}: {len(values)} of {tried} answered; mean {values.mean():.4f}, median error "
        f"{np.median(errors):.4f}; {one:.0%} within one error, {two:.0%} within two",
        flush=True,
    )


def ratios():
    for m in (0.5, 0.9, 0.98):
        counts = driven(m, 5, 50_000, 2, RECORDS)
        for share in (1, 0.1):
            found = [ratio_of(times_of(each, WIDTH)) for each in seen(counts, share, 0)]
            answers = [each.ratio for each in found if not objection(each)]
            covers(f"m = {m}, {share:.0%} seen", m, answers, RECORDS)


def exponents(records=40):
    counts = (critical(10_000, seed, longest=1000) for seed in range(records))
    found = [analyze(times_of(each), bin=1).isel(threshold=0) for each in counts]
    for name, truth in (("size", 1.5), ("duration", 2), ("size_duration", 2)):
        pairs = [[float(f[f"{name}_exponent{end}"]) for end in ("", "_error")] for f in found]
        covers(f"Critical branching, {name} exponent {truth}", truth, pairs, records)


def b_values():
    for events, step, blur in (
        (500, 0.1, 0.2),
        (5000, 0.1, 0.2),
        (5000, 0, 0.2),
        (5000, 0.1, 0.35),
    ):
        made = (magnitudes(1, events, step, 1000 + seed, blur) for seed in range(RECORDS))
        laws = [Magnitudes(each, 0).complete()[:2] for each in made]
        covers(f"b = 1, {events} events, step {step}, edge {blur}", 1, laws, RECORDS)


if __name__ == "__main__":
    parts = {each.__name__: each for each in (race, memory, ratios, exponents, b_values)}
    sizes = [int(float(each)) for each in sys.argv[1:] if each[0].isdigit()]
    for name in [each for each in sys.argv[1:] if not each[0].isdigit()] or parts:
        parts[name](*sizes * (name == "memory"))
