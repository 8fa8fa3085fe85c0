"""Malformed request bodies of 1 MB and 10 MB: their cost, and ``/health`` meanwhile.

The time is a real service's CPU time. The memory is what parsing adds to the peak of a fresh
process, since a service would reuse what earlier bodies have freed.
"""

import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.figures import peak_memory, report, seconds
from gyrescan.scans.documents.parsing import parse_document
from gyrescan.scans.errors import InputError
from gyrescan.scans.specification import Specification
from tests.bodies import MALFORMED
from tests.processes import Service

SIZES = (10**6, 10**7)
NOISE_SECONDS, NOISE_BYTES = 0.05, 5e6
"""The least that counts as the cost at 1 MB, since less cannot be measured."""


def memory(name, size):
    text = MALFORMED[name](size)
    Path("/proc/self/clear_refs").write_text("5")  # which resets the peak
    before = peak_memory(os.getpid())
    with suppress(InputError):
        Specification.parse(parse_document(text))
    return peak_memory(os.getpid()) - before


def refusal(service, body):
    """The service's CPU time, and the longest wait for ``/health``."""
    process, waits = psutil.Process(service.process.pid), []
    spent = sum(process.cpu_times()[:2])
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(service.http.post, "/scans", content=body.encode())
        while not waits or not reply.done():
            waits.append(seconds(lambda: service.http.get("/health").raise_for_status()))
            time.sleep(0.05)
    if reply.result().status_code != 422:
        raise SystemExit(reply.result().text)
    return sum(process.cpu_times()[:2]) - spent, max(waits)


def summarise(what, costs, noise, unit, scale):
    growth = {name: large / max(small, noise) for name, (small, large) in costs.items()}
    worst, dearest = max(growth, key=growth.get), max(costs, key=lambda name: costs[name][1])
    small, large = (each / scale for each in costs[dearest])
    detail = f"for {worst}; the dearest is {dearest}, with {small:.3g} and {large:.3g} {unit}"
    report(f"largest growth of {what} from 1 MB to 10 MB", growth[worst], "linear is 10x", detail)


if __name__ == "__main__":
    times, peaks, waits = {}, {}, {}
    with (
        multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool,
        tempfile.TemporaryDirectory() as folder,
        Service(Path(folder), "--workers", 1) as service,
    ):
        for name, body in MALFORMED.items():
            measuring = pool.starmap_async(memory, [(name, size) for size in SIZES], 1)
            costs = [refusal(service, body(size)) for size in SIZES]
            times[name], waited = zip(*costs, strict=True)
            peaks[name] = measuring.get()
            waits[name] = max(waited)
            (short, long), (small, large) = times[name], peaks[name]
            print(
                f"{name:24}{short:6.2f}{long:6.2f} s{small / 1e6:6.0f}{large / 1e6:6.0f} MB; "
                f"/health within {waits[name]:.2f} s",
                flush=True,
            )
    summarise("time", times, NOISE_SECONDS, "s", 1)
    summarise("memory", peaks, NOISE_BYTES, "MB", 1e6)
    print(f"longest wait for /health: {max(waits.values()):.2f} s")
