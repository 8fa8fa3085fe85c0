"""A study on two workers against a loop over `analyze`, and the service's memory as studies grow.

The study's time is all of `run_scan` on a cluster that has started: hashing, storing and flushing.
An argument scales the number of recordings.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.figures import peak_memory, report, seconds
from gyrescan.scans import analyze, run_scan, trajectory
from gyrescan.scans.execution.cluster import Cluster
from gyrescan.service import Client
from tests.processes import Service

STEP, THRESHOLD = 1e-3, 1e-3
SHARE = float(sys.argv[1]) if len(sys.argv) > 1 else 1


def series(folder, count, samples):
    """ABBM paths, each a stretch of one long path, so that no two files are the same."""
    folder.mkdir()
    point = {"k": 1, "c": 1, "sigma": 2}
    path = trajectory(point, model="abbm", time=4 * samples * STEP, step=STEP)["v"].to_numpy()
    for run, first in enumerate(np.linspace(0, 3 * samples, count).astype(int)):
        np.save(folder / f"{run}.npy", path[first : first + samples])
    recordings = {"files": f"{folder}/{{run}}.npy", "dt": STEP}
    return {"recordings": recordings, "avalanches": {"threshold": THRESHOLD}}


def speed(scratch):
    few, study = series(scratch / "few", 4, 10**6), series(scratch / "all", int(200 * SHARE), 10**6)
    files = sorted((scratch / "all").iterdir())
    with Cluster(workers=2, dashboard="127.0.0.1:0") as cluster:
        assert cluster.wait_for_scheduler(120)
        run_scan(few, scratch / "warm", scheduler=cluster.address)
        analyze(files[0], THRESHOLD, dt=STEP)
        ours = seconds(lambda: run_scan(study, scratch / "out", scheduler=cluster.address))
    loop = seconds(lambda: [analyze(file, THRESHOLD, dt=STEP) for file in files])
    what = f"speed of a study of {len(files)} recordings against a loop over analyze"
    report(what, loop / ours, "target 1.7x", f"{ours:.1f} s against {loop:.1f} s")


def service_memory(scratch, count):
    """In a fresh service, through the uploads and the run. Short files keep it quick."""
    study = series(scratch / f"files-{count}", count, 2000)
    study["avalanches"]["exponents"] = False
    with (
        Service(scratch / f"data-{count}", "--workers", 2) as service,
        Client(service.url) as client,
    ):
        assert client.wait(client.submit(study).id).state == "succeeded"
        return peak_memory(service.process.pid)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        speed(Path(name))
        small, large = (service_memory(Path(name), int(count * SHARE)) for count in (200, 2000))
    detail = f"{large / 1e6:.0f} MB against {small / 1e6:.0f} MB"
    report("the service's memory at ten times the recordings", large / small, "target 1.2x", detail)
