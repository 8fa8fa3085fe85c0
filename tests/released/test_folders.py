"""What a release wrote of written models, searches, analyses and fits opens, and continues."""

import json
import shutil
from pathlib import Path

import pytest
import xarray as xr

from gyrescan.scans import open_scan, plot_scan, run_scan
from tests.released import folders
from tests.released.cases import assert_same, columns

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/folders.json"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def pinned(release):
    return json.loads((release / "folders.json").read_text())


@pytest.fixture
def unpacked(release, tmp_path):
    def unpack(name):
        shutil.unpack_archive(release / f"{name}.zip", tmp_path)
        return tmp_path / name

    return unpack


@pytest.fixture
def same_rounding(pinned):
    if folders.rounding() != pinned["processor"]["rounding"]:
        pytest.skip("each round magnifies the last bits, in which this processor differs")


def test_a_written_models_scan_opens_and_plots(unpacked, pinned):
    folder = unpacked("written")
    assert_same(columns(open_scan(folder)), pinned["written"], rtol=0)
    assert plot_scan(folder).axes


def test_a_written_model_gives_the_same_values(stored, pinned):
    assert_same(columns(open_scan(stored(folders.WRITTEN))), pinned["written"])


def test_a_written_model_resumes_from_its_replicas(unpacked, pinned, cluster):
    folder = unpacked("interrupted-written")
    assert open_scan(folder).status.values.tolist() == [1, 0]
    kept = {path: path.stat().st_ino for path in folder.glob("replicas/*/*")}
    resumed = run_scan(folders.WRITTEN, folder, scheduler=cluster.address)
    assert_same(columns(resumed), pinned["written"])
    assert {path: path.stat().st_ino for path in kept} == kept


def test_a_search_opens_and_plots(unpacked, pinned):
    folder = unpacked("optimize")
    assert_same(columns(open_scan(folder), folders.EVERY_FIFTIETH), pinned["optimize"])
    assert plot_scan(folder).axes


@pytest.mark.usefixtures("same_rounding")
@pytest.mark.parametrize("name", folders.SEARCHES)
def test_a_search_tries_the_same_points(stored, pinned, name):
    found = open_scan(stored(folders.SEARCHES[name]))
    assert_same(columns(found, folders.EVERY_FIFTIETH), pinned[name])


def test_an_analysis_opens_and_is_made_again_in_its_folder(unpacked, pinned):
    folder = unpacked("analysis")
    assert_same(columns(xr.open_zarr(folder / "results.zarr")), pinned["analysis"], rtol=0)
    assert_same(columns(folders.analysed(folder)), pinned["analysis"])


def test_a_fit_opens_and_plots(unpacked, pinned):
    folder = unpacked("fit")
    assert_same(folders.draws_of(xr.open_zarr(folder / "posterior.zarr")), pinned["fit"], rtol=0)
    assert open_scan(folder / "scan").status.all()
    assert plot_scan(folder).axes


@pytest.mark.usefixtures("same_rounding")
def test_a_fit_simulates_a_lost_chunk_as_it_was(unpacked, pinned, cluster):
    folder = unpacked("fit")
    whole = columns(open_scan(folder / "scan"))
    last = max(int(path.name) for path in folder.glob("scan/results.zarr/status/c/*"))
    (folder / f"scan/results.zarr/statistics/c/{last}/0").write_bytes(b"damaged")
    posterior = folders.fitted(folder, scheduler=cluster.address)
    assert_same(columns(open_scan(folder / "scan")), whole)
    assert_same(folders.draws_of(posterior), pinned["fit"])


@pytest.mark.usefixtures("same_rounding")
def test_an_unfinished_fit_resumes_to_the_same_posterior(unpacked, pinned, cluster):
    folder = unpacked("unfinished-fit")
    done = open_scan(folder / "scan").status > 0
    assert done.any()
    assert not done.all()
    posterior = folders.fitted(folder, scheduler=cluster.address)
    assert_same(folders.draws_of(posterior), pinned["unfinished-fit"])
