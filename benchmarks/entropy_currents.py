"""Bias and coverage of the entropy rate from currents, against exact rates.

    python -m benchmarks.entropy_currents [RECORDS [CASE...]]

The targets are for 200 records, which take about five minutes for each case.
"""

import sys
import time

import numpy as np

from gyrescan.scans.measures.entropy.currents.estimation import current_rate
from gyrescan.scans.measures.entropy.motion import Motion
from tests import diffusions

SAMPLES = 1_000_000
INSTRUMENT = {"noise": 0.1, "blur": True}
CASES = {  # the system, the step and the instrument
    "trap": (diffusions.quartic_trap(1.0, 1.0), 0.01, {}),
    "ring": (diffusions.tilted_ring(), 0.01, {}),
    "trap-instrument": (diffusions.quartic_trap(1.0, 1.0), 0.01, INSTRUMENT),
    "ring-instrument": (diffusions.tilted_ring(), 0.01, INSTRUMENT),
    "trap-coarse": (diffusions.quartic_trap(1.0, 1.0), 0.05, {}),
    "ring-coarse": (diffusions.tilted_ring(), 0.05, {}),
    "double-well": (diffusions.double_well(), 0.01, {}),
    "two-temperatures": (diffusions.double_well(0.0, (1.0, 5.0)), 0.01, INSTRUMENT),
    "hidden": (diffusions.pushed_by_a_hidden_coordinate(), 0.01, {}),
}


def outcome(case, records, samples=SAMPLES):
    system, step, instrument = CASES[case]
    rates, seconds = [], 0.0
    for seed in range(1000, 1000 + records):
        record = system.record(seed, samples, step, **instrument)
        started = time.process_time()
        rates.append(current_rate(Motion.of(record, step, periods=system.periods)).rate)
        seconds += time.process_time() - started
    given = [rate for rate in rates if rate.holds]
    words = f"{case}: {len(given)} of {records} get an estimate, in {seconds / records:.1f} s each"
    if case == "hidden" or not given:
        return words
    truth, values = system.rate, np.array([rate.value for rate in given])
    words += f"; {sum(rate.low <= truth <= rate.high for rate in given)} ranges hold {truth:.4g}"
    if not truth:
        return f"{words}; the largest estimate is {values.max():.2g}"
    misses, stated = values / truth - 1, np.mean([rate.error for rate in given]) / truth
    return (
        f"{words}; bias {misses.mean():+.2%}, scatter {misses.std():.2%} (stated {stated:.2%}), "
        f"worst {np.abs(misses).max():.1%}"
    )


if __name__ == "__main__":
    print("Targets: within 10%, ranges that hold the truth in 90% to 99%, and none for 'hidden'")
    for case in sys.argv[2:] or CASES:
        print(outcome(case, int(sys.argv[1]) if sys.argv[1:] else 5), flush=True)
