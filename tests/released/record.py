"""Writes what the tests here compare with. It is run once, with the release itself installed:

    python -m tests.released.record COMMIT

A record is never made again. A later release adds a folder of its own.
"""

import json
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from gyrescan.scans import open_scan, run_scan
from tests.processes import GYRESCAN, Service, environment, until
from tests.released import cases, folders, surface


def kill_when(path, *arguments):
    """Run a command on one worker, and kill it as soon as it has stored ``path``."""
    command = [GYRESCAN, *map(str, arguments), "--workers", "1"]
    with subprocess.Popen(command, env=environment()) as run:
        until(path.exists, 600)
        run.send_signal(signal.SIGKILL)


def interrupt(specification, folder):
    """Kill a run that has stored its first point, and one replica of its second."""
    (file := folder.with_suffix(".json")).write_text(json.dumps(specification))
    first = folder / "results.zarr/status/c/0"
    kill_when(first, "run", file, "--out", folder, "--chunk-size", 1)
    assert not first.with_name("1").exists()
    (folder / "replicas/1-0/1").unlink(missing_ok=True)
    assert (folder / "replicas/1-0/0").exists()


def interrupt_fit(folder):
    """Kill a fit in its second round."""
    np.save(recording := folder.with_suffix(".npy"), folders.signal())
    (model := folder.with_suffix(".json")).write_text(json.dumps(folders.fit_model(folder.name)))
    arguments = "fit", recording, "--dt", folders.DT, "--model", model, "--out", folder
    kill_when(folder / "scan/rounds/1", *arguments)
    assert not (folder / "posterior.zarr").exists()


def archive(folder, out):
    """Zip a folder, without the name of the machine that wrote it, and with tiny figures."""
    for path in folder.rglob("*.json"):
        path.write_text(path.read_text().replace(json.dumps(socket.gethostname()), '"host"'))
    for path in folder.glob("*.png"):  # a report is never read again, and is most of the size
        with Image.open(path) as image:
            image.reduce(32).save(path)
    shutil.make_archive(out / folder.name, "zip", folder.parent, folder.name)


def record_folders(out, scratch):
    """Written models, searches, analyses and fits."""
    interrupt(folders.WRITTEN, scratch / "interrupted-written")
    interrupt_fit(scratch / "unfinished-fit")
    values = {"processor": {"rounding": folders.rounding()}}
    values["written"] = cases.columns(run_scan(folders.WRITTEN, scratch / "written", workers=1))
    for name, specification in folders.SEARCHES.items():
        found = run_scan(specification, scratch / name, workers=1)
        values[name] = cases.columns(found, folders.EVERY_FIFTIETH)
    values["analysis"] = cases.columns(folders.events_of(folders.analysed(scratch / "analysis")))
    for folder in (scratch / "fit", scratch / "whole/unfinished-fit"):
        values[folder.name] = folders.draws_of(folders.fitted(folder, workers=1))
    for name in ("written", "interrupted-written", "optimize", "analysis", "fit", "unfinished-fit"):
        archive(scratch / name, out)
    _write(out / "folders.json", values)


def record(out, scratch):
    data = scratch / "data"
    interrupt(cases.INTERRUPTED, scratch / "interrupted")
    archive(scratch / "interrupted", out)
    with Service(data, "--workers", 2) as service:

        def opened(id):
            return open_scan(data / id, unstack=False)

        values = {"points": {}, "simulated": {}, "replicas": {}, "extended": {}}
        for name, specification in cases.SAMPLED.items():
            values["points"][name] = cases.points_of(opened(service.run(specification)))
        for name, specification in cases.SIMULATED.items():
            values["simulated"][name] = cases.columns(opened(id := service.run(specification)))
            values["replicas"][name] = cases.replica_lengths(data / id)
        values["uninterrupted"] = cases.columns(opened(id := service.run(cases.INTERRUPTED)))
        for name, extension in cases.EXTENSIONS.items():
            job = service.http.post(f"/scans/{id}/extend", json=extension).json()
            values["extended"][name] = cases.columns(opened(service.finish(job["id"])["id"]))
        routes = surface.routes(service.http.get("/openapi.json").json())
    values["paths"] = {model: cases.paths(model) for model in cases.POINTS}
    _write(out / "values.json", values)
    facts = {"names": surface.names(), "flags": surface.flags(), "routes": routes}
    _write(out / "surface.json", facts)


def _write(path, groups):
    """JSON with a line for each entry."""
    lines = (
        f"{json.dumps(name)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in group.items())
        + "\n}"
        for name, group in groups.items()
    )
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    (out := Path(__file__).with_name(sys.argv[1])).mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        record_folders(out, Path(scratch))
        record(out, Path(scratch))
