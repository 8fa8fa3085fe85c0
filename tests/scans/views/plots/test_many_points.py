import shutil

import numpy as np
import pytest
from matplotlib.colors import LogNorm, to_rgb

from gyrescan.scans import InputError, open_scan, plot_scan
from gyrescan.scans.views.plots import scatter, source
from gyrescan.scans.views.plots.images import render
from gyrescan.scans.views.plots.look import style
from tests.specifications import DECADES, FIGURE_2, sampled

GRID = FIGURE_2 | {
    "u": {"min": 0, "max": 1.5, "num": 7},  # from equilibrium to unstable
    "T_x": [1, 0.1],
    "T_y": DECADES | {"num": 5},
}


@pytest.fixture(scope="module")
def cloud(stored):
    return stored(sampled(600), chunk_size=200)


@pytest.fixture(scope="module")
def grid(stored):
    return stored({"parameters": GRID}, chunk_size=10)


def markers(figure):
    return np.concatenate([each.get_offsets() for each in figure.axes[0].collections])


def cells(figure):
    return figure.axes[0].collections[-1].get_array().filled(np.nan)


def without_chunks(folder, copy, chunks):
    shutil.copytree(folder, copy)
    for chunk in chunks:
        for file in copy.glob(f"results.zarr/*/c/{chunk}"):
            file.unlink()
    return copy


def test_each_class_has_its_points_and_its_colour(cloud):
    scan, axes = open_scan(cloud).load(), plot_scan(cloud).axes[0]
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert "entropy production" in axes.get_xlabel()
    for sign, dots, key in zip((1, -1), axes.collections, axes.lines, strict=True):
        chosen = scan.isel(point=scan.anisotropy_sign == sign)
        expected = np.column_stack([chosen.entropy_production, chosen.skewness_max])
        np.testing.assert_array_equal(dots.get_offsets(), expected)
        assert tuple(dots.get_facecolor()[0, :3]) == to_rgb(key.get_color())
        assert key.get_label().endswith(">0$" if sign > 0 else "<0$")


def test_other_variables_and_a_filter(cloud):
    figure = plot_scan(cloud, x="u", y="tau_max", color="T_x", where=["u>=1", "T_y<10"])
    scan = open_scan(cloud).load()
    chosen = scan.isel(point=(scan.u >= 1) & (scan.T_y < 10))
    np.testing.assert_array_equal(markers(figure), np.column_stack([chosen.u, chosen.tau_max]))
    np.testing.assert_array_equal(figure.axes[0].collections[-1].get_array(), chosen.T_x)
    assert figure.get_supxlabel().startswith(f"{chosen.sizes['point']} of 600 points, where u >= 1")


