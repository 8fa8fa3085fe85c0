"""Results against a condition, with error bars."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gyrescan.scans import InputError, open_scan, plot_scan
from gyrescan.scans.measures.exponents.variables import EXPONENT_VARIABLES
from gyrescan.scans.views.plots.images import render
from tests.specifications import FIGURE_5, simulated
from tests.studies import BROKEN, DRIVES, series


def drawn(axes):
    """Of each curve: x, y, and the ends of its bars."""
    for line, _, bars in axes.containers:
        ends = [
            each[:, 1] if len(each) else [np.nan] * 2 for bar in bars for each in bar.get_segments()
        ]
        yield *(np.asarray(each, float) for each in line.get_data()), np.array(ends)


def legend(figure):
    return [each.get_text() for each in figure.legends[0].get_texts()]


@pytest.fixture(scope="module")
def whole(study):
    return open_scan(study).load()


@pytest.fixture(scope="module")
def model(stored):
    events = simulated(20, thresholds=[0.5, 0.1])["excursions"]
    return stored({"parameters": FIGURE_5 | {"u": [0.3, 0.1, 0.2]}, "excursions": events})


def test_by_default_each_label_and_threshold_has_a_curve_with_its_errors(study, whole):
    for scan in (study, whole):
        figure = plot_scan(scan)
        curves = list(drawn(figure.axes[0]))
        values, errors = (
            whole[name].transpose("sample", "threshold", "c").values.reshape(4, 3)
            for name in ("overall_skewness", "overall_skewness_error")
        )
        for (x, y, ends), value, error in zip(curves, values, errors, strict=True):
            assert_array_equal((x, y), (DRIVES, value))
            assert_allclose(ends.T, (value - error, value + error))
    assert legend(figure)[::3] == ["sample = B2", "threshold = $0.2$"]
    assert "1 point failed." in figure.get_supxlabel()
    assert render(figure, "svg")  # which the label would break, if it were typeset


def test_against_the_threshold_or_a_label_and_a_failed_point_counts_no_events(study, whole):
    figure = plot_scan(study, x="threshold", y="complete_count,share_above", where="c==0.4")
    (x, y, _), (_, failed, _) = drawn(figure.axes[0])
    assert_array_equal((x, y), ([0.05, 0.2], whole["complete_count"].sel(sample="B2", c=0.4)))
    assert np.isnan(failed).all()
    assert len(figure.axes) == 2
    for kind in ("curves", "heatmap"):
        figure = plot_scan(study, kind, x="sample", y="c", where="threshold==0.2")
        assert figure.axes[0].get_xticklabels()[0].get_text() == "B2"
        assert render(figure, "png")


def test_an_exponent_in_doubt_is_hollow_and_an_entropy_rate_has_its_range(whole):
    part = whole.sel(sample="B2", threshold=0.2)
    sound = dict.fromkeys(EXPONENT_VARIABLES, 0.5) | {"size_exponent_high": 1e9}
    sound |= {"size_exponent": 1.1, "size_exponent_count": 1e6, "size_exponent_bias": 0}
    part = part.assign({name: ("c", [value] * 3) for name, value in sound.items()})
    part["size_p_value"] = "c", [0.5, 1e-4, 0.5]
    lines = plot_scan(part, y="size_exponent").axes[0].lines
    assert [[*each.get_xdata()] for each in lines if each.get_mfc() == "white"] == [[0.2]]
    rates = {"": 2.0, "_error": 0.1, "_low": 1.5, "_high": 4.0}
    part = part.assign({f"entropy_rate{end}": ("c", [value] * 3) for end, value in rates.items()})
    ((_, _, ends),) = drawn(plot_scan(part, y="entropy_rate").axes[0])
    assert ends.tolist() == [[1.5, 4]] * 3


def test_a_models_scan_has_a_curve_for_each_threshold_or_one_of_them(model):
    shares = open_scan(model)["share_above"].load()
    curves = list(drawn(plot_scan(model, x="u", y="share_above").axes[0]))
    assert_array_equal([y for _, y, _ in curves], shares.sortby("threshold").T)
    one = plot_scan(model, x="u", y="share_above", where="threshold==0.1").axes[0]
    assert_array_equal(sorted(one.collections[0].get_offsets().tolist()), np.c_[curves[0][:2]])
    with pytest.raises(InputError, match=r"y: share_above .* choose one of 0\.5, 0\.1"):
        plot_scan(model, "entropy", y="share_above")


def test_an_overlay_may_name_its_variables_differently(study, model, local_command):
    options = {"y": "share_above", "where": "threshold==0.2", "overlay": model}
    figure = plot_scan(study, **options, overlay_x="u", overlay_where="threshold==0.1")
    *_, (x, y, _) = drawn(figure.axes[0])
    expected = open_scan(model)["share_above"].sel(threshold=0.1)
    assert_array_equal((x, y), (expected["u"], expected))
    assert legend(figure)[-1] == "gyrator"
    with pytest.raises(InputError, match="overlay_x: unknown per-point variable 'c'"):
        plot_scan(study, **options)
    with pytest.raises(InputError, match="overlay_where: passes none"):
        plot_scan(study, **options, overlay_x="u", overlay_where="threshold==7")
    local_command(f"plot {study} --y share_above --overlay {model} --overlay-x u --out a.pdf")


def test_the_service_overlays_by_id(service, served_study, study):
    options = {"where": "sample==B2", "overlay_where": "sample!=B2"}
    path = f"/scans/{served_study}/plot"
    reply = service.http.get(path, params=options | {"overlay": served_study})
    assert reply.content == render(plot_scan(study, overlay=study, **options), "png")
    assert service.http.get(path, params={"overlay": str(study)}).status_code == 404


@pytest.mark.parametrize("kind", ["shapes", "skewness", "distributions"])
def test_a_point_has_the_figures_of_an_analysis(study, kind):
    figure = plot_scan(study, kind, where="sample==B2, c==0.2, threshold==0.2")
    assert figure.axes[0].has_data()
    assert figure.get_supxlabel() == "sample = B2, c = 0.2"
    assert "failed" in plot_scan(study, kind, point=BROKEN).axes[0].texts[0].get_text()


def test_a_study_of_entropy_alone_has_its_curves_and_reports(stored, tmp_path):
    recordings = series(tmp_path, DRIVES[:2], ["B2"], length=1000)["recordings"]
    folder = stored({"recordings": recordings, "entropy": {}})
    *_, (_, y, _) = drawn(plot_scan(folder).axes[-1])
    assert_array_equal(y, open_scan(folder)["entropy_rate_bound"])
    assert plot_scan(folder, point=1).subfigs[0].texts[0].get_text().endswith("B2_c0.2.npy")
