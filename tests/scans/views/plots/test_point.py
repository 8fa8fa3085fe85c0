import shutil

import numpy as np
import pytest

from gyrescan.scans import InputError, open_scan, plot_scan
from gyrescan.scans.views.plots.images import render
from tests.specifications import FIGURE_2, FIGURE_5, simulated

UNSTABLE = FIGURE_2 | {"u": 2}


@pytest.fixture(scope="module")
def table(stored):
    return stored({"name": "table", "points": [FIGURE_5, FIGURE_2, UNSTABLE]})


@pytest.fixture(scope="module")
def avalanches(stored):
    units = {"time_unit": "tau_max", "threshold_unit": "variance"}
    return stored(simulated(3000, thresholds=[0.01, 0.1], duration_edges=[0.2, 0.5, 1], **units))


def line(axes, name):
    (found,) = (each for each in axes.lines if name in each.get_label())
    return found.get_xydata().T


def test_the_curve_peaks_at_the_cross_without_a_stored_bridge(table):
    figure = plot_scan(table, point=0)
    np.testing.assert_allclose(line(figure.axes[0], "max").ravel(), [3.384291701, 0.3123998588])
    durations, skewness = line(figure.axes[0], "bridge")
    assert durations[skewness.argmax()] == pytest.approx(3.384, rel=0.02)
    assert skewness.max() == pytest.approx(0.3124, abs=1e-4)
    assert figure.get_suptitle() == "Point 0 of table"


def test_the_default_point_is_the_most_skewed_that_matches(table):
    assert plot_scan(table, "skewness").get_suptitle().startswith("Point 1 (the most skewed)")
    assert plot_scan(table, "skewness", where="u<1").get_suptitle().startswith("Point 0 ")


def test_shapes_are_the_stored_ones_with_their_mirror_images(stored):
    bridge = {"durations": [1, 0.5], "phases": 401, "time_unit": "tau_max"}
    folder = stored({"points": [FIGURE_2], "bridge": bridge})
    panels = plot_scan(folder, "shapes").axes
    assert len(panels) == 2
    assert "1.21,  skewness 0.47" in panels[1].get_title()
    shape = open_scan(folder).bridge_shape.sel(duration=1).squeeze().load()
    phases, drawn = line(panels[1], "bridge")
    expected = shape / shape.integrate("phase")
    np.testing.assert_allclose(drawn, np.interp(phases, shape.phase, expected), atol=1e-3)
    mirror = np.interp(1 - phases, phases, drawn)
    np.testing.assert_allclose(line(panels[1], "mirror")[1], mirror, atol=1e-12)


@pytest.mark.parametrize(
    ("model", "point", "tau_max"),
    [
        ("abbm", {"k": 1, "c": 0.2, "sigma": 1}, None),
        ("gyrator", FIGURE_2 | {"u": 0}, None),
        (
            "linear",  # the gyrator of Figure 5
            {"a_xx": 1, "a_xy": 0.5, "a_yx": 0.5, "a_yy": 1}
            | {"b_xx": 0.5, "b_xy": 0, "b_yx": 0, "b_yy": 5},
            3.384,
        ),
    ],
)
def test_every_model_has_shapes_and_a_curve(stored, model, point, tau_max):
    folder = stored({"model": model, "points": [point]})
    names = plot_scan(folder).axes[0].get_legend_handles_labels()[1]
    assert (str(tau_max) if tau_max else "equilibrium") in names[1]
    for axes in plot_scan(folder, "shapes").axes:
        phases, shape = line(axes, "bridge")
        assert np.trapezoid(shape, phases) == pytest.approx(1)
        assert np.allclose(shape, shape[::-1]) == (tau_max is None)


def test_simulated_points_and_errors_are_in_absolute_units(avalanches):
    point = open_scan(avalanches).isel(point=0).load()
    for scan, thresholds in ((avalanches, [0.1, 0.01]), (point.sel(threshold=0.01), [0.01])):
        containers = plot_scan(scan).axes[0].containers
        for bars, threshold in zip(containers, thresholds, strict=True):
            row = point.sel(threshold=threshold)
            assert f"{threshold * float(point.threshold_unit):.4g}" in bars.get_label()
            np.testing.assert_array_equal(
                bars[0].get_data(), [row.mean_duration, row.skewness_of_mean]
            )
            heights = np.ptp(np.array(bars[2][0].get_segments())[..., 1], axis=1)
            np.testing.assert_allclose(heights, 2 * row.skewness_of_mean_error)


def test_simulated_shapes_and_distributions(avalanches):
    row = open_scan(avalanches).isel(point=0).sel(threshold=0.01).load()
    for axes, shape in zip(plot_scan(avalanches, "shapes").axes, row.mean_shape, strict=True):
        np.testing.assert_allclose(
            axes.containers[0][0].get_ydata().astype(float), shape / shape.mean()
        )
    figure = plot_scan(avalanches, "distributions")
    durations, sizes = (axes.containers[1][0].get_ydata() for axes in figure.axes)
    np.testing.assert_array_equal(durations, row.duration_density)
    np.testing.assert_array_equal(sizes, row.size_density[row.size_density > 0])
    assert render(figure, "pdf").startswith(b"%PDF")


def test_a_point_still_being_simulated_shows_its_theory(avalanches, tmp_path):
    running = shutil.copytree(avalanches, tmp_path / "scan")
    (running / "results.zarr/status/c/0").unlink()
    assert line(plot_scan(running).axes[0], "max")[0] == pytest.approx(3.384291701)
    assert plot_scan(running, "distributions").axes[0].texts[0].get_text() == "No events yet"


def test_an_unstable_point_has_no_bridge(table):
    with pytest.raises(InputError, match=r"point 2 is unstable.*choose one where u\*\*2 <"):
        plot_scan(table, "shapes", point=2)
