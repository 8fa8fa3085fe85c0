"""The branching ratio, against slow sums and against processes whose ratio is known."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

from gyrescan.scans import analyze
from gyrescan.scans.data.lists.counts import BinCounts
from gyrescan.scans.measures.branching.measure import doubts, objection
from gyrescan.scans.measures.branching.products import lagged_products
from gyrescan.scans.measures.branching.regression import most_lags, regression
from tests.cascades import driven, seen, times_of


def binned(counts, stretches=None):
    bins = np.flatnonzero(counts)
    return BinCounts(bins, counts[bins], np.array(stretches or [[0, len(counts)]]), 1.0, 0.0)


def fitted(counts):
    return regression([binned(counts)], None, most_lags([binned(counts)]))


@pytest.mark.parametrize("rate", [0.02, 0.2, 3])
def test_products_skip_gaps_and_use_the_mean_of_each_file(rate):
    stretches, expected, pairs, files = [[3, 700], [704, 712], [720, 3000]], 0, 0, []
    for seed in (1, 2):
        counts = np.full(3000, np.nan)
        for low, high in stretches:
            counts[low:high] = np.random.default_rng([seed, low]).poisson(seed * rate, high - low)
        files.append(binned(np.nan_to_num(counts).astype(int), stretches))
        np.testing.assert_array_equal(files[-1].with_gaps(0, 3000), counts)
        for low, high in stretches:
            x = counts[low:high] - np.nanmean(counts)
            expected += np.array([x[: max(len(x) - k, 0)] @ x[k:] for k in range(21)])
            pairs += (len(x) - np.arange(21)).clip(0)
    found = lagged_products(files, 20)
    np.testing.assert_allclose(found.centred.sum(axis=0), expected, atol=1e-8)
    np.testing.assert_array_equal(found.pairs.sum(axis=0), pairs)


def test_the_fit_is_that_of_least_squares():
    found = fitted(driven(0.9, 2, 20_000, 0)[0])
    lags = np.arange(1, 251)
    best, _ = curve_fit(lambda k, m, b, c: b * m**k + c, lags, found.slopes, (0.8, 1, 0))
    np.testing.assert_allclose(
        [found.ratio.value, found.amplitude, found.offset.value], best, atol=1e-5
    )


@pytest.mark.parametrize(
    ("m", "records"),
    [(0.9, 40), *(pytest.param(m, 200, marks=pytest.mark.slow) for m in (0.5, 0.98))],
)
def test_errors_cover_when_a_tenth_is_seen(m, records):
    found = [fitted(each) for each in seen(driven(m, 10, 40_000, 1, records), 0.1, 0)]
    assert max(each.slopes[0] for each in found) < 0.9 * m
    distances = np.array([(each.ratio.value - m) / each.ratio.error for each in found])
    for errors, share in ((1, 0.683), (2, 0.954)):
        scatter = np.sqrt(share * (1 - share) / records)
        assert abs(np.mean(abs(distances) < errors) - share) < 3 * scatter


def test_analyze_gives_the_ratio_of_a_steady_process_without_a_doubt():
    times = times_of(seen(driven(0.95, 10, 100_000, 0)[0], 0.1, 0), 0.004)
    found = analyze(times, bin=0.004, exponents=False)
    assert abs(found["branching_ratio"] - 0.95) < 2 * found["branching_ratio_error"] < 0.01
    assert found["branching_time"] == pytest.approx(-0.004 / np.log(found["branching_ratio"]))
    assert "branching" not in found.warnings


def test_a_slow_decay_takes_more_lags():
    found = fitted(driven(0.996, 5, 200_000, 0)[0])
    assert len(found.slopes) >= 4 * found.decay_time > 250
    assert abs(found.ratio.value - 0.996) < 2.5 * found.ratio.error


RATES = {
    "steady": (np.ones(50_000), "no clear correlation"),
    "rising": (np.linspace(1, 2, 50_000), "rate may drift"),
    "rhythmic": (1 + np.sin(np.arange(50_000) / 300) / 2, "no single exponential"),
    "wandering": (driven(0.95, 10, 50_000, 0)[0] / 10, "drifting rate could fake it"),
}


@pytest.mark.parametrize("name", RATES)
def test_independent_events_never_pass_for_branching(name):
    rate, words = RATES[name]
    found = fitted(np.random.default_rng(0).poisson(rate))
    assert words in (objection(found) or " ".join(doubts(found)))
