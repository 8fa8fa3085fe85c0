import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from gyrescan.scans import InputError, open_scan, query_scan
from gyrescan.scans.storage.results import Results
from gyrescan.scans.views.explorer import explorer, tally
from gyrescan.scans.views.explorer.bins import BEYOND, NO_VALUE, NOT_POSITIVE, Bins
from gyrescan.scans.views.explorer.explorer import Explorer
from gyrescan.scans.views.explorer.shelf import Shelf
from gyrescan.scans.views.explorer.views import Choices
from tests.specifications import DECADES, FIGURE_2, sampled

GRID = FIGURE_2 | {"u": {"min": -0.5, "max": 1.5, "num": 41}, "T_y": [100, 0.1, 1, 3]}
FIGURE_4 = {"x": "entropy_production", "y": "skewness_max"}


@pytest.fixture(scope="module")
def cloud(stored):
    return stored(sampled(3000), chunk_size=400)


@pytest.fixture(scope="module")
def grid(stored):
    return stored({"parameters": GRID}, chunk_size=20)


def opened(folder):
    explorer = Explorer(Results.at(folder), Shelf())
    return lambda check=lambda: None, **choices: explorer.view(Choices.parse(choices), check)


def assert_histograms(view, points):
    for each in view.histograms:
        assert_array_equal(each.counts, np.histogram(points[each.name], each.edges)[0])
        assert sum(each.counts) == view.matched


def test_cells_histograms_and_rows_agree_with_xarray_for_one_filter_after_another(
    cloud, monkeypatch
):
    monkeypatch.setattr(tally, "MOST_MARKERS", 5)
    scan, view_of = open_scan(cloud).load(), opened(cloud)
    for where, mask in (
        ("", scan.u > 0),
        ("skewness_max>=0.01, u<2", (scan.skewness_max >= 0.01) & (scan.u < 2)),
        ("T_x<T_y", scan.T_x < scan.T_y),
    ):
        view = view_of(**FIGURE_4, color="tau_max", where=[where], sort=["-u"], page=3)
        points = scan.isel(point=mask)
        assert view.matched == view.shown == int(mask.sum())
        assert [each.name for each in view.histograms] == [*FIGURE_2]
        assert_histograms(view, points)
        places = points.skewness_max, points.entropy_production, (view.y.edges, view.x.edges)
        counts = np.histogram2d(*places)[0].ravel()
        sums = np.histogram2d(*places, weights=points.tau_max)[0].ravel()
        assert_array_equal(view.cells.counts, counts)
        assert_allclose(view.cells.means, sums / np.where(counts, counts, np.nan), rtol=1e-12)
        assert [row["u"] for row in view.points] == sorted(points.u.values)[::-1][20:30]


def test_a_zoom_has_markers_with_every_digit_and_accounts_for_the_rest(cloud):
    view = opened(cloud)(x="u", y="T_x", color="anisotropy_sign", x_range="0.1,1", y_scale="linear")
    inside = query_scan(cloud, "u>=0.1, u<=1")
    for role, name in {"point": "point", "x": "u", "y": "T_x", "color": "anisotropy_sign"}.items():
        assert_array_equal(view.markers[role], inside[name])
    assert (view.x.scale, view.y.scale, view.color.levels) == ("log", "linear", [-1, 1])
    assert view.notes == [f"Not shown: {3000 - len(inside):,} points whose u is beyond this axis."]


def test_a_new_selection_reads_only_what_it_filters_by_and_one_chunk_of_rows(cloud, monkeypatch):
    monkeypatch.setattr(tally, "MOST_MARKERS", 5)
    view_of, read, reads = opened(cloud), Results.read, []
    view_of(**FIGURE_4)
    monkeypatch.setattr(Results, "read", lambda *given: reads.append(given[1:]) or read(*given))
    view_of(**FIGURE_4, where=["T_x>1"])
    # The first few chunks are under way before the markers prove too many.
    assert {name for name, chunk in reads if chunk > 3} == {"status", "T_x"}


def test_a_grid_is_a_heat_map_whose_missing_rows_stay_blank_until_they_come(grid, tmp_path):
    folder = shutil.copytree(grid, tmp_path / "running")
    late = folder / "results.zarr/status/c/2"
    late.rename(tmp_path / "late")
    view_of = opened(folder)
    for _ in ("running", "finished"):
        view = view_of(x="u", y="T_y", color="skewness_max")
        scan = open_scan(folder).load().transpose("T_y", "u")
        assert (view.x.levels, view.y.levels) == (scan.u.values.tolist(), [0.1, 1, 3, 100])
        assert_array_equal(view.cells.counts, scan.status.values.ravel() != 0)
        assert_array_equal(view.cells.means, scan.skewness_max.where(scan.status).values.ravel())
        assert_histograms(view, query_scan(folder))
        shutil.copy(tmp_path / "late", late)
    assert view.matched == 164
    assert view.histograms[0].counts == [8] * 20 + [4]  # whole levels to a bar
    zoomed = view_of(x="u", y="T_y", x_range="0.09,0.21")
    assert zoomed.x.levels == [0.1, 0.15, 0.2]


