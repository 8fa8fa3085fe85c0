"""Bias, coverage and width of the linear entropy rate, on chains of beads.

Usage: python -m benchmarks.entropy_linear [RECORDS [SAMPLES]]
"""

import sys
from itertools import product

import numpy as np

from gyrescan.scans.measures.entropy.estimation import modelled
from gyrescan.scans.measures.entropy.motion import Motion
from tests.beads import Beads

INSTRUMENTS = {
    "clean": {},
    "blur and 10% noise": {"blur": 4, "noise": 0.1},
    "filter, blur and 10% noise": {"response": 1, "blur": 2, "noise": 0.1},
}


def trial(beads, step, instrument, records, samples):
    """The estimates, the mean width of their ranges, and their coverage in words."""
    made = (beads.record(samples, step, seed, **instrument) for seed in range(records))
    rates = [modelled(Motion.of(values, step)).rate for values in made]
    value, low, high = np.array([(r.value, r.low, r.high) for r in rates if r.holds]).T
    truth = round(beads.rate, 12)
    covered = np.sum((low <= truth) & (truth <= high)) / records  # a refusal is a miss
    return value, np.mean(high - low), f"covered {covered:.1%}, refused {records - len(value)}"


def main(records=200, samples=50_000):
    print("Targets: a bias under 3%, 90% to 99% covered, and within 1.3 times the least width.")
    for count, hottest in ((2, 1), (2, 1.3), (5, 1), (5, 2)):
        beads = Beads.chain(count, hottest)
        value, _, coverage = trial(beads, 0.1, {}, records, samples // 10)
        mean = f"mean {value.mean():.4f} for {abs(beads.rate):.4f}"
        print(f"{count} beads near equilibrium: {mean}, {coverage}", flush=True)
    for name, count, step in product(INSTRUMENTS, (2, 5), (0.01, 0.1)):
        beads = Beads.chain(count)
        value, width, coverage = trial(beads, step, INSTRUMENTS[name], records, samples)
        off = value / beads.rate - 1
        bias = f"bias {off.mean():+.1%} ± {off.std() / np.sqrt(len(off)):.1%}"
        width /= 2 * 1.96 * beads.least_error(samples, step)
        print(
            f"{count} beads, step {step}, {name}: {bias}, {coverage}, width {width:.2f}", flush=True
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
