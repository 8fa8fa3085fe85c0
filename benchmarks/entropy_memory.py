"""The memory of ``gyrescan entropy`` on a long record of two beads, against a short one.

Usage: python -m benchmarks.entropy_memory [SAMPLES]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.figures import report
from tests.beads import Beads

PIECE = 10**6


def write(path, samples):
    """Independent pieces with a gap between them, written without holding the whole."""
    with path.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (samples, 2)}
        np.lib.format.write_array_header_1_0(file, header)
        for seed, first in enumerate(range(0, samples, PIECE)):
            values = Beads.chain(2).record(min(PIECE, samples - first), 0.01, seed, noise=0.1)
            values[-1] = np.nan
            values.tofile(file)


def peak_bytes(samples):
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "beads.npy"), samples)
        command = [Path(sys.executable).with_name("gyrescan"), "entropy", path, "--dt", "0.01"]
        child = subprocess.Popen([*command, "--out", Path(folder, "out")])
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit("gyrescan entropy failed")
        return 1024 * usage.ru_maxrss


if __name__ == "__main__":
    samples = int(float(sys.argv[1])) if sys.argv[1:] else 10**8
    print(f"The true rate is {Beads.chain(2).rate:.4f}.", flush=True)
    short, long = peak_bytes(samples // 100), peak_bytes(samples)
    detail = (
        f"{long / 1e6:.0f} MB for {samples:,} samples, and {short / 1e6:.0f} MB for a hundredth"
    )
    report("Memory for 100 times the samples", long / short, "target: under 500 MB", detail)
