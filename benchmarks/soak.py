"""Kill, throttle and cut off the parts of a site at random, and compare every scan bit for bit.

A service, a scheduler, two workers and an S3 server are five hosts. Scans of four kinds, and a
study with its uploads, are under way at all times. Faults overlap, dead processes are started again
as a restart policy would, and no job is ever resumed by hand. Since a kill could hide a hang, every
`SPELL` faults are followed by a calm in which the scans under way must end.
"""

import argparse
import hashlib
import io
import os
import random
import secrets
import signal
import sys
import threading
import time
from collections import Counter
from contextlib import suppress

import httpx
import numpy as np

from tests.deploy.network import Network
from tests.deploy.site import WORKERS, Site
from tests.faults.outcomes import bits, replica_time
from tests.fits import abbm
from tests.processes import until
from tests.searches import search
from tests.specifications import FIGURE_5, sampled, simulated
from tests.written import scan as written

FAULTS = {
    ("kill", "worker"): 6,
    ("kill", "scheduler"): 2,
    ("kill", "service"): 2,
    ("kill", "store"): 1,
    ("throttle", "store"): 2,
    ("freeze", "store"): 1,
    ("partition", "worker"): 3,
    ("partition", "scheduler"): 1,
    ("partition", "service"): 1,
    ("partition", "store"): 1,
}
LONGEST_CALM_SECONDS = 4
SPELL = 30
HANGING_SECONDS = 600


class Workload(threading.Thread):
    """One specification, submitted again and again, and judged by its undisturbed run."""

    def __init__(self, site, specification):
        super().__init__(daemon=True)
        self._site, self._specification = site, specification
        self._expected = self._outcome()
        assert isinstance(self._expected, dict), self._expected
        self.verdicts = Counter()
        self.last = threading.Event()

    def run(self):
        while not self.last.is_set():
            outcome = self._outcome()
            verdict = "identical" if outcome == self._expected else outcome
            self.verdicts[verdict if isinstance(verdict, str) else "DIFFERENT"] += 1

    def _outcome(self):
        key = {"Idempotency-Key": secrets.token_hex(8)}
        job = self._ask("POST", "/scans", json=self._specification, headers=key).json()
        while job["state"] in ("queued", "running"):
            job = self._ask("GET", f"/scans/{job['id']}?wait=5").json()
        if job["state"] != "succeeded":
            return f"{job['state']} ({job['error']})"
        found = bits(f"{self._site.data}/{job['id']}")
        self._ask("DELETE", f"/scans/{job['id']}")
        return found

    def _ask(self, method, path, **request):
        while True:
            with suppress(httpx.TransportError):
                reply = self._site.http.request(method, path, **request)
                if method == "DELETE" and reply.status_code in (404, 409):  # a repeat, or too soon
                    return reply
                if reply.status_code not in (408, 503):  # an upload that stalled, or an outage
                    return reply.raise_for_status()
            time.sleep(0.5)


class StudyWorkload(Workload):
    """Its files are uploaded anew each time, and deleted afterwards."""

    def __init__(self, site):
        # The last is stored in several pieces.
        lengths = {0.1: 10**5, 0.2: 10**5, 0.3: 10**5, 0.4: 12 * 10**5}
        self._files, entries = {}, []
        for seed, (drive, length) in enumerate(lengths.items()):
            np.save(file := io.BytesIO(), np.resize(abbm(10**5, 0.05, seed, 1, drive, 1), length))
            self._files[id := hashlib.sha256(file.getvalue()).hexdigest()] = file.getvalue()
            entries.append({"file": id, "c": drive})
        study = {
            "recordings": {"files": entries, "dt": 0.05, "smooth": "w"},
            "parameters": {"w": [0, 0.1]},
            "avalanches": {"thresholds": [0.05, 0.2], "exponents": False},
        }
        super().__init__(site, study)

    def _outcome(self):
        for id, content in self._files.items():
            if self._ask("POST", "/recordings?name=a.npy", content=content).json()["id"] != id:
                return "UPLOAD DAMAGED"
        outcome = super()._outcome()
        for id in self._files:
            self._ask("DELETE", f"/recordings/{id}")
        return outcome


def inflict(site, kind, name):
    """Returns what ends the fault."""
    host, process = site.hosts[name], site.processes[name]
    if kind == "partition":
        host.cut_off()
        return host.reconnect
    if kind == "throttle":
        site.throttle.touch()
        return site.throttle.unlink
    process.process.send_signal(signal.SIGKILL if kind == "kill" else signal.SIGSTOP)
    return lambda: process.process.send_signal(signal.SIGCONT)


def spell(site, chance, count, counts):
    ends = {}

    def mend():
        for fault, (when, end) in [*ends.items()]:
            if time.monotonic() > when:
                end()
                del ends[fault]
        return site.revive()

    for _ in range(count):
        until(mend, HANGING_SECONDS)  # one worker will do, so faults also meet what is starting
        calm = time.monotonic() + chance.uniform(0, LONGEST_CALM_SECONDS)
        while time.monotonic() < calm:
            time.sleep(0.25)
            mend()
        ((kind, role),) = chance.choices([*FAULTS], [*FAULTS.values()])
        fault = kind, chance.choice(WORKERS) if role == "worker" else role
        # One in ten outlasts the 30 s for which Dask and TCP would hide it.
        seconds = 40 if chance.random() < 0.1 else chance.uniform(1, 12)
        ends[fault] = time.monotonic() + seconds * (kind != "kill"), inflict(site, *fault)
        counts[f"{kind} {role}"] += 1
        print(f"{time.strftime('%X')} {counts.total()}: {kind} {fault[1]}", file=sys.stderr)
    until(lambda: mend() and not ends, HANGING_SECONDS)


def soak(faults, seed):
    chance, counts = random.Random(seed), Counter()
    specifications = {
        "analytic": sampled(200_000, bridge={"durations": [0.1, 1, 10]}),
        "simulated": simulated(2.3 * replica_time(), [FIGURE_5, FIGURE_5 | {"T_y": 5}]),
        "written": written(parameters={"k": [1, 2, 3], "s": 1}, time=1e6),
        "search": search(2000, where=["entropy_production<=1"]),
    }
    with Network() as network:
        site = Site(network)
        os.environ.update(site.credentials)
        workloads = {name: Workload(site, each) for name, each in specifications.items()}
        workloads["study"] = StudyWorkload(site)
        for each in workloads.values():
            each.start()
        try:
            while (left := faults - counts.total()) > 0:
                spell(site, chance, min(left, SPELL), counts)
                ended = {each: each.verdicts.total() for each in workloads.values()}
                for each in ended if left <= SPELL else ():
                    each.last.set()
                for each, before in ended.items():
                    until(
                        lambda w=each, n=before: site.revive() and w.verdicts.total() > n,
                        HANGING_SECONDS,
                    )
                print({name: dict(w.verdicts) for name, w in workloads.items()}, file=sys.stderr)
        except AssertionError:
            print(site.http.get("/scans?state=running").text, site.processes["service"].log[-5000:])
            raise

    print(f"seed {seed}, {faults} faults: {_listed(counts)}; no job left hanging")
    for name, workload in workloads.items():
        print(f"{name} scans: {_listed(workload.verdicts)} (target: all identical)")
    return all({*workload.verdicts} == {"identical"} for workload in workloads.values())


def _listed(counts):
    return ", ".join(f"{count} {name}" for name, count in counts.most_common())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", "--kills", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    sys.exit(0 if soak(**vars(parser.parse_args())) else 1)
