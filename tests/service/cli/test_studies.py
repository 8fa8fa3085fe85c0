"""Studies and analyses on a service, through the commands and the client."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gyrescan.scans import InputError, open_scan
from gyrescan.service import Client
from tests.fits import abbm
from tests.scans.api.test_studies import DATA
from tests.studies import series


def test_a_study_is_submitted_extended_and_cleared_away(command, service, tmp_path):
    study = series(tmp_path / "in", [0.1], ["cli"])
    shutil.copy(tmp_path / "in/cli_c0.1.npy", tmp_path / "in/cli_c0.15.npy")
    study["recordings"]["files"] = "{sample}_c{c}.npy"
    (tmp_path / "in/study.json").write_text(json.dumps(study))
    shown = command("submit in/study.json --dry-run").out
    assert re.search(r'cli_c0.15.npy +sample = "cli", c = 0.15\n', shown)
    assert "cli_c0.1.npy: Read 3,000 samples" in shown

    def posts():
        pattern = r'_count{method="POST",route="/recordings",status="201"} (\d+)'
        return int(re.search(pattern, service.http.get("/metrics").text)[1])

    before = posts()
    id = command("submit in/study.json --wait").out.strip()
    assert "has all of these" in command(f"extend {id} --files in/{{sample}}_c{{c}}.npy", 2).err
    series(tmp_path / "in", [0.3], ["cli"])
    grown = command(f"extend {id} --files in/{{sample}}_c{{c}}.npy --wait").out.strip()
    assert posts() == before + 1
    found = open_scan(f"{service.url}/scans/{grown}")
    assert found["c"].to_numpy().tolist() == [0.1, 0.15, 0.3]
    with Client(service.url) as client:
        events = client.measured(grown, 2)
        assert events.sizes["event"] == found["complete_count"].sel(c=0.3).sum() > 0
        with pytest.raises(InputError, match="is not an upload's id"):
            client.delete_upload(f"../scans/{id}")

    short = re.search(r"(\w{12}) .*cli_c0.3.npy", command("uploads").out)[1]
    assert "is deleted" in command(f"uploads --delete {short}").out
    assert "is not an upload's id" in command(f"uploads --delete {short}", 2).err


@pytest.mark.parametrize(
    "options",
    [
        "a.csv b.csv --smooth 0.05 --gyrator gamma_x=3,gamma_y=0.5,u=1,T_x=0.1,T_y=100",
        pytest.param("b.csv --threshold 0.1 --bins 4 --missing none", marks=pytest.mark.slow),
    ],
)
def test_analyze_on_a_service_writes_what_it_writes_here(command, service, tmp_path, options):
    for seed, (name, column) in enumerate([("a.csv", "v"), ("b.csv", "v (mV)")]):
        table = {"time (s)": np.arange(8000) * 0.05, column: abbm(8000, 0.05, seed, 1, 0.3, 1)}
        pd.DataFrame(table).to_csv(tmp_path / name, index=False)
    here = command(f"analyze {options} --threshold 0.2 --out here")
    there = command(f"analyze {options} --threshold 0.2 --out there --server {service.url}")
    assert there.out == here.out.replace(" to here", " to there").replace("here/", "there/")
    assert re.findall("Note: .*", there.err) == re.findall("Note: .*", here.err)
    results = (xr.load_dataset(f"{out}/results.zarr", engine="zarr") for out in ("here", "there"))
    xr.testing.assert_identical(*results)
    for file in (each for each in (tmp_path / "here").iterdir() if each.is_file()):
        assert file.read_bytes() == (tmp_path / "there" / file.name).read_bytes(), file.name


def test_analyze_on_a_service_explains_a_file_that_it_cannot_read(command, service, tmp_path):
    (tmp_path / "a.csv").write_text("time,v\n0,1\n1,2\n2,0\n")
    (tmp_path / "b.npy").write_bytes(b"\x93NUMPY broken")
    for files in ("a.csv --column F", "a.csv b.npy", "absent.csv"):
        line = f"analyze {files} --threshold 1 --out out"
        assert command(f"{line} --server {service.url}", 2).err == command(line, 2).err


@pytest.mark.slow
@pytest.mark.skipif(not DATA.is_dir(), reason="the measured recordings are absent")
def test_nine_recordings_of_friction_equal_the_local_study(service, stored):
    reading = {"column": "Fnorm", "smooth": 0.01, "derivative": True, "invert": True}
    files = {"files": f"{DATA}/stickslip/k{{k}}Nm_v{{v}}.mat"}
    study = {"recordings": reading | files, "avalanches": {"threshold": 0.2}}
    with Client(service.url) as client:
        found = client.open(client.wait(client.submit(study))).load()
    assert dict(found["status"].sizes) == {"k": 3, "v": 3}
    assert (found["complete_count"] > 0).all()
    xr.testing.assert_equal(found, open_scan(stored(study)).load())