@pytest.mark.parametrize(
    ("choices", "note"),
    [
        ({"where": ["u>2"]}, "No points match."),
        ({"x": "T_x"}, "T_x is constant, at 0.1."),
        ({"x_scale": "log"}, "Not shown: 44 points whose u is zero or negative, which a log axis"),
        ({"y": "tau_max", "where": ["u>1.3"]}, "Not shown: 16 points with no value of tau_max."),
        ({"color": "u", "color_scale": "log"}, "Grey marks where u is zero or negative"),
    ],
)
def test_what_cannot_be_drawn_is_said(grid, choices, note):
    (said,) = opened(grid)(**{"x": "u", "y": "T_y"} | choices).notes
    assert said.startswith(note)


def test_a_fine_grid_is_a_heat_map_too_with_as_many_levels_in_each_cell(stored):
    fine = FIGURE_2 | {"u": {"min": 0, "max": 1, "num": 1200}, "T_y": [1, 2]}
    view = opened(stored({"parameters": fine}))(x="u", y="T_y")
    assert (view.heat_map, view.cells.counts) == (True, [5] * 480)


def test_a_lone_point_has_no_histograms_and_every_index_fits_a_log_axis(stored, cloud):
    view = opened(stored({"points": [FIGURE_2]}))(**FIGURE_4)
    assert (view.shown, view.histograms, view.notes) == (1, [], [])
    assert opened(cloud)(x="point", y="u", x_scale="log").shown == 2999


def test_a_variable_with_no_value_or_no_positive_one(stored):
    view_of = opened(stored({"parameters": FIGURE_2 | {"u": [-1, -0.5], "T_y": 0.1}}))
    view = view_of(x="u", y="tau_max", color="tau_max", y_scale="log")
    assert (view.shown, view.notes[-1]) == (0, "tau_max has no value at any point.")
    view = view_of(x="u", y="point", x_scale="log")
    assert view.shown == 0
    assert "2 points whose u is zero or negative" in view.notes[0]


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"x": "gama_x"}, "did you mean 'gamma_x'"),
        ({"x_range": "2,1"}, "x_range: must be two different numbers that rise"),
        ({"y_range": "1,nan"}, "y_range: 'nan' is not a finite number"),
        ({"x_range": "-1,1", "x_scale": "log"}, "cannot reach zero"),
        ({"page": 10**6}, "page"),
    ],
)
def test_bad_choices_are_refused(cloud, choices, words):
    with pytest.raises(InputError, match=words):
        opened(cloud)(**FIGURE_4 | choices)


def test_a_preview_counts_a_few_chunks_and_a_view_can_be_given_up(cloud, monkeypatch):
    monkeypatch.setattr(explorer, "PREVIEW_POINTS", 1200)
    view_of = opened(cloud)
    view = view_of(**FIGURE_4, preview=True)
    assert (view.share, view.matched) == (3 / 8, 1200)
    with pytest.raises(ZeroDivisionError):
        view_of(lambda: 1 / 0, **FIGURE_4)
    assert view_of(**FIGURE_4) == opened(cloud)(**FIGURE_4)


def test_the_bins_of_a_sampled_parameter_are_those_of_its_range(cloud):
    first = opened(cloud)(**FIGURE_4).histograms[0]
    assert (first.edges[0], first.edges[-1], first.scale) == (*DECADES.values(),)


@settings(max_examples=50)
@given(st.sampled_from(["linear", "log"]), st.floats(1e-30, 1e30), st.floats(1.001, 1e20))
def test_values_on_and_beside_edges_fall_as_in_numpy(scale, low, factor):
    edges = (np.geomspace if scale == "log" else np.linspace)(low, low * factor, 33)
    values = np.concatenate([edges, *(np.nextafter(edges, end) for end in (0, np.inf))])
    bins = Bins("u", scale, tuple(edges))
    counts = np.bincount(bins.slots_of(np.append(values, [np.nan, np.inf, 0])))
    assert_array_equal(counts[:BEYOND], np.histogram(values, edges)[0])
    assert counts[[NO_VALUE, NOT_POSITIVE]].tolist() == [2, scale == "log"]


def test_the_shelf_never_returns_what_it_has_overwritten():
    shelf, random, computed = Shelf(most_bytes=1000), np.random.default_rng(0), []
    for key in random.integers(1, 70, 2000).tolist():
        values = np.full(key * 9 if key == 69 else key, key, np.uint16)
        kept = shelf.get(key, np.uint16, lambda values=values: computed.append(1) or values)
        assert_array_equal(kept, values)
    assert 69 < len(computed) < 1900
