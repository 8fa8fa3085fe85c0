"""The bound that assumes no model: false alarms, height, the instrument's filter, and cost.

python -m benchmarks.entropy_bound [RECORDS] [PART...]
"""

import sys
import time
import tracemalloc

import numpy as np

from gyrescan.scans import analyze
from gyrescan.scans.measures.entropy.instrument import bound_without_filter, filter_verdict
from gyrescan.scans.measures.entropy.motion import Motion
from gyrescan.scans.measures.entropy.windows import window_bound
from tests import driven
from tests.beads import Beads

# With the bound that least squares on polynomials of the steps gave.
GYRATORS = {(1, 1, 0.5, 1, 3): 0.001, (2, 0.6, 0.6, 0.5, 10): 0.030, (3, 0.5, 1, 0.1, 100): 0.089}


def say(line):
    print(line, flush=True)


def alarms(records):
    for name, (make, kinds) in driven.REVERSIBLE.items():
        generator = np.random.default_rng(2)
        found = [window_bound(Motion.of(make(generator), **kinds)) for _ in range(records)]
        p, above = np.array([(each.p_value, each.value > 0) for each in found]).T
        shares = f"p < 0.05 in {np.mean(p < 0.05):.1%}, p < 0.001 in {np.mean(p < 0.001):.1%}"
        say(f"{records} records, {name}: {shares}, bound > 0 in {above.mean():.1%} (at most 8%)")


def radius(records):
    for parameters, target in GYRATORS.items():
        paths = (driven.squared_radius(parameters, 500_000, s) for s in range(1 + records // 50))
        found = [window_bound(Motion.of(path, 0.02)).value for path in paths]
        say(f"x² + y² of {parameters}: bounds {np.round(found, 4)} (at least {target})")


def height(records):
    two, five, massive = Beads.chain(2), Beads.chain(5), Beads.massive()
    cases = {
        "two beads, step 0.01": (two, 0.01, {}, ()),
        "two beads, step 0.1": (two, 0.1, {}, ()),
        "five beads, step 0.02": (five, 0.02, {}, ()),
        "two beads, step 0.02, full blur": (two, 0.02, {"blur": 5}, ()),
        "two beads, step 0.02, filter of 3 samples": (two, 0.02, {"blur": 3, "response": 3}, ()),
        "two beads, step 0.02, 10% noise": (two, 0.02, {"noise": 0.1}, ()),
        "two masses with velocities, step 0.05": (massive, 0.05, {}, ("3", "4")),
    }
    for name, (beads, step, instrument, odd) in cases.items():
        paths = (beads.record(100_000, step, s, **instrument) for s in range(1 + records // 10))
        found = np.array([window_bound(Motion.of(x, step, odd=odd)).value for x in paths])
        over = f"above it in {(found > beads.rate).sum()} of {len(found)}"
        say(f"{name}: the bound is {found.mean() / beads.rate:.0%} of the rate, and {over}")


def filters(records):
    count, generator = 1 + records // 10, np.random.default_rng(3)
    for response, noise in ((0.5, 0), (2, 0), (2, 0.05), (10, 0)):
        paths = [driven.amplified(generator, 30_000, response) for _ in range(count)]
        motions = [Motion.of(x + generator.normal(0, noise * x.std(), len(x))) for x in paths]
        found = [filter_verdict(each) for each in motions]
        times = [each.response_time for each in found]
        alarmed = sum(bound_without_filter(each, response).p_value < 0.05 for each in motions)
        say(
            f"ABBM behind {response} samples, noise {noise}: {sum(v.explains for v in found)} of "
            f"{count} explained, by {np.mean(times):.3g} ± {np.std(times):.2g}; "
            f"{alarmed} false alarms when the filter is given"
        )
    for parameters in GYRATORS:
        paths = (driven.squared_radius(parameters, 65_536, seed) for seed in range(count))
        found = [filter_verdict(Motion.of(path)) for path in paths]
        say(
            f"x² + y² of {parameters}, {count} records: {sum(v.explains for v in found)} explained "
            f"away, {sum(v.explains_most and not v.explains for v in found)} mostly, "
            f"{sum(np.isnan(v.p_value) for v in found)} too faint"
        )


def cost(records):
    values = Beads.chain(2).record(1_000_000, 0.01, 0)
    for length in (10**5, 10**6, 10**8):
        tiled = Motion(
            lambda first, stop: values[np.arange(first, stop) % len(values)],
            *(length, 0.01, ("x", "y"), (False, False), (0.0, 0.0)),
        )
        tracemalloc.start()
        start = time.process_time()
        window_bound(tiled)
        spent, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        say(f"{length:.0e} samples of two channels: {spent:.2f} s of CPU, {peak / 1e6:.0f} MB")
    signal = driven.low_pass(driven.abbm(np.random.default_rng(4), 10**7), 2)
    analyze(signal[:10_000], 1)
    start = time.process_time()
    analyze(signal, 1)
    whole, start = time.process_time() - start, time.process_time()
    filter_verdict(Motion.of(signal), 2**15)
    share = (time.process_time() - start) / whole
    say(f"analyze on 1e7 samples: the search for a filter takes {share:.0%} of {whole:.1f} s")


if __name__ == "__main__":
    parts = {each.__name__: each for each in (alarms, radius, height, filters, cost)}
    for name in sys.argv[2:] or parts:
        parts[name](int(sys.argv[1]) if len(sys.argv) > 1 else 50)
