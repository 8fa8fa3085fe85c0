import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gyrescan.scans import InputError, analyze, plot_scan, query_scan


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    out = tmp_path_factory.mktemp("analysis")
    return out, analyze(np.random.default_rng(0).exponential(size=5000), [1, 2], out=out)


def test_an_analysis_is_drawn_from_its_folder_or_its_dataset(analysis):
    out, dataset = analysis
    second = dataset.sel(threshold=2)
    for figure in (plot_scan(out, where="threshold==2"), plot_scan(second)):
        (drawn,) = figure.axes[0].containers
        expected = second.skewness_of_mean[second.event_count >= 10]
        assert_array_equal(drawn.lines[0].get_ydata(), expected)
    assert (
        plot_scan(out / "results.zarr", "shapes").axes[0].get_title("left").endswith("threshold 1")
    )
    assert [len(axes.containers) for axes in plot_scan(dataset, "distributions").axes] == [2, 2]


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (lambda out: plot_scan(out, "heatmap"), "use one of shapes"),
        (lambda out: plot_scan(out, point=0), "does not apply"),
        (lambda out: plot_scan(out, where="threshold>5"), "which are 1, 2"),
        (query_scan, "holds the analysis of a signal"),
    ],
)
def test_what_needs_a_scan_says_so(analysis, use, words):
    with pytest.raises(InputError, match=words):
        use(analysis[0])
