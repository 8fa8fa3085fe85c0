import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gyrescan.kernels import abbm, gyrator
from tests.kernels.reference import mp

pytestmark = pytest.mark.filterwarnings("error")

K, C, SIGMA = POINT = (2.0, 0.25, 1.5)
N = 4 * K * C / SIGMA**2


@pytest.mark.parametrize("tau", [1e-12, 0.7, 1e6])
def test_shapes_match_the_sinh_formula(tau):
    times = tau * np.array([0, 1e-9, 0.3, 0.9, 1])
    f = np.array(
        [
            float(mp.sinh(K * t / 2) * mp.sinh(K * (tau - t) / 2) / mp.sinh(K * tau / 2))
            for t in map(mp.mpf, times)
        ]
    )
    unit = SIGMA**2 * f / (2 * K)
    assert_allclose(abbm.bridge_shape(times, tau, *POINT), N * unit, rtol=1e-14)
    assert_allclose(abbm.excursion_shape(times, tau, *POINT), (4 - N) * unit, rtol=1e-14)


def test_it_is_the_isotropic_gyrator():
    gamma, T, t = 0.8, 3.0, np.linspace(0, 2, 9)
    assert_allclose(
        abbm.bridge_shape(t, 2, k=2 * gamma, c=2 * T / gamma, sigma=2 * np.sqrt(2 * T)),
        gyrator.bridge_shape(t, 2, gamma, gamma, 0, T, T),
        rtol=1e-14,
    )


@pytest.mark.parametrize(("tau", "shortest"), [(1e-9, 1e-12), (2, 0.1), (1001, 1000), (3, 3)])
def test_duration_law(tau, shortest):
    expected = float((mp.expm1(K * tau) / mp.expm1(K * shortest)) ** (N / 2 - 1))
    assert_allclose(abbm.duration_survival(tau, shortest, *POINT), expected, rtol=1e-14)


def test_all_excursions_outlast_a_time_below_the_shortest():
    assert abbm.duration_survival(0.01, 0.1, *POINT) == 1


def test_there_are_no_excursions_from_two_dimensions_up():
    c = [0.49, 0.5, 3]
    assert_array_equal(np.isnan(abbm.excursion_shape(0.5, 1, 1, c, 1)), [False, True, True])
    assert_array_equal(np.isnan(abbm.duration_survival(2, 1, 1, c, 1)), [False, True, True])


def test_it_is_always_in_equilibrium():
    assert_array_equal(abbm.max_skewness(*POINT), (np.nan, 0))
    assert abbm.entropy_rate(*POINT) == abbm.bridge_skewness(1, *POINT) == 0
    assert abbm.slowest_relaxation_time(*POINT) == 1 / K
    assert abbm.smallest_variance(*POINT) == C
