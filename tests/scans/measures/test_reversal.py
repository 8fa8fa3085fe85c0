import itertools

import numpy as np
import pytest
from scipy.stats import binom, sem, t, ttest_1samp

from gyrescan.scans.amounts import with_error
from gyrescan.scans.api.analysis import analyze
from gyrescan.scans.api.trajectories import trajectory
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.avalanches.memory import block_count
from gyrescan.scans.measures.reversal.randomisation import DRAWS, reversal_test
from tests import reversible

EDGES = np.array([0.0, 1.0, 2.0, 3.0])


def near(exact):
    return pytest.approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / DRAWS))


def test_it_equals_trying_every_reversal():
    duration = np.repeat([0.5, 1.5, 2.5], 3)
    skewness = np.array([0.1, -0.3, 0.2, 0.15, 0.4, -0.05, 0.3, 0.25, 0.1])

    def statistic(values):
        tails = [values[duration > edge] for edge in EDGES[:-1]]
        return max(abs(tail.sum()) / np.linalg.norm(tail) for tail in tails)

    reversals = [statistic(skewness * signs) for signs in itertools.product((1, -1), repeat=9)]
    exact = np.mean(np.array(reversals) >= statistic(skewness) - 1e-12)
    assert reversal_test(duration, skewness, EDGES, 9, 0).p_value == exact


def test_independent_events_are_tested_as_by_student_on_64_blocks():
    generator = np.random.default_rng(1)
    skewness, start = generator.normal(0.015, 1, 19_200), generator.uniform(1, 9, 19_200).cumsum()
    means = skewness.reshape(64, -1).mean(axis=1)
    blocks = block_count(start, np.ones(19_200), skewness, EDGES)
    found = reversal_test(np.ones(19_200), skewness, EDGES, blocks, 0)
    assert found.p_value == near(ttest_1samp(means, 0).pvalue)
    assert found.error == pytest.approx(t.ppf(0.841345, 63) * sem(means), rel=1e-5)
    assert (blocks, found.cut) == (64, 0)


@pytest.mark.parametrize("trials", [40, pytest.param(500, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", reversible.KINDS.values())
def test_reversible_records_with_correlated_events_raise_no_alarm(kind, trials):
    generator = np.random.default_rng(0)
    found = [analyze(kind(generator), reversible.THRESHOLD).squeeze() for _ in range(trials)]
    p = np.array([each.p_value for each in found])
    assert (p < 0.05).sum() <= binom.ppf(0.995, trials, 0.05)
    assert (p < 0.001).sum() <= binom.ppf(0.995, trials, 0.001)
    covered = sum(bool(abs(each.overall_skewness) < each.overall_skewness_error) for each in found)
    low, high = binom.interval(0.999, trials, 0.6827)
    assert low <= covered <= high


def test_a_long_memory_is_told_and_widens_the_errors_of_the_bins():
    generator = np.random.default_rng(2)
    found = [analyze(reversible.clustered(generator), 1, bins=1).squeeze() for _ in range(30)]
    assert "leaves 6 blocks to reverse, so p cannot fall below 0.031" in found[0].warnings
    scatter = np.std([each.skewness_of_mean for each in found])
    error = np.mean([each.skewness_of_mean_error for each in found])
    assert error == pytest.approx(scatter, rel=3 / np.sqrt(2 * 30))


def pulses(top):
    pulse = np.interp(np.arange(30), [0, top, 20], [0, 5, 0])
    return np.tile(pulse, 200) + np.random.default_rng(0).normal(0, 0.1, 6000)


@pytest.mark.parametrize("bins", [1, 300])
@pytest.mark.parametrize(("top", "words"), [(3, "; asymmetric"), (9.5, "; slightly asymmetric")])
def test_regular_pulses_are_called_asymmetric_by_their_mean_skewness(top, words, bins):
    found = analyze(pulses(top), 1, bins=bins).squeeze()
    numbers = with_error(float(found.overall_skewness), float(found.overall_skewness_error))
    assert f"{numbers}{words} in time (p ≤ 0.0001)" in found.summary


@pytest.mark.parametrize("bins", [{"bins": 1000}, {"duration_edges": np.arange(1, 1001)}])
def test_too_many_shape_values_are_refused_before_the_signal_is_read(bins):
    with pytest.raises(InputError, match="over the limit of 10,000,000 values"):
        analyze("no such file", np.arange(100), phases=4096, **bins)


def test_all_bad_options_are_told_at_once():
    with pytest.raises(InputError) as refusal:
        analyze([0, 1, 0], 0.5, dt=-1, baseline="mean", bins=0)
    assert [each.field for each in refusal.value.mistakes] == ["dt", "baseline", "bins"]


def test_rounding_is_no_asymmetry():
    assert analyze(np.tile([0, 0.7, 1.3, 2.9, 1.3, 0.7], 500), 0.1, dt=0.3)["p_value"] == 1


def equilibrium_p_values(trials):
    point = {"gamma_x": 3, "gamma_y": 0.5, "u": 1, "T_x": 1, "T_y": 1}
    paths = (trajectory(point, time=300, step=0.01, seed=seed)["v"] for seed in range(trials))
    return np.array([analyze(v, 0.5, exponents=False)["p_value"].item() for v in paths])


@pytest.mark.parametrize("trials", [100, pytest.param(2000, marks=pytest.mark.slow)])
def test_equilibrium_is_called_asymmetric_one_time_in_twenty(trials):
    p = equilibrium_p_values(trials)
    for level in (0.05, 0.5):
        low, high = binom.interval(0.99, trials, level)
        assert low <= (p < level).sum() <= high


def test_a_driven_gyrator_is_called_asymmetric():
    point = {"gamma_x": 3, "gamma_y": 0.5, "u": 1, "T_x": 0.1, "T_y": 100}
    v = trajectory(point, time=3000, step=0.01)["v"]
    assert analyze(v, 5)["p_value"] < 0.001


def test_the_bins_do_not_matter():
    signal = np.random.default_rng(0).exponential(size=2000)
    assert analyze(signal, 1, bins=1)["p_value"] == analyze(signal, [1, 2])["p_value"][0]
