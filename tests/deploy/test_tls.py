"""Dask's own TLS settings, as ``deploy/make-tls.sh`` writes them."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.faults import machines
from tests.faults.outcomes import bits
from tests.processes import gyrescan, until
from tests.specifications import sampled

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl"),
]


def make_settings(folder):
    script = Path(__file__).parents[2] / "deploy/make-tls.sh"
    subprocess.run([script, folder], check=True, capture_output=True)
    return {"DASK_CONFIG": folder / "dask.yaml"}


def run(folder, *options, **variables):
    (folder / "scan.json").write_text(json.dumps(sampled(500)))
    return gyrescan("run", "scan.json", "--out", "out", *options, cwd=folder, **variables)


def test_only_those_with_the_key_can_use_the_cluster(tmp_path, stored):
    settings, port = make_settings(tmp_path / "tls"), machines.free_port()
    address = f"tls://127.0.0.1:{port}"
    with machines.scheduler(port, **settings), machines.worker(address, **settings) as worker:
        until(lambda: "Registered to" in worker.log)
        refused = run(tmp_path, "--scheduler", address, **make_settings(tmp_path / "other"))
        assert refused.returncode == 1
        assert "certificate" in refused.stderr
        ended = run(tmp_path, "--scheduler", address, **settings)
        assert ended.returncode == 0, ended.stderr
    assert bits(tmp_path / "out") == bits(stored(sampled(500)))


def test_local_workers_follow_the_same_settings(tmp_path, stored):
    ended = run(tmp_path, "--workers", 1, **make_settings(tmp_path / "tls"))
    assert ended.returncode == 0, ended.stderr
    assert bits(tmp_path / "out") == bits(stored(sampled(500)))
