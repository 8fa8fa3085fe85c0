import numpy as np
import pytest

from gyrescan.scans.measures.entropy.jackknife import chance_of, leave_one_out, squared_length

TRIALS, SEGMENTS = 400, 64


def means(random, truth, mixing):
    """The replicas of a mean whose error has the covariance mixingᵀ mixing."""
    parts = truth + np.sqrt(SEGMENTS) * random.normal(size=(SEGMENTS, len(mixing))) @ mixing
    return leave_one_out(parts) / leave_one_out(np.ones((SEGMENTS, 1)))


@pytest.mark.parametrize(
    ("count", "length"), [(1, 0), (1, 2), (1, 30), (10, 0), (10, 3), (10, 10), (200, 8)]
)
def test_a_squared_length_is_covered_however_small_it_is(count, length):
    random = np.random.default_rng(count + length)
    truth, mixing = np.full(count, length / np.sqrt(count)), np.diag(np.linspace(1, 0.3, count))
    found = [squared_length(means(random, truth, mixing)) for _ in range(TRIALS)]
    covered = np.mean([each.low <= length**2 <= each.high for each in found])
    assert covered > 0.95 - 3 * np.sqrt(0.95 * 0.05 / TRIALS)
    if length >= 8:
        values = [each.value for each in found]
        assert abs(np.mean(values) - length**2) < 3.5 * np.std(values) / np.sqrt(TRIALS)
        assert covered < 0.99


@pytest.mark.parametrize(("count", "sources"), [(1, 1), (12, 12), (12, 2), (150, 150)])
def test_chances_are_fair_for_correlated_values_and_for_more_than_the_segments(count, sources):
    random = np.random.default_rng(count)
    mixing = random.normal(size=(sources, count))
    chances = np.array([chance_of(means(random, 0, mixing)) for _ in range(TRIALS)])
    assert abs(np.mean(chances < 0.1) - 0.1) < 3.5 * np.sqrt(0.09 / TRIALS)
    assert chance_of(means(random, 6 * np.linalg.norm(mixing, axis=0), mixing)) < 1e-4
