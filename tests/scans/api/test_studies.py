"""A series of recordings as a scan, on a real cluster."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gyrescan.kernels import Status
from gyrescan.scans import InputError, analyze, open_scan, run_scan
from gyrescan.scans.api.loading import load_specification
from gyrescan.scans.api.running import plan_run
from gyrescan.scans.storage.locations import folder_at
from tests.studies import DRIVES, series

DATA = Path(__file__).parents[4] / "shared" / "data"


def bins_of(study):
    """The options that give `analyze` the bins that a study's points share."""
    return {
        "duration_edges": study["duration_edge"].to_numpy(),
        "waiting_limits": study["waiting_edge"].to_numpy()[[0, -1]],
        "frequency_limits": study["frequency"].to_numpy()[[0, -1]],
    }


def assert_as_analyzed(point, alone):
    """Every variable that both have, and those are all of a fixed shape."""
    shared = [name for name in alone.data_vars if "event" not in alone[name].dims]
    for name in shared:
        np.testing.assert_array_equal(point[name], alone[name], err_msg=name)
    assert point["notes"].item().count("\n") == alone.attrs["warnings"].count("\n")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    return folder, series(folder)


@pytest.fixture(scope="module")
def swept(files, stored):
    study = files[1] | {"parameters": {"w": [0.1, 0]}}
    study["recordings"] = study["recordings"] | {"smooth": "w", "scale": "0.2/c"}
    return stored(study)


def test_each_point_equals_analyze(files, swept):
    found = open_scan(swept).load()
    assert found["complete_count"].dims == ("sample", "c", "w", "threshold")
    assert found["sample"].to_numpy().tolist() == ["A 1", "B2"]
    assert (found["status"] == Status.OK).all()
    for sample, c, w in [("B2", 0.1, 0.1), ("A 1", 0.4, 0)]:
        options = {"dt": 0.05, "smooth": w, "scale": 0.2 / c, "exponents": False}
        alone = analyze(files[0] / f"{sample}_c{c}.npy", [0.05, 0.2], **options, **bins_of(found))
        assert_as_analyzed(found.sel(sample=sample, c=c, w=w), alone)
    assert (found["event_count"].sum("duration_bin") == found["complete_count"]).all()


def test_it_is_a_plain_zarr_store_of_format_3_that_netcdf_takes(swept, tmp_path):
    raw = xr.open_zarr(swept / "results.zarr")
    assert (raw.attrs["format_version"], raw.attrs["kind"]) == (3, "study")
    assert json.loads(raw["sample"].attrs["labels"]) == ["A 1", "B2"]
    open_scan(swept).to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    assert xr.load_dataset(tmp_path / "a.nc")["sample"].to_numpy().tolist() == ["A 1", "B2"]


def test_equal_conditions_are_pooled_and_thresholds_may_follow_them(files, stored):
    study = {"recordings": {"files": f"{files[0]}/*_c{{c}}.npy", "dt": 0.05}}
    found = open_scan(stored(study | {"avalanches": {"threshold": "c/2"}})).load()
    assert found["threshold_level"].to_numpy().tolist() == [[c / 2] for c in DRIVES]
    pooled = sorted(files[0].glob("*_c0.2.npy"))
    alone = analyze(pooled, 0.1, dt=0.05, **bins_of(found))
    assert_as_analyzed(found.sel(c=0.2), alone)


def test_a_table_of_conditions_off_any_grid(files, stored, tmp_path):
    rows = ["file;drive (V);sample", "B2_c0.4.npy;0,4;old", "B2_c0.1.npy;0,1;=young()"]
    (files[0] / "runs.csv").write_text("\n".join(rows))
    (files[0] / "study.toml").write_text('[recordings]\ntable = "runs.csv"\nthreshold = 0.2')
    found = open_scan(stored(files[0] / "study.toml"))
    assert found["status"].dims == ("point",)
    assert found["drive"].to_numpy().tolist() == [0.1, 0.4]
    assert found["sample"].to_numpy().tolist() == ["=young()", "old"]


def test_files_in_other_units_are_brought_to_those_of_the_first(files, stored, tmp_path):
    values = np.load(files[0] / "B2_c0.2.npy")
    for run, (time, step) in enumerate([("time (s)", 0.05), ("time (ms)", 50)]):
        table = pd.DataFrame({time: np.arange(len(values)) * step, "v": values})
        table.to_csv(tmp_path / f"{run}.csv", index=False)
    found = open_scan(
        stored({"recordings": {"files": f"{tmp_path}/{{run}}.csv", "threshold": 0.2}})
    )
    np.testing.assert_allclose(*found["mean_duration"], rtol=1e-9)
    assert "converted from ms to s" in found["notes"].to_numpy()[1]


