"""Analysing 1e8 samples from an npy file: time against NumPy's bare crossings, and memory."""

import multiprocessing
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.figures import best, seconds

SAMPLES = 10**8
PIECE = 10**6
THRESHOLD = 1.0


def write_signal(path: Path, share: float) -> None:
    """Noisy, skewed pulses of broadly distributed lengths, which fill ``share`` of the time."""
    generator = np.random.default_rng(0)
    signal = np.lib.format.open_memmap(path, "w+", np.float64, (SAMPLES,))
    for first in range(0, SAMPLES, PIECE):
        knots = np.append(0, generator.lognormal(0, 1, PIECE // 1000).cumsum())
        phase = (
            np.interp(np.linspace(0, knots[-1], PIECE), knots, np.arange(len(knots))) % 1 / share
        )
        pulses = np.where(phase < 1, 2 + 50 * phase * (1 - phase) ** 2, 0)
        signal[first : first + PIECE] = pulses + generator.uniform(-0.5, 0.5, PIECE)
    signal.flush()


def time_ratio(path: Path) -> tuple[float, float, int]:
    from gyrescan.scans.api.analysis import analyze

    signal = np.load(path, mmap_mode="r")

    def crossings() -> object:
        above = signal > THRESHOLD
        return np.flatnonzero(above[1:] != above[:-1])

    count = analyze(signal, THRESHOLD, dt=1).sizes["event"]  # also compiles, and maps the pages
    whole = partial(analyze, signal, THRESHOLD, dt=1)
    contenders = partial(whole, exponents=False), whole, crossings
    events, exponents, numpy = best([partial(seconds, each) for each in contenders], 5)
    return events / numpy, exponents / numpy, count


def extra_memory(path: Path) -> float:
    """The peak of a whole process that also writes the report, less the file, in MB."""
    from gyrescan.scans.api.analysis import analyze

    analyze(path, THRESHOLD, dt=1, out=path.with_name("analysis"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (peak * (1 if sys.platform == "darwin" else 1024) - path.stat().st_size) / 1e6


def main() -> None:
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as fresh,
    ):
        path = Path(folder, "signal.npy")
        for share in (0.1, 0.5):
            fresh.submit(write_signal, path, share).result()
            ratio, whole, count = fresh.submit(time_ratio, path).result()
            print(
                f"{count:,} events that fill {share:.0%} of 1e8 samples: {ratio:.2f} times "
                f"NumPy's time for the crossings (target: at most 5); with exponents {whole:.2f}"
            )
        memory = fresh.submit(extra_memory, path).result()
        print(f"memory beyond the mapped file: {memory:.0f} MB (target: under 500)")


if __name__ == "__main__":
    main()
