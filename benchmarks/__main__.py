"""Run the named benchmarks, or all of them, each in a process of its own."""

import subprocess
import sys

ALL = (
    "kernel",
    "simulation",
    "written",
    "dynamics",
    "scan",
    "peers",
    "search",
    "noisy_search",
    "scale",
    "feeding",
    "queries",
    "explorer",
    "service",
    "plots",
    "signals",
    "files",
    "study",
    "reversal",
    "timing",
    "entropy_bound",
    "entropy_currents",
    "entropy_race",
    "entropy_linear",
    "entropy_memory",
    "exponents",
    "counts",
    "fit",
    "calibration",
    "bodies",
)

failed = []
for name in sys.argv[1:] or ALL:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
        failed.append(name)
sys.exit(f"could not run: {', '.join(failed)}" if failed else 0)
