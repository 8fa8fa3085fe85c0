"""Bias, coverage and width of the linear entropy rate, on chains of beads.

Usage: python -m benchmarks.entropy_linear [RECORDS [SAMPLES]]
"""

import sys
from itertools import product

import numpy as np

from gyrescan.scans.measures.entropy.estimation import modelled
from gyrescan.scans.measures.entropy.motion import Motion
from tests.beads import Beads, best_linear_rate

INSTRUMENTS = {
    "clean": {},
    "blur and 10% noise": {"blur": 4, "noise": 0.1},
    "filter, blur and 10% noise": {"response": 1, "blur": 2, "noise": 0.1},
}


def row(beads, step, instrument, records, samples):
    """Also the scatter of the best linear estimate, if the records are clean."""
    rates, best = [], []
    for seed in range(records):
        values = beads.record(samples, step, seed, **instrument)
        rates.append(modelled(Motion.of(values, step)).rate)
        if not instrument:
            best.append(best_linear_rate(values, step))
    value, low, high = np.array([(r.value, r.low, r.high) for r in rates if r.holds]).T
    truth = max(beads.rate, 0)
    covered = np.sum((low <= truth + 1e-12) & (truth <= high)) / records  # a refusal is a miss
    if truth < 1e-9:
        mean = f"mean {value.mean():.2g}"
    else:
        mean = f"bias {value.mean() / truth - 1:+.1%} ± {value.std() / truth / records**0.5:.1%}"
    line = f"{mean}, covered {covered:.1%}, refused {records - len(value)}"
    return line, np.mean(high - low), np.std(best, ddof=1) if best else None


def main(records=200, samples=100_000):
    print("Targets: a bias under 3%, 90% to 99% covered, and within 1.3 times the best width.")
    best = {}
    for name, count, step in product(INSTRUMENTS, (2, 5), (0.01, 0.1)):
        line, width, scatter = row(Beads.chain(count), step, INSTRUMENTS[name], records, samples)
        width /= 2 * 1.96 * best.setdefault((count, step), scatter)
        print(f"{count} beads, step {step}, {name}: {line}, width {width:.2f}", flush=True)
    for count, hottest in ((2, 1), (2, 1.1), (2, 1.3), (5, 1), (5, 2)):
        beads = Beads.chain(count, hottest)
        line = row(beads, 0.1, {}, records, samples // 10)[0]
        print(f"{count} beads at a rate of {abs(beads.rate):.4f}: {line}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
