"""What the benchmarks share: timing, and the form of a result."""

import re
import time
from pathlib import Path

from tests.specifications import sampled


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best(contenders, rounds):
    """The shortest time that each returns. They take turns, so that all meet the same noise."""
    times = [[timed() for timed in contenders] for _ in range(rounds)]
    return [min(each) for each in zip(*times, strict=True)]


def scan_seconds(service, specification):
    """From submission until the job has succeeded. The scan is then deleted."""
    start = time.perf_counter()
    id = service.run(specification)
    elapsed = time.perf_counter() - start
    service.http.delete(f"/scans/{id}").raise_for_status()
    return elapsed


def warm(service):
    """Have every worker load the kernel, and fill its memory pools."""
    scan_seconds(service, sampled(4_000_000))


def peak_memory(pid):
    """The most bytes that a process has held, as Linux records it."""
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def report(what, ratio, target, detail):
    print(f"{what}: {float(f'{ratio:.3g}'):,g}x ({target}); {detail}", flush=True)
