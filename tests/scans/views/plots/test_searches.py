import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gyrescan.scans import InputError, open_scan, plot_scan
from gyrescan.scans.views.plots.images import render
from tests.searches import search, simulated_search
from tests.specifications import sampled


@pytest.fixture(scope="module")
def optimum(stored):
    return stored(search(1400, where=["entropy_production<=1"]), chunk_size=200)


@pytest.fixture(scope="module")
def edge(stored):
    return stored(search(3000, "frontier"))


def line(figure, label):
    (found,) = (each for each in figure.axes[0].lines if each.get_label() == label)
    return found.get_data()


def test_progress_has_the_best_so_far_of_the_points_that_meet_the_conditions(optimum):
    scan = open_scan(optimum).load()
    tops = scan["skewness_max"].where(scan["entropy_production"] <= 1).groupby(scan["round"]).max()
    rounds, values = line(plot_scan(optimum), "best so far")
    assert_array_equal(rounds, range(6))
    assert_array_equal(values, np.maximum.accumulate(tops.values))


@pytest.mark.parametrize("chunks", [0, 3])
def test_a_search_is_plotted_while_it_runs(optimum, tmp_path, chunks):
    folder = shutil.copytree(optimum, tmp_path / "scan")
    for chunk in range(chunks, 7):
        (folder / f"results.zarr/status/c/{chunk}").unlink()
    figure = plot_scan(folder)
    assert render(figure, "png")
    if chunks:
        assert_array_equal(line(figure, "best so far")[0], range(3))
    else:
        assert "No finished point" in figure.axes[0].texts[0].get_text()


def test_the_frontier_is_drawn_through_its_points(edge):
    scan = open_scan(edge).load()
    found = scan["skewness_max"][json.loads(scan.findings)["frontier"]]
    assert_array_equal(line(plot_scan(edge), "frontier")[1], found[found > 0])
    middle = plot_scan(edge, "progress").axes[0].lines[0].get_ydata()
    assert middle[0] > 0.01 > middle[-1]


def test_a_part_of_the_points_gets_its_own_edge(edge):
    part = open_scan(edge).isel(point=slice(100, 1000)).load()
    _, values = line(plot_scan(part), "frontier so far")
    assert np.isin(values, part["skewness_max"]).all()
    assert values.max() == part["skewness_max"].max()


def test_a_simulated_search_shows_its_fresh_measurements(stored):
    scan = open_scan(stored(simulated_search(28)))
    value = json.loads(scan.findings)["best"]["values"]["skewness_of_mean"]
    assert value == pytest.approx(float(scan["skewness_of_mean"][24:].mean()))
    assert line(plot_scan(scan), "best point, measured again")[1] == [value, value]
    assert render(plot_scan(stored(simulated_search(48, "frontier"))), "png")


def test_the_kinds_say_what_they_need(optimum, stored):
    with pytest.raises(InputError, match="progress is for searches"):
        plot_scan(stored(sampled(5)), "progress")
    with pytest.raises(InputError, match='needs a scan with method = "frontier"'):
        plot_scan(optimum, "frontier")
    with pytest.raises(InputError, match="x: does not apply to the kind progress"):
        plot_scan(optimum, "progress", x="u")
