"""What a scan promises, however its points are chosen."""

import shutil

import pytest

from gyrescan.scans import open_scan, run_scan
from gyrescan.scans.sampling import SAMPLERS
from gyrescan.scans.specification import Specification
from tests.faults.outcomes import act, bits
from tests.searches import search, simulated_search
from tests.specifications import DECADES, FIGURE_2, sampled

SCANS = {
    "grid": {"parameters": dict.fromkeys(FIGURE_2, DECADES | {"num": 3})},
    "table": {"points": [FIGURE_2 | {"T_x": 1 + row} for row in range(50)]},
    "random": sampled(500),
    "sobol": sampled(500, "sobol"),
    "optimize": search(1000, where=["entropy_production<=1"]),
    "frontier": search(2200, "frontier"),
    "simulated optimize": simulated_search(30),
    "simulated frontier": simulated_search(68, "frontier"),
}
every = pytest.mark.parametrize("name", SCANS)


@pytest.fixture(scope="module")
def first_run(stored):
    folders = {}

    def run(name):
        if name not in folders:
            folders[name] = stored(SCANS[name], chunk_size=count_of(name) // 7)
        return folders[name]

    return run


def count_of(name):
    return Specification.parse(SCANS[name]).count


def test_no_sampler_is_left_out():
    """A fit cannot be extended, and a study has one point to a chunk and grows by files.

    tests/service/cli/test_fit.py and tests/scans/api/test_studies.py hold those to the rest.
    """
    methods = {Specification.parse(each).method for each in SCANS.values()}
    assert methods == {*SAMPLERS} - {"fit", "study"}


@every
def test_the_chunk_size_changes_no_bit(name, first_run, stored):
    assert bits(stored(SCANS[name], chunk_size=count_of(name))) == bits(first_run(name))


@every
def test_points_are_distinct_enough_and_within_their_ranges(name, first_run):
    scan = open_scan(first_run(name), unstack=False).load()
    assert scan["status"].all()
    for parameter, values in SCANS[name].get("parameters", {}).items():
        low, high = (values["min"], values["max"]) if isinstance(values, dict) else (values, values)
        assert low <= scan[parameter].min() <= scan[parameter].max() <= high
    distinct = set(zip(*(scan[each].values for each in FIGURE_2), strict=True))
    assert len(distinct) > count_of(name) / 2


@every
def test_whatever_is_lost_comes_back_the_same(name, first_run, cluster, tmp_path):
    folder = shutil.copytree(first_run(name), tmp_path / "scan")
    (folder / "results.zarr/skewness_max/c/1").write_bytes(b"damaged")
    (folder / "results.zarr/status/c/5").unlink()
    (folder / "rounds/1").unlink(missing_ok=True)
    run_scan(SCANS[name], folder, scheduler=cluster.address)
    assert bits(folder) == bits(first_run(name))
    assert not [*folder.glob("rounds/part-*")]


@pytest.mark.parametrize("name", [name for name in SCANS if "sampling" in SCANS[name]])
def test_an_extension_is_the_larger_scan(name, first_run, service):
    smaller = SCANS[name] | {
        "sampling": SCANS[name]["sampling"] | {"count": count_of(name) * 3 // 4}
    }
    larger = act(service, service.run(smaller), "extend", count=count_of(name))["id"]
    service.finish(larger)
    assert bits(service.data / larger) == bits(first_run(name))
