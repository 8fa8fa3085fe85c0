"""Time per point and peak memory at 1e8 points against 1e7. It needs 8 GB of disk, and Linux."""

import tempfile
from pathlib import Path

import psutil

from benchmarks.figures import peak_memory, report, scan_seconds, warm
from tests.processes import Service
from tests.specifications import sampled


def measure(points):
    """In fresh processes, so that each peak is this scan's own."""
    with tempfile.TemporaryDirectory() as data, Service(Path(data), "--workers", 2) as service:
        warm(service)
        elapsed = scan_seconds(service, sampled(points))
        parent = psutil.Process(service.process.pid)
        workers = max(peak_memory(child.pid) for child in parent.children())
        return elapsed, {"service": peak_memory(parent.pid), "worker": workers}


if __name__ == "__main__":
    (short, small), (long, large) = measure(10**7), measure(10**8)
    detail = f"{long:.1f} s against {short:.2f} s"
    report("time per point at 1e8 against 1e7", long / short / 10, "target 1.1x, aim 1.0x", detail)
    for process in small:
        what = f"peak memory of the {process} at 1e8 against 1e7"
        detail = f"{large[process] / 1e6:.0f} MB against {small[process] / 1e6:.0f} MB"
        report(what, large[process] / small[process], "target 1.2x, aim 1.0x", detail)