def test_a_study_grows_resumes_and_refuses_a_changed_file(cluster, tmp_path):
    study, out = series(tmp_path / "in", samples=["a"]), tmp_path / "out"

    def run():
        return run_scan(study, out, scheduler=cluster.address).load()

    def stamps():
        return {path.name: path.stat().st_mtime_ns for path in (out / "points").iterdir()}

    first, before = run(), stamps()
    series(tmp_path / "in", [0.05], ["a"], length=6000)
    (tmp_path / "in/a_c0.3.npy").write_bytes(b"\x93NUMPY broken")
    grown = run()
    assert before.items() < stamps().items()
    assert len(stamps()) == len(before) + 1
    xr.testing.assert_equal(grown.sel(c=list(DRIVES)), first)
    assert grown["status"].to_numpy().tolist() == [1, 1, 1, Status.FAILED, 1]
    assert re.search(r"Point 3 failed. .*a_c0.3.npy: cannot be read", grown.attrs["warnings"])
    assert "cannot be read" in grown["notes"].sel(c=0.3).item()

    (out / "points" / min(before)).write_bytes(b"PK")
    shutil.rmtree(out / "results.zarr/p_value/c/1")
    xr.testing.assert_identical(run(), grown)
    assert (out / "points" / min(before)).stat().st_size > 1000

    np.save(tmp_path / "in/a_c0.1.npy", np.arange(9.0))
    with pytest.raises(InputError, match=r"a_c0.1.npy: has changed since this study began"):
        run()


def test_the_dry_run_lists_the_files_and_how_the_first_is_read(files, local_command, tmp_path):
    (tmp_path / "study.json").write_text(json.dumps(files[1]))
    shown = local_command("run study.json --out out --dry-run").out
    assert re.search(r'B2_c0.4.npy +sample = "B2", c = 0.4', shown)
    assert "A 1_c0.1.npy: Read 3,000 samples, timed by --dt, 0.05 apart." in shown
    assert "6 points" in shown
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"recordings": {"smoth": 1}}, "recordings.smoth: unknown key 'smoth'; did you mean"),
        ({"recordings": {"smooth": "cc"}}, "recordings.smooth: unknown parameter 'cc'"),
        ({"recordings": {"smooth": "sample"}}, "sample is a label, and not a number"),
        (
            {"recordings": {"scale": "c - 0.1"}},
            "recordings.scale: should be greater than 0.*c = 0.1",
        ),
        ({"recordings": {"column": "F"}}, "unknown numeric column 'F'"),
        ({"recordings": {"table": "a.csv"}}, "give either files"),
        ({"recordings": {"files": [{"file": "gone.csv"}]}}, "gone.csv: no such file"),
        ({"recordings": {"files": [{"file": "a", "c": 1}, {"file": "b"}]}}, "same conditions"),
        ({"recordings": {"files": [{"file": "a", "a/b": 1}]}}, "'a/b' cannot name a condition"),
        ({"recordings": {"files": []}}, "recordings.files: must list tables"),
        ({"avalanches": {"threshold": 1}}, "avalanches.threshold: is the same as"),
        (
            {"avalanches": {"phases": "10*c + n"}, "parameters": {"n": 1}},
            "event_phase would differ",
        ),
        ({"parameters": {"w": [1, 2]}}, "parameters.w: is used by no option"),
        ({"parameters": {"c": 1}}, "parameters.c: is a condition of the files too"),
        ({"parameters": {"p_value": 1}, "recordings": {"scale": "p_value"}}, "name of a result"),
        ({"model": "abbm"}, "model: has no place in a study"),
    ],
)
def test_mistakes_are_refused_by_name(files, tmp_path, change, said):
    study = files[1] | change
    study |= {key: files[1][key] | change[key] for key in change.keys() & files[1].keys()}
    with pytest.raises(InputError, match=said):
        plan_run(load_specification(study), folder_at(tmp_path))


@pytest.mark.slow
@pytest.mark.skipif(not DATA.is_dir(), reason="the measured recordings are absent")
def test_nine_recordings_of_friction(stored):
    reading = {"column": "Fnorm", "smooth": 0.01, "derivative": True, "invert": True}
    files = {"files": f"{DATA}/stickslip/k{{k}}Nm_v{{v}}.mat"}
    found = open_scan(stored({"recordings": reading | files, "avalanches": {"threshold": 0.2}}))
    assert dict(found["status"].sizes) == {"k": 3, "v": 3}
    for k in found["k"].to_numpy():
        for v in found["v"].to_numpy():
            file = f"stickslip/k{k:g}Nm_v{v:g}.mat"
            alone = analyze(DATA / file, 0.2, **reading, **bins_of(found))
            assert_as_analyzed(found.sel(k=k, v=v).load(), alone)
