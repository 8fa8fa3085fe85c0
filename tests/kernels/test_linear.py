import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gyrescan.kernels import gyrator, linear
from tests.kernels.points import GYRATOR_KINDS, LINEAR_KINDS, gyrator_point, linear_point
from tests.kernels.reference import Reference, assert_matches, mp

pytestmark = pytest.mark.filterwarnings("error")

SPIRAL = (1, 9, -4, 0.2, 1, 0.3, -0.2, 0.1)
DEFECTIVE = (2, 3, 0, 2, 1, 0.3, -0.2, 0.5)


@pytest.mark.parametrize("point", [SPIRAL, DEFECTIVE, (3, 1, 2, 4, 1, 0, 0, 1)])
def test_the_reference_propagator_is_the_matrix_exponential(point):
    reference = Reference.linear(*point)
    exact = mp.expm(-mp.matrix(reference.A.tolist()) / 2)
    assert mp.norm(mp.matrix(reference.propagator(0.5).tolist()) - exact) < 1e-100


@pytest.mark.parametrize("kind", LINEAR_KINDS)
@pytest.mark.parametrize("seeds", [[0], pytest.param(range(1, 9), marks=pytest.mark.slow)])
def test_fresh_points_match_the_matrix_formula(kind, seeds):
    for seed in seeds:
        point = linear_point(kind, np.random.default_rng([seed, LINEAR_KINDS.index(kind)]))
        assert_matches(linear, point, Reference.linear(*point))


@pytest.mark.parametrize("point", [SPIRAL, DEFECTIVE])
@pytest.mark.parametrize("tau", [1e-6, 0.2, 3, 12])
def test_skewness_away_from_the_peak(point, tau):
    expected = float(Reference.linear(*point).skewness(tau))
    assert_allclose(linear.bridge_skewness(tau, *point), expected, rtol=1e-11)


@pytest.mark.parametrize("kind", GYRATOR_KINDS)
def test_it_contains_the_gyrator(kind):
    rng = np.random.default_rng(4)
    gamma_x, gamma_y, u, *temperatures = np.transpose([gyrator_point(kind, rng) for _ in range(99)])
    # Amplitudes of 24 bits have exact squares, so both models get the very same system.
    b_xx, b_yy = np.sqrt(temperatures).astype(np.float32).astype(float)
    general = (gamma_x, u, u, gamma_y, b_xx, 0, 0, b_yy)
    special = (gamma_x, gamma_y, u, b_xx**2 / 2, b_yy**2 / 2)
    actual, expected = linear.max_skewness(*general), gyrator.max_skewness(*special)
    assert_allclose(actual.tau_max, expected.tau_max, rtol=1e-7)
    assert_allclose(actual.skewness_max, expected.skewness_max, rtol=1e-12)
    assert_allclose(linear.entropy_rate(*general), gyrator.entropy_rate(*special), rtol=1e-14)
    times = (0.3 / gamma_x, 1 / gamma_x)
    shape = gyrator.bridge_shape(*times, *special)
    assert_allclose(linear.bridge_shape(*times, *general), shape, rtol=1e-13)


@pytest.mark.parametrize("kind", LINEAR_KINDS)
def test_no_duration_beats_the_reported_extremum(kind):
    rng = np.random.default_rng(5)
    points = np.transpose([linear_point(kind, rng) for _ in range(20)])[..., None]
    tau_max, skewness_max = linear.max_skewness(*points)
    curves = linear.bridge_skewness(tau_max * np.geomspace(1e-3, 1e2, 500), *points)
    assert_allclose(abs(curves / skewness_max).max(axis=1), 1, atol=2e-3)
    assert (abs(curves / skewness_max) < 1 + 1e-12).all()


def test_reversing_the_current_reverses_the_sign():
    # With A replaced by S Aᵀ S⁻¹, the same stationary process runs backwards.
    reference = Reference.linear(*SPIRAL)
    A, S = reference.A.astype(float), reference.stationary.astype(float)
    tau_max, skewness_max = linear.max_skewness(*SPIRAL)
    backwards = linear.max_skewness(*(S @ A.T @ np.linalg.inv(S)).flat, *SPIRAL[4:])
    assert abs(skewness_max) > 0.1
    assert_allclose(backwards, (tau_max, -skewness_max), rtol=1e-7)


def test_isotropic_noise_gives_no_skewness_even_out_of_equilibrium():
    angle = np.linspace(0, 3, 50)
    noise = 0.7 * np.array([np.cos(angle), -np.sin(angle), np.sin(angle), np.cos(angle)])
    noise[0] = np.nextafter(noise[0], 1)
    for drift in [(1, 2, -2, 1), (1, 1e-6, -1e-6, 1), (0.3, 1.7, 0.1, 2.9)]:
        assert (linear.entropy_rate(*drift, *noise) > 0).all()
        tau_max, skewness_max = linear.max_skewness(*drift, *noise)
        assert np.isnan(tau_max).all()
        assert_array_equal(skewness_max, 0)
        assert_array_equal(linear.bridge_skewness(1, *drift, *noise), 0)


def test_equilibrium_survives_the_rounding_of_the_noise():
    point = (2, 0.3, 0.7, 5, np.sqrt(2 * 0.3), 0, 0, np.sqrt(2 * 0.7))
    assert_array_equal(linear.max_skewness(*point), (np.nan, 0))
    assert linear.entropy_rate(*point) == 0


def test_units_do_not_matter():
    tau_max, skewness_max = linear.max_skewness(*SPIRAL)
    for rate, noise in [(2.0**600, 2.0**-400), (2.0**-600, 2.0**400)]:
        scaled = np.multiply(SPIRAL, [rate] * 4 + [noise] * 4)
        assert linear.max_skewness(*scaled) == (tau_max / rate, skewness_max)


def test_a_bridge_of_too_many_turns_gives_nan_and_does_not_hang():
    point = (1e-12, 1, -1, 1e-12, 1, 0, 0, 2)
    assert np.isnan(linear.bridge_skewness(1e12, *point))
    assert np.isfinite(linear.max_skewness(*point)).all()
