import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr
from numpy.testing import assert_array_equal

from gyrescan.scans import InputError, ScanError, open_scan, query_scan, run_scan
from gyrescan.scans.storage.local import LocalFolder
from gyrescan.scans.storage.results import FORMAT_VERSION, Results
from gyrescan.scans.storage.variables import Variable
from tests.specifications import sampled

PLAIN_XARRAY = """
import sys, warnings
sys.modules["gyrescan"] = None
warnings.simplefilter("error")
import xarray
dataset = xarray.open_zarr(sys.argv[1]).load()
status, skewness = dataset.status, dataset.skewness_max
print(int((status == 0).sum()), int(skewness.isnull().sum()), status.dtype)
"""


@pytest.fixture(scope="module")
def finished(stored):
    return stored(sampled(25, name="x", bridge={"durations": [1, 2], "phases": 3}), chunk_size=10)


@pytest.fixture
def copy(finished, tmp_path):
    return Path(shutil.copytree(finished, tmp_path / "scan"))


def test_zarr_reads_what_was_written_with_or_without_consolidation(finished):
    results = Results.at(finished)
    for consolidated in (True, False):
        group = zarr.open_group(finished / "results.zarr", mode="r", use_consolidated=consolidated)
        assert sorted(group.array_keys()) == sorted(results.variables)
        for variable in results.per_point:
            ours = np.concatenate([results.read(variable.name, chunk) for chunk in range(3)])
            assert_array_equal(group[variable.name][:], ours)


def test_plain_xarray_opens_a_half_finished_scan_without_a_warning(copy):
    for chunk in copy.glob("results.zarr/*/c/1"):
        shutil.rmtree(chunk) if chunk.is_dir() else chunk.unlink()
    command = [sys.executable, "-c", PLAIN_XARRAY, copy / "results.zarr"]
    reader = subprocess.run(command, capture_output=True, text=True)
    assert (reader.stdout.split(), reader.stderr) == (["10", "10", "uint8"], "")


def test_the_dataset_describes_itself(finished, tmp_path):
    dataset = xr.open_zarr(finished / "results.zarr")
    assert set(dataset.coords) == {"gamma_x", "gamma_y", "u", "T_x", "T_y", "duration", "phase"}
    assert all("long_name" in each.attrs for each in dataset.variables.values())
    assert dataset.status.flag_meanings == "pending ok equilibrium unstable failed"
    assert dataset.format_version == 2
    assert json.loads(dataset.specification)["sampling"]["count"] == 25
    assert json.loads(dataset.software_versions)[0]["numpy"] == np.__version__
    dataset.to_netcdf(tmp_path / "copy.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "copy.nc"), dataset)


@pytest.mark.parametrize(
    "damage", [lambda data: data[:30] + bytes([data[30] ^ 1]) + data[31:], None]
)
def test_a_query_never_passes_damage_off_as_data(copy, damage):
    chunk = copy / "results.zarr/tau_max/c/1"
    chunk.write_bytes(damage(chunk.read_bytes())) if damage else chunk.unlink()
    with pytest.raises(ScanError, match=r"chunk 1 of tau_max .* resume"):
        query_scan(copy)


def test_a_newer_format_is_refused_and_left_alone(copy):
    for path in (copy / "job.json", copy / "results.zarr/zarr.json"):
        newer = f'"format_version": {FORMAT_VERSION + 1}'
        path.write_text(path.read_text().replace('"format_version": 2', newer))
    before = (copy / "job.json").read_bytes()
    for use in (open_scan, query_scan, lambda out: run_scan(copy / "specification.json", out)):
        with pytest.raises(
            InputError, match=rf"format version {FORMAT_VERSION + 1}.*upgrade gyrescan"
        ):
            use(copy)
    assert (copy / "job.json").read_bytes() == before


def test_names_that_differ_in_case_are_refused_by_a_disk_that_ignores_it(tmp_path):
    class Folding(LocalFolder):
        def read(self, key):
            return super().read(key.lower())

        def write(self, key, data):
            super().write(key.lower(), data)

    variables = {name: Variable(name, {"long_name": name}) for name in "kK"}
    Results(LocalFolder(tmp_path), variables, 1, 1, {}).create([])
    with pytest.raises(InputError, match="ignores case"):
        Results(Folding(tmp_path), variables, 1, 1, {}).create([])
