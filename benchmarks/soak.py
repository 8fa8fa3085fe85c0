"""Kill workers, the scheduler and the service at random, and compare every scan bit for bit.

An analytic and a simulated scan are under way at all times. Dead processes are started again, as
a restart policy would, and no job is ever resumed by hand. It takes several minutes.
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tests.faults import machines
from tests.faults.outcomes import bits, replica_time
from tests.processes import Service, until
from tests.specifications import FIGURE_5, sampled, simulated

VICTIMS = ("worker", "worker", "scheduler", "service")
LONGEST_CALM_SECONDS = 3
HANGING_SECONDS = 600


class Site:
    """A scheduler, two workers and a service, each a process of its own."""

    def __init__(self, stack: ExitStack) -> None:
        port, self._stack = machines.free_port(), stack
        self._address = f"tcp://127.0.0.1:{port}"
        self.data = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self._scheduler = stack.enter_context(machines.scheduler(port))
        self._workers = [stack.enter_context(machines.worker(self._address)) for _ in range(2)]
        self._serve()

    def kill(self, victim: str, chance: random.Random) -> None:
        if victim == "service":
            self.service.process.kill()
            self._serve()
        else:
            (chance.choice(self._workers) if victim == "worker" else self._scheduler).kill()

    def mend(self) -> int:
        """Restart what has died, and count the workers that have joined."""
        for process in (self._scheduler, *self._workers):
            process.revive()
        return int(self.service.http.get("/health").json()["workers"])

    def _serve(self) -> None:
        self.service = self._stack.enter_context(Service(self.data, "--scheduler", self._address))


class Workload:
    """One specification, submitted again and again, and judged by its undisturbed run."""

    def __init__(self, site: Site, specification: dict[str, Any]) -> None:
        self._site, self._specification = site, specification
        self._expected = bits(site.data / site.service.run(specification))
        self._id: str | None = None
        self.verdicts: Counter[str] = Counter()

    def keep_busy(self) -> None:
        self.judge()
        self._id = self._id or self._site.service.submit(self._specification)

    def judge(self) -> bool:
        """Returns whether no scan is left under way."""
        service = self._site.service
        if self._id and (job := service.status(self._id))["state"] not in ("queued", "running"):
            if job["state"] != "succeeded":
                self.verdicts[f"{job['state']} ({job['error']})"] += 1
            elif bits(service.data / self._id) == self._expected:
                self.verdicts["identical"] += 1
            else:
                self.verdicts["DIFFERENT"] += 1
            service.http.delete(f"/scans/{self._id}").raise_for_status()
            self._id = None
        return self._id is None


def soak(kills: int, seed: int) -> bool:
    chance, killed = random.Random(seed), Counter[str]()
    rows = [FIGURE_5, FIGURE_5 | {"T_y": 5}, FIGURE_5 | {"u": 0.25}]
    specifications = {
        "analytic": sampled(10**6, bridge={"durations": [0.1, 1, 10]}),
        "simulated": simulated(2.3 * replica_time(), rows, thresholds=[0.1, 0.2]),
    }
    with ExitStack() as stack:
        site = Site(stack)
        workloads = {name: Workload(site, each) for name, each in specifications.items()}
        for _ in range(kills):
            # One worker is enough, so some kills come while the last victim is still starting.
            until(site.mend, HANGING_SECONDS)
            calm = time.monotonic() + chance.uniform(0, LONGEST_CALM_SECONDS)
            while True:
                site.mend()
                for workload in workloads.values():
                    workload.keep_busy()
                if time.monotonic() > calm:
                    break
                time.sleep(0.1)
            site.kill(victim := chance.choice(VICTIMS), chance)
            killed[victim] += 1
            print(".", end="", file=sys.stderr, flush=True)
        for workload in workloads.values():
            until(lambda each=workload: site.mend() and each.judge(), HANGING_SECONDS)

    print(f"\nseed {seed}, {kills} kills: {_listed(killed)}; no job left hanging")
    for name, workload in workloads.items():
        print(f"{name} scans: {_listed(workload.verdicts)} (target: all identical)")
    return all({*workload.verdicts} == {"identical"} for workload in workloads.values())


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    sys.exit(0 if soak(**vars(parser.parse_args())) else 1)