def test_a_dataset_plots_as_its_folder_does(cloud, grid, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_POINTS", 25)
    np.testing.assert_array_equal(cells(plot_scan(open_scan(grid))), cells(plot_scan(grid)))
    loaded = open_scan(cloud).load()
    np.testing.assert_array_equal(markers(plot_scan(loaded)), markers(plot_scan(cloud)))
    assert len(markers(plot_scan(loaded.where(loaded.u > 1)))) == (loaded.u > 1).sum()


def test_a_density_holds_the_counts_of_each_class(cloud, monkeypatch):
    monkeypatch.setattr(scatter, "MOST_MARKERS", 100)
    (mesh,) = plot_scan(cloud, where="anisotropy_sign>0").axes[0].collections
    scan, corners = open_scan(cloud).load(), mesh.get_coordinates()
    chosen = scan.isel(point=scan.anisotropy_sign > 0)
    edges = corners[:, 0, 1], corners[0, :, 0]
    counts = np.histogram2d(chosen.skewness_max, chosen.entropy_production, edges)[0]
    assert counts.sum() == chosen.sizes["point"]
    assert 1 < counts.max() <= 10
    opacity = np.where(counts > 0, 0.25 + 0.75 * np.log10(np.maximum(counts, 1)), 0)
    expected = 1 + opacity[..., None] * (np.array(to_rgb(style.ORANGE)) - 1)
    np.testing.assert_allclose(mesh.get_array(), expected, atol=1e-12)


def test_a_density_in_colour_holds_means(cloud, monkeypatch):
    monkeypatch.setattr(scatter, "MOST_MARKERS", 100)
    figure = plot_scan(cloud, x="anisotropy_sign", y="status", color="u")
    means = open_scan(cloud).to_dataframe().groupby("anisotropy_sign").u.mean()
    np.testing.assert_allclose(cells(figure)[np.isfinite(cells(figure))], means)


def test_a_heat_map_shows_a_slice_or_says_that_it_is_a_mean(grid):
    scan = open_scan(grid).load()
    skewness = scan.skewness_max.transpose("T_y", "u", ...)
    mean = plot_scan(grid)
    np.testing.assert_allclose(cells(mean), skewness.mean("T_x"))
    assert mean.axes[1].get_ylabel() == "maximal skewness, mean over $T_x$"
    assert (mean.axes[0].get_xscale(), mean.axes[0].get_yscale()) == ("linear", "log")
    for part in (plot_scan(grid, where="T_x==0.1"), plot_scan(scan.sel(T_x=0.1))):
        np.testing.assert_array_equal(cells(part), skewness.sel(T_x=0.1))
        assert part.axes[1].get_ylabel() == "maximal skewness"
        grey = part.axes[0].collections[0].get_array().filled(0)
        np.testing.assert_array_equal(grey, np.tile(scan.u**2 >= 1.5, (5, 1)))
        corners = part.axes[0].collections[0].get_coordinates()
        np.testing.assert_allclose(corners[:, 0, 1], 10 ** np.arange(-2.5, 3))


def test_a_list_is_drawn_in_order_and_wide_colours_are_logarithmic(grid):
    figure = plot_scan(grid, x="T_x", y="T_y", color="entropy_rate", where="u==1")
    rate = open_scan(grid).entropy_rate.sel(u=1, T_x=[0.1, 1]).to_numpy().T
    np.testing.assert_array_equal(cells(figure), np.maximum(rate, rate[rate > 0].min()))
    assert isinstance(figure.axes[0].collections[-1].norm, LogNorm)


def test_points_that_are_left_out_are_accounted_for(grid):
    note = "32 of 70 points. Not shown: 20 unstable, 18 in equilibrium."
    assert plot_scan(grid, "entropy").get_supxlabel() == note


def test_unfinished_rows_stay_blank(grid, tmp_path):
    figure = plot_scan(without_chunks(grid, tmp_path / "scan", [2]))
    expected = cells(plot_scan(grid))
    expected[:, 2] = np.nan
    np.testing.assert_array_equal(cells(figure), expected)
    assert "10 unfinished" in figure.get_supxlabel()


@pytest.mark.parametrize("kind", ["entropy", "heatmap", "shapes"])
def test_an_empty_scan_says_so(cloud, tmp_path, kind):
    figure = plot_scan(without_chunks(cloud, tmp_path / "scan", range(3)), kind)
    assert "finished" in figure.axes[0].texts[0].get_text()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("parameters", "options"),
    [
        ({"T_y": [0.1, 0.1]}, {}),
        ({"u": [5, 6], "T_y": [1, 2]}, {}),
        ({"u": [1, 1 + 2e-16], "T_y": [1e-150, 1e150]}, {"color": "entropy_rate"}),
        ({"u": [1e-150, 1], "T_y": [1e-150, 1e150]}, {"kind": "entropy", "color": "entropy_rate"}),
    ],
    ids=["equilibrium", "unstable", "narrow", "wide"],
)
def test_degenerate_scans_are_drawn(stored, parameters, options):
    figure = plot_scan(stored({"parameters": FIGURE_2 | parameters}), **options)
    assert render(figure, "png").startswith(b"\x89PNG")
    assert np.isfinite(figure.axes[0].axis()).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "heat"}, "kind: .*did you mean 'heatmap'"),
        ({"x": "gama_x"}, "x: .*did you mean 'gamma_x'"),
        ({"kind": "shapes", "point": 0, "where": "uu>1"}, "where: .*did you mean 'u'"),
        ({"kind": "heatmap", "x": "u", "y": "u"}, "y: is the same as x"),
        ({"kind": "entropy", "point": 3}, "point: does not apply"),
        ({"kind": "shapes", "color": "u"}, "color: does not apply"),
        ({"kind": "distributions"}, "kind: .*add an excursions block"),
        ({"point": 600}, "point: .*0 to 599"),
        ({"point": 1.5}, "point: must be the index"),
    ],
)
def test_an_impossible_request_names_the_mend(cloud, options, message):
    with pytest.raises(InputError, match=message):
        plot_scan(cloud, **options)


def test_a_dataset_must_be_a_scans(cloud):
    scan = open_scan(cloud)
    for other in (scan.drop_attrs(), scan.skewness_max, scan.drop_vars("tau_max")):
        with pytest.raises(InputError, match="scan: "):
            plot_scan(other)
