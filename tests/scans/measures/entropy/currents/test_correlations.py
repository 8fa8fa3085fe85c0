import math

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss

from gyrescan.scans.measures.entropy.currents.basis import Basis
from gyrescan.scans.measures.entropy.currents.coordinates import Coordinates, thinned
from gyrescan.scans.measures.entropy.currents.correlations import BasisCorrelations, correlate
from gyrescan.scans.measures.entropy.motion import Motion

LIMITS = np.array([[-np.inf] * 2, [np.inf] * 2])
BASIS = Basis(Coordinates(np.array([False, True]), np.zeros(2), np.eye(2), LIMITS), 3)
POINTS = np.random.default_rng(0).normal(size=(2, 50))


def test_products_and_derivatives_are_those_of_the_functions():
    f, low, high = BASIS(POINTS), BASIS.size_at(1), BASIS.size_at(2)
    assert BASIS.products(1)[:, :high] @ f == pytest.approx(f[:low, None] * f[:high])
    for derivative, shift in zip(BASIS.derivatives, 1e-6 * np.eye(2)[..., None], strict=True):
        slope = (BASIS(POINTS + shift) - BASIS(POINTS - shift)) / 2e-6
        assert derivative @ f == pytest.approx(slope, abs=1e-6)


def test_correlations_are_plain_means_over_the_pairs_that_span_no_gap():
    generator = np.random.default_rng(0)
    rows = generator.normal(size=(80_000, 2))
    rows[generator.random(len(rows)) < 0.001] = np.nan
    found = correlate(Motion.of(rows, periods={"2": math.tau}), BASIS, (1, 4))
    f = BASIS(rows.T)
    for lag, lagged, equal in zip(found.lags, found.lagged, found.equal, strict=True):
        windows = np.lib.stride_tricks.sliding_window_view(rows[:, 0], lag + 1)
        starts = np.flatnonzero(~np.isnan(windows).any(axis=1))
        a, b = f[:, starts], f[:, starts + lag]
        assert lagged[0] == pytest.approx(a @ b.T / len(starts), abs=1e-10)
        assert equal[0] == pytest.approx((a @ a.T + b @ b.T) / (2 * len(starts)), abs=1e-10)


def test_gaussian_noise_is_taken_out_exactly():
    root = np.array([[0.3, 0.0], [0.1, 0.2]])
    nodes, weights = hermegauss(16)
    shifts = root @ np.reshape(np.meshgrid(nodes, nodes), (2, -1))
    weights = np.outer(weights, weights).ravel() / math.tau
    noisy = np.array([BASIS(POINTS + shift[:, None]) for shift in shifts.T])
    smoothed, clean = np.tensordot(weights, noisy, 1), BASIS(POINTS)
    equal = np.tensordot(weights, noisy @ noisy.swapaxes(1, 2), 1)
    lagged = smoothed @ smoothed[:, ::-1].T
    recorded = BasisCorrelations(
        BASIS, (1,), lagged[None, None], equal[None, None], equal, np.ones(1), 50
    )
    found = recorded.without_noise(root @ root.T)
    assert found.equal[0, 0] == pytest.approx(clean @ clean.T, abs=1e-5)
    assert found.lagged[0, 0] == pytest.approx(clean @ clean[:, ::-1].T, abs=1e-5)


def test_thinning_does_not_bridge_a_gap():
    rows = np.arange(17.0)
    rows[6] = np.nan
    kept = thinned(Motion.of(rows), 4)
    assert kept.step == 4
    np.testing.assert_array_equal(kept.read(0, len(kept))[:, 0], [0, np.nan, 8, 12])
