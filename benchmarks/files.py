"""Analysing a CSV of 5e7 rows with a time column: time against Arrow's bare parsing, and memory.

The memory is the peak of a whole process, against that for a file a tenth as long with as many
events. A table of short tracks, a fiftieth as long, is timed against pandas' reading and sorting.
"""

import multiprocessing
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.figures import best, peak_memory, report, seconds

ROWS = int(float(sys.argv[1])) if len(sys.argv) > 1 else 5 * 10**7
EVENTS = ROWS // 1000
PIECE = 10**6
THRESHOLD = 1.0


def write_signal(path, rows):
    """Noisy, skewed pulses that fill a fifth of the time, sampled at 50 kHz."""
    generator = np.random.default_rng(0)
    schema = pa.schema({"time": pa.float64(), "signal": pa.float64()})
    with pyarrow.csv.CSVWriter(path, schema) as writer:
        for first in range(0, rows, PIECE):
            index = np.arange(first, min(first + PIECE, rows))
            phase = (index * EVENTS / rows + 0.5) % 1 * 5
            pulses = np.where(phase < 1, 2 + 50 * phase * (1 - phase) ** 2, 0)
            signal = (pulses + generator.uniform(-0.5, 0.5, len(index))).round(5)
            writer.write(pa.table([index / 50_000, signal], schema=schema))


def times(path):
    from gyrescan.scans.api.analysis import analyze

    analyze([0, 2, 0], THRESHOLD)  # compiles
    contenders = (
        lambda: seconds(lambda: analyze(path, THRESHOLD)),
        lambda: seconds(lambda: pyarrow.csv.read_csv(path)),
    )
    return best(contenders, 2)


def write_tracks(path, rows):
    """Tracks of ten frames each, in no order."""
    generator = np.random.default_rng(0)
    particle, age = np.divmod(generator.permutation(rows), 10)
    x = generator.normal(size=rows).round(4)
    pyarrow.csv.write_csv(
        pa.table({"x": x, "frame": particle // 100 + age, "particle": particle}), path
    )


def track_times(path):
    from gyrescan.scans.data.options import Reading
    from gyrescan.scans.data.reading import open_recording

    def ours():
        recording = open_recording(path, 0, Reading())
        recording.read(0, len(recording))

    contenders = (
        lambda: seconds(ours),
        lambda: seconds(lambda: pd.read_csv(path).sort_values(["particle", "frame"])),
    )
    return best(contenders, 2)


def memory(path):
    from gyrescan.scans.api.analysis import analyze

    assert analyze(path, THRESHOLD).sizes["event"] == EVENTS
    return peak_memory(os.getpid())


def main():
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as fresh,
    ):
        long, short = Path(folder, "long.csv"), Path(folder, "short.csv")
        write_signal(long, ROWS)
        write_signal(short, ROWS // 10)
        ours, arrow = fresh.submit(times, long).result()
        detail = f"{ours:.2f} against {arrow:.2f} s for {long.stat().st_size / 1e6:.0f} MB"
        report("time against pyarrow.csv.read_csv", ours / arrow, "target: at most 2", detail)
        more, less = (fresh.submit(memory, path).result() / 1e6 for path in (long, short))
        detail = f"{more:.0f} against {less:.0f} MB"
        report("memory against a tenth of the rows", more / less, "target: at most 1.5", detail)
        write_tracks(short, ROWS // 50)
        ours, pandas = fresh.submit(track_times, short).result()
        detail = f"{ours:.2f} against {pandas:.2f} s for {ROWS // 500:,} tracks"
        report(
            "tracks against pandas' read_csv and sort_values", ours / pandas, "no target", detail
        )


if __name__ == "__main__":
    main()
