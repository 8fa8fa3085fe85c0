import json
import shutil
import socket
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.image import imread

from gyrescan.scans import InputError, fit, open_scan, plot_scan, run_scan
from gyrescan.service import Client
from tests import fits
from tests.faults.outcomes import bits
from tests.fits import DRIVEN, entropy_rate, log

SIGNAL = fits.gyrator(4000, 0.1, 1, **DRIVEN)
MODEL = {"parameters": DRIVEN | {"T_x": log(0.05, 5)}, "sampling": {"count": 2100}}


@pytest.fixture(scope="module")
def first(cluster, tmp_path_factory):
    out = tmp_path_factory.mktemp("fit")
    return out, fit(SIGNAL, MODEL, out, dt=0.1, scheduler=cluster.address)


def test_the_folder(first):
    out, posterior = first
    assert xr.open_zarr(out / "posterior.zarr").load().identical(posterior)
    assert posterior["entropy_rate"].dims == ("draw",)
    assert 0.01 < posterior["fit_p_value"].item() <= 1
    np.testing.assert_allclose(posterior["entropy_rate"], entropy_rate(*map(posterior.get, DRIVEN)))
    errors = np.log(posterior["T_x"] / DRIVEN["T_x"])
    assert abs(errors.mean()) < 3.5 * errors.std() < 1.4
    assert "The model gyrator fits" in posterior.attrs["summary"]
    assert imread(out / "report.png").std() > 0
    assert (open_scan(out / "scan")["round"] >= 0).all()
    assert len(plot_scan(out).axes) == 3


def test_another_fit_is_refused_the_folder(first):
    with pytest.raises(InputError, match="another specification"):
        fit(SIGNAL, MODEL, first[0], dt=0.1, seed=1)


@pytest.mark.slow
def test_what_is_lost_comes_back(first, cluster, tmp_path):
    out = shutil.copytree(first[0], tmp_path / "out")
    (out / "scan/results.zarr/statistics/c/3/0").write_bytes(b"damaged")
    (out / "scan/rounds/2").unlink()
    shutil.rmtree(out / "posterior.zarr")
    (out / "report.png").unlink()
    assert fit(SIGNAL, MODEL, out, dt=0.1, scheduler=cluster.address).equals(first[1])
    assert bits(out / "scan") == bits(first[0] / "scan")


def test_the_command_gets_the_same_draws_from_a_service(first, command, service):
    np.save("signal.npy", SIGNAL)
    Path("prior.json").write_text(json.dumps(MODEL))
    line = f"fit signal.npy --dt 0.1 --model prior.json --out out --server {service.url}"
    assert first[1].attrs["summary"] in command(line).out
    assert xr.open_zarr("out/posterior.zarr").load().equals(first[1])
    count = len(service.http.get("/scans", params={"limit": 1000}).json()["scans"])
    command(line)
    with Client(service.url) as client:
        assert client.fit(SIGNAL, "prior.json", "by-client", dt=0.1).equals(first[1])
        assert client.list()  # it stays open
    assert fit(SIGNAL, "prior.json", "by-keyword", dt=0.1, server=service.url).equals(first[1])
    assert len(service.http.get("/scans", params={"limit": 1000}).json()["scans"]) == count
    assert "--smooth" in command(f"{line} --smooth 100", 2).err


@pytest.mark.slow
def test_the_chunk_size_changes_no_bit(first, cluster, tmp_path):
    stored = first[0] / "scan/specification.json"
    run_scan(stored, tmp_path, scheduler=cluster.address, chunk_size=700)
    assert bits(tmp_path) == bits(first[0] / "scan")


@pytest.mark.slow
def test_several_models(command, cluster):
    np.save("signal.npy", fits.abbm(30_000, 0.05, 1, k=1, c=0.7, sigma=1.4))
    models = "--model abbm --model gyrator"
    said = command(f"fit signal.npy --dt 0.05 {models} --out out --scheduler {cluster.address}").out
    assert "Only abbm fits, so it is preferred." in said
    assert Path("out/comparison.txt").read_text() in said
    assert xr.open_zarr("out/gyrator/posterior.zarr")["fit_p_value"] < 0.01


def test_the_dashboard_listens_where_the_environment_says(local_command, monkeypatch):
    np.save("signal.npy", SIGNAL)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        monkeypatch.setenv("GYRESCAN_DASHBOARD", address)
        said = local_command("fit signal.npy --dt 0.1 --model gyrator --out out", 2).err
    assert f"cannot listen on {address}" in said
