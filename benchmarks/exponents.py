"""The exponents: how fast a range is chosen, and how near they come to known values.

`powerlaw` fits anew from every event, which would take it many minutes. It is timed on a hundredth
of those fits, about the median, and that time is multiplied by a hundred.
"""

import time
import warnings
from functools import partial

import numpy as np
import powerlaw
from scipy import stats
from threadpoolctl import threadpool_limits

from benchmarks.figures import best, report
from gyrescan.scans.measures.exponents.estimation import estimate
from gyrescan.scans.specification.blocks import Exponents
from tests.pulses import KINDS, Kind, catalogue, durations, measured

RUNS = 60
OTHERS = {
    "normal": stats.norm(100, 20),
    "exponential": stats.expon(0, 100),
    "lognormal, σ = 1": stats.lognorm(1, 0, 100),
    "lognormal, σ = 2": stats.lognorm(2, 0, 100),
}


def processor_seconds(work, *arguments, **options):
    start = time.process_time()
    work(*arguments, **options)
    return time.process_time() - start


def scattered(lengths, generator):
    return catalogue(lengths, lengths**2 * generator.lognormal(0, 0.3, len(lengths)), step=0.1)


def speed():
    generator, kind = np.random.default_rng(0), Kind(1.5, 2, 0, 1, 1e5, soft=True)
    catalogues = [scattered(durations(kind, 10**n, generator), generator) for n in (4, 5, 6)]
    timed = [partial(processor_seconds, estimate, each, Exponents(), 0) for each in catalogues]
    few, some, many = best(timed, 3)
    values = catalogues[1].durations
    with warnings.catch_warnings(action="ignore"):
        tried = tuple(np.quantile(values, [0.495, 0.505]))
        part = processor_seconds(powerlaw.Fit, values, xmin=tried, verbose=0)
    detail = f"all exponents with their errors in {some:.2f} s, against {part:.1f} s for 1% of xmin"
    report("1e5 events, speed against powerlaw", 100 * part / some, "target: 100x", detail)
    report("time for 1e6 events against 1e5", many / some, "linear is 10x", f"1e4 take {few:.2f} s")


def accuracy():
    for name, kind in KINDS.items():
        distance, error = np.abs([measured(kind, seed) for seed in range(RUNS)]).T
        print(f"{RUNS} records of 1e4 pulses, {name}: rms distance, within 0.05, within the error")
        for variable, off, bar in zip(kind.truth, distance, error, strict=True):
            shares = f"{np.mean(off < 0.05):.0%}, {np.mean(off < bar):.0%}"
            print(f"  {variable}: {np.sqrt(np.nanmean(off**2)):.3f}, {shares}", flush=True)


def false_laws():
    for name, law in OTHERS.items():
        for count in (200, 1000, 10_000):
            generator = np.random.default_rng(0)
            samples = (scattered(law.rvs(count, generator).clip(1), generator) for _ in range(RUNS))
            found = [estimate(each, Exponents(), 0).values for each in samples]
            alpha, tau = (
                np.isfinite([each[f"{quantity}_exponent"] for each in found]).mean()
                for quantity in ("duration", "size")
            )
            print(f"{count:,} durations, {name}: α in {alpha:.0%}, τ in {tau:.0%}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        speed()
        accuracy()
        false_laws()
