import itertools

import numpy as np

from gyrescan.kernels.statistics.lagged import deviations, means


def signal():
    v = np.random.default_rng(0).normal(1, 2, 800)
    v[[3, 100, 101, 500]] = np.nan
    return v


def test_deviations_pass_over_missing_samples():
    v = signal()
    np.testing.assert_allclose(deviations(v, 0.3), [np.nanmean(v - 0.3), np.nanmean(abs(v - 0.3))])


def test_means_are_those_of_plain_numpy():
    v, cuts, lags = signal(), np.array([0, 240, 800]), np.array([1, 8, 37])
    values, changes = means(v, 0.5, 3.0, 0.04, cuts, lags)
    r = np.sign(v - 0.5) * (np.sqrt(abs(v - 0.5) / 3 + 0.04) - 0.2)
    q = (1 + abs(r) / 2) ** -4
    expected = [r, r * q, abs(r) ** 3, r**4, q, q**3, q**9]
    np.testing.assert_allclose(values, np.nanmean(expected, axis=1), rtol=1e-12)
    for lag, found in zip(lags, changes, strict=True):
        pieces = itertools.pairwise(cuts)
        i = np.concatenate([a + np.arange((b - a - lag) // 8 * 8) for a, b in pieces])
        d = r[i + lag] - r[i]
        weights = [1, *(q[i] ** k + q[i + lag] ** k for k in (1, 3, 9))]
        slow = [[np.nanmean(w * f) for w in weights] for f in (d * d, abs(d), d * abs(d))]
        np.testing.assert_allclose(found, slow, rtol=1e-10)
