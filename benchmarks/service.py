"""The service under load, with many stored scans, and the worth of its estimates."""

import json
import random
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import httpx

from benchmarks.figures import report, scan_seconds, seconds, warm
from tests.processes import Service, gyrescan
from tests.specifications import BAD, FIGURE_2, FIGURE_5, sampled, simulated

CLIENTS, LOAD_SECONDS, PAUSE_SECONDS = 20, 15, 0.5


def client(url, large, seed):
    """Submits a small scan, waits for it, and queries it and the large one, with pauses."""
    generator, requests = random.Random(seed), 0
    deadline = time.monotonic() + LOAD_SECONDS
    with httpx.Client(base_url=url, timeout=120, trust_env=False) as http:

        def call(method, path, **options):
            nonlocal requests
            time.sleep(generator.uniform(0, 2 * PAUSE_SECONDS))
            requests += 1
            return http.request(method, path, **options).raise_for_status().json()

        while time.monotonic() < deadline:
            id = call("POST", "/scans", json=sampled(1000, seed=seed))["id"]
            if call("GET", f"/scans/{id}?wait=100")["state"] != "succeeded":
                raise SystemExit(f"scan {id} did not succeed")
            call("GET", f"/scans/{id}/points?where=u>1&sort=-skewness_max&limit=20")
            call("GET", f"/scans/{large}/points?where=u>1&limit=20&columns=u,skewness_max")
    return requests


def latency(service, id, duration):
    times, deadline = [], time.monotonic() + duration
    while time.monotonic() < deadline:
        times.append(seconds(lambda: service.status(id)))
        time.sleep(0.02)
    return median(times)


def under_load(service):
    idle = latency(service, service.run(sampled(10)), 3)
    large = service.submit(sampled(10**8, bridge={"durations": [0.1, 0.3, 1, 3, 10]}))
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(client, service.url, large, seed) for seed in range(CLIENTS)]
        loaded = latency(service, large, LOAD_SECONDS)
        requests = sum(each.result() for each in clients)
    if service.status(large)["state"] != "running":
        raise SystemExit("the large scan ended too soon")
    service.http.delete(f"/scans/{large}")
    detail = f"{loaded * 1e3:.2f} ms against {idle * 1e3:.2f} ms; {requests} requests, no errors"
    report(
        f"median status latency with {CLIENTS} clients against idle",
        loaded / idle,
        "target 5x",
        detail,
    )


def estimates(service):
    curves = {"durations": {"min": 0.01, "max": 100, "num": 50, "scale": "log"}}
    entries = {f"{m}_{ij}": {"min": -1, "max": 2} for m in "ab" for ij in ("xx", "xy", "yx", "yy")}
    relative = {"time_unit": "tau_max", "threshold_unit": "variance"}
    ratios = {}
    for name, specification in {
        "Figure 4": sampled(100_000),
        "maxima": sampled(3_000_000),
        "curves": sampled(100_000, bridge=curves),
        "shapes": sampled(5000, bridge=curves | {"phases": 65}),
        "linear": sampled(30_000) | {"model": "linear", "parameters": entries},
        "adaptive": simulated(2e6, thresholds=[1e-2, 1e-6]),
        "euler": simulated(1e4, [FIGURE_2], method="euler", step=2e-5),
        "abbm": simulated(3e5, [{"k": 1, "c": 0.25, "sigma": 1}]) | {"model": "abbm"},
        "many short": simulated(100, [FIGURE_5] * 2000),
        "many unlike": sampled(200, excursions=simulated(300, **relative)["excursions"]),
    }.items():
        estimate = service.http.post("/scans?dry_run=true", json=specification).json()["seconds"]
        ratios[name] = min(scan_seconds(service, specification) for _ in range(2)) / estimate
    detail = ", ".join(f"{name} {ratio:.2f}" for name, ratio in ratios.items())
    worst = max(max(ratio, 1 / ratio) for ratio in ratios.values())
    report(
        "worst error of the dry run's time", worst, "target 3x", f"actual over estimate: {detail}"
    )


def many_scans(scratch, template):
    def start_and_list(count):
        data = scratch / f"holding{count}"
        for number in range(count):
            shutil.copytree(template, data / f"s{number}")
        start = time.perf_counter()
        with Service(data, "--workers", 1) as service:
            started = time.perf_counter() - start
            return started, median(seconds(lambda: service.http.get("/scans")) for _ in range(20))

    (few_start, few_list), (start, listing) = start_and_list(100), start_and_list(1000)
    report(
        "start-up with 1,000 scans against 100", start / few_start, "no target", f"{start:.2f} s"
    )
    report(
        "a page of 1,000 scans against 100",
        listing / few_list,
        "no target",
        f"{listing * 1e3:.1f} ms",
    )


def refusals(scratch):
    def refuse(document):
        (scratch / "bad.json").write_text(json.dumps(document))
        return seconds(lambda: gyrescan("run", "bad.json", "--out", "bad", cwd=scratch))

    times = {name: refuse(document) for name, (document, _, _) in BAD.items()}
    detail = f"median {median(times.values()):.2f} s, slowest: {max(times, key=times.get)}"
    report(
        "slowest refusal by `gyrescan run` against a second",
        max(times.values()),
        "target 1x",
        detail,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        with Service(scratch / "data", "--workers", 2) as service:
            warm(service)
            estimates(service)
            under_load(service)
            template = service.data / service.run(sampled(10))
        many_scans(scratch, template)
        refusals(scratch)
