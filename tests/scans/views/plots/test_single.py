import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gyrescan.scans import InputError, analyze, open_scan, plot_scan
from gyrescan.scans.views.plots.images import render
from tests.scans.analyses.test_signal import ABBM, EVENTS

RANDOM = np.random.default_rng(0)


@pytest.fixture(scope="module")
def voltage():
    values = np.convolve(RANDOM.normal(size=8000), np.ones(20), "valid")
    return analyze(pd.DataFrame({"t (ms)": np.arange(len(values)), "U (mV)": values}), [1, 2])


@pytest.mark.parametrize(
    ("kind", "across", "variable"),
    [
        ("durations", "duration T (ms)", "duration_density"),
        ("sizes", "size S (mV·ms)", "size_density"),
        ("size_duration", "duration T (ms)", "mean_size"),
        ("spectrum", "frequency f (1/ms)", "power_spectrum"),
        ("waiting", "waiting time (ms)", "waiting_density"),
    ],
)
def test_a_panel_has_the_chosen_threshold_and_its_units(voltage, kind, across, variable):
    second = voltage.sel(threshold=2)
    expected = second[variable].to_numpy()
    for figure in (plot_scan(voltage, kind, where="threshold==2"), plot_scan(second, kind)):
        (axes,) = figure.axes
        drawn = axes.lines[0].get_ydata().astype(float)
        assert_array_equal(drawn[drawn > 0], expected[expected > 0])
        assert (axes.get_xlabel(), figure.get_figwidth()) == (across, 3.4)


def test_a_pdf_has_no_type_3_fonts(voltage):
    pdf = render(plot_scan(voltage, "spectrum"), "pdf")
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_a_kind_without_its_variables_says_what_to_ask_for(voltage):
    sizes = analyze(RANDOM.pareto(1, 300) + 1, sizes=1)
    assert plot_scan(sizes).axes[0].get_xlabel() == "size S"
    for results, kind, words in [
        (voltage, "branching", "--bin"),
        (voltage, "magnitudes", "--magnitudes"),
        (sizes, "size_duration", "--durations"),
        (sizes, "waiting", "--time-column"),
        (sizes, "collapse", "this is a catalogue"),
    ]:
        with pytest.raises(InputError, match=words):
            plot_scan(results, kind)


def test_a_studys_point_is_drawn_alike_by_the_service(study, served_study, service):
    figure = plot_scan(study, "spectrum", point=1)
    power = open_scan(study, unstack=False)["power_spectrum"][1].to_numpy()
    assert_allclose(figure.axes[0].lines[0].get_ydata(), power[power > 0])
    reply = service.http.get(f"/scans/{served_study}/plot?kind=spectrum&point=1")
    assert reply.content == render(figure, "png")


def test_a_simulated_point_has_the_panels_that_its_scan_asked_for(stored):
    folder = stored(ABBM | {"excursions": EVENTS | {"spectrum": {"samples": 2**14}}})
    point = open_scan(folder).isel(point=1)
    for kind, name in (("spectrum", "power_spectrum"), ("size_duration", "mean_size")):
        drawn = plot_scan(folder, kind, point=1).axes[0].lines[0].get_ydata()
        assert np.isin(drawn[drawn > 0], point[name]).all()
        assert (drawn > 0).any()
    with pytest.raises(InputError, match="add waiting = true"):
        plot_scan(folder, "waiting")
