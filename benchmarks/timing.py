"""Spectra and waiting times: whether their errors cover, and what they add to a long analysis.

Takes the number of records of each kind, and the samples of the long one.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from gyrescan.scans import analyze
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.measures.spectrum.slope import chosen_slope, given_slope
from gyrescan.scans.measures.spectrum.welch import spectrum
from gyrescan.scans.measures.waiting.statistics import variation
from tests.timings import SPECTRA, WAITS, bursting

PIECE = 10**6


def coverage(found, exact):
    value, error = np.array([each[:2] for each in found if each]).T
    within = [np.mean(abs(value - exact) < count * error) for count in (1, 2)]
    return (
        f"{len(value)} answers, bias {value.mean() - exact:+.3f}, scatter {value.std():.3f}, error "
        f"{np.median(error):.3f}; {within[0]:.0%} within one error and {within[1]:.0%} within two"
    )


def cpu_seconds(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def cost(samples):
    with tempfile.TemporaryDirectory() as folder:
        path, generator = Path(folder) / "signal.npy", np.random.default_rng(0)
        signal = np.lib.format.open_memmap(path, "w+", np.float64, (samples // PIECE * PIECE,))
        for piece in signal.reshape(-1, PIECE):
            piece[:] = bursting(generator, PIECE)
        analyze(signal[:PIECE], 100)
        whole = cpu_seconds(lambda: analyze(path, 100))
        own = cpu_seconds(lambda: spectrum([Trace("", signal, 1.0)]))
        tracemalloc.start()
        bands = spectrum([Trace("", signal, 1.0)]).bands
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    print(f"{len(signal):,} samples: the spectrum takes {own / whole:.0%} of analyze's time, and")
    print(f"  {megabytes:.0f} MB; exponent {coverage([chosen_slope(bands, 0.41)], 2)}")


if __name__ == "__main__":
    records, samples = (int(float(each)) for each in (sys.argv[1:] or (300, 1e8)))
    generators = [np.random.default_rng(1000 + seed) for seed in range(records)]
    for name, (make, exact) in SPECTRA.items() if records else ():
        for length in (2**13, 2**16):
            every = [spectrum([Trace("", make(g, length), 1.0)]).bands for g in generators]
            print(f"{name}, {length} samples")
            print(f"  chosen range: {coverage([chosen_slope(b, 0.41) for b in every], exact)}")
            given = [given_slope(b, [0.005, 0.05]) for b in every]
            print(f"  given range: {coverage(given, exact)}", flush=True)
    for name, (make, exact) in WAITS.items() if records else ():
        for count in (500, 5000):
            found = [variation(make(g, count)) for g in generators]
            print(f"{count} waits, {name}: {coverage(found, exact)}")
    if samples:
        cost(samples)
