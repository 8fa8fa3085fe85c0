import numpy as np
import pytest

from gyrescan.scans.measures.entropy import covariances
from gyrescan.scans.measures.entropy.motion import Motion


def plain(rows, lag):
    """Pair by pair, as the definition reads."""
    whole = [t for t in range(len(rows) - lag) if np.isfinite(rows[t : t + lag + 1]).all()]
    early, late = rows[whole], rows[np.add(whole, lag)]
    present = rows[np.isfinite(rows[:, 0])]
    change = late.T @ early - (late.T @ late + early.T @ early) / 2
    return present.T @ present / len(present) + change / len(whole)


@pytest.mark.parametrize("held", [2**22, 0])
@pytest.mark.parametrize("block", [2**19, 24])
def test_they_equal_plain_sums_over_pairs_within_tracks(monkeypatch, block, held):
    monkeypatch.setattr(covariances, "BLOCK_VALUES", block)
    monkeypatch.setattr(covariances, "_HELD_VALUES", held)
    random = np.random.default_rng(0)
    rows = random.normal(size=(2050, 3)).cumsum(axis=0) / 30
    rows[random.choice(len(rows), 25)] = np.nan
    single, double, *_ = covariances.correlograms(Motion.of(rows), 2025)
    for found, values in ((single, rows), (double, (rows[::2] + rows[1::2]) / 2)):
        expected = [plain(values, lag) for lag in range(covariances.LAGS)]
        np.testing.assert_allclose(found.values[0], expected, atol=1e-12)


def test_lags_end_where_the_tracks_do():
    rows = np.random.default_rng(0).normal(size=(5000, 2))
    rows[::5] = np.nan
    assert [len(each) for each in covariances.correlograms(Motion.of(rows), 4000)] == [4]
