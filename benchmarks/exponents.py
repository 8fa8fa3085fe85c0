"""The exponents: how fast a range is chosen, and how near they come to known values.

`powerlaw` fits anew from every event, which would take it many minutes. It is timed on a hundredth
of those fits, about the median, and that time is multiplied by a hundred.

Name parts to run only those: `python -m benchmarks.exponents sampled_abbm false_laws`.
"""

import sys
import time
import warnings
from functools import partial

import numpy as np
import powerlaw
from scipy import stats
from threadpoolctl import threadpool_limits

from benchmarks.figures import best, report
from gyrescan.scans.measures.exponents.doubts import lognormal_doubt
from gyrescan.scans.measures.exponents.estimation import estimate
from gyrescan.scans.specification.blocks import Exponents
from tests.abbm import Sampled
from tests.pulses import KINDS, Kind, catalogue, durations, measured

RUNS = 60
ABBM_RUNS = 12
SAMPLED = [(0.5, 1e-3), (1, 1e-3), (1.5, 1e-3), (1, 1e-4), (1, 1e-2)]
OTHERS = {
    "normal": stats.norm(100, 20),
    "exponential": stats.expon(0, 100),
    "lognormal, σ = 1": stats.lognorm(1, 0, 100),
    "lognormal, σ = 2": stats.lognorm(2, 0, 100),
    "a true power law": stats.truncpareto(0.5, 1000, 0, 1.5),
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
            alpha, tau = (shares_given(found, quantity) for quantity in ("duration", "size"))
            print(f"{count:,} durations, {name}: α in {alpha}; τ in {tau}", flush=True)


def shares_given(found, quantity):
    given = [each for each in found if np.isfinite(each[f"{quantity}_exponent"])]
    silent = [each for each in given if not lognormal_doubt(each, quantity)]
    return f"{len(given) / RUNS:.0%}, and with no word of a lognormal in {len(silent) / RUNS:.0%}"


def sampled_abbm():
    for kind in (Sampled(*each) for each in SAMPLED):
        distance, error = np.array([kind.measured(seed) for seed in range(ABBM_RUNS)]).T
        print(
            f"{ABBM_RUNS} records, {kind}: mean distance, median error, within one and two errors"
        )
        for variable, off, bar in zip(kind.truth, distance, error, strict=True):
            one, two = (np.sum(abs(off) < k * bar) for k in (1, 2))
            shares = f"{one} and {two} of {np.isfinite(off).sum()}"
            print(f"  {variable}: {np.nanmean(off):+.3f}, {np.nanmedian(bar):.3f}, {shares}")


if __name__ == "__main__":
    with threadpool_limits(1):
        for part in (speed, accuracy, sampled_abbm, false_laws):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part()
