"""Each library model against a result that is known exactly."""

import numpy as np
import pytest
from scipy import integrate, linalg, optimize

from gyrescan.scans import open_scan
from gyrescan.scans.api.loading import load_specification
from gyrescan.scans.execution.plan import make_plan
from gyrescan.scans.models import library
from gyrescan.scans.sampling import sampler_of
from gyrescan.scans.settings import load_settings
from tests.processes import EXAMPLES
from tests.written import assert_within, measured

ABBM = {"k": 1, "c": 0.6, "sigma": 1}


def variance(drift, noise):
    return linalg.solve_continuous_lyapunov(np.array(drift, float), -np.diag(noise))[0, 0]


@pytest.mark.parametrize("name", library.NAMES)
def test_an_example_lies_within_its_ranges_and_is_quick(name):
    example, ranges = load_specification(EXAMPLES / f"{name}.toml"), library.entry(name).ranges
    points = sampler_of(example).points(0, example.count)
    assert points.keys() == ranges.keys()
    assert all(
        low <= points[key].min() <= points[key].max() <= high for key, (low, high) in ranges.items()
    )
    assert make_plan(example, load_settings()).core_seconds < 40


@pytest.mark.slow
@pytest.mark.parametrize("name", library.NAMES)
def test_an_example_runs_with_no_warning(name, stored):
    scan = open_scan(stored(EXAMPLES / f"{name}.toml"))
    assert (scan.status == 1).all()
    assert not scan.warning_flags.any()


def test_memory_skews_avalanches_against_the_sign_of_its_mass():
    point = {"k": 1, "c": 0.3, "sigma": 2**0.5, "tau": 0.2}
    options = {"substeps": 2, "thresholds": [0.05], "edges": [1, 2, 4]}
    for a, sign in ((4, 1), (-2, -1)):
        found = measured("abbm_memory", point | {"a": a}, 1e5, 0.01, **options)
        assert sign * found["peak_skewness"] > 8 * found["peak_skewness_error"]
        assert_within(found, "signal_mean", 0.3, 0.005)
        assert_within(found, "signal_variance", variance([[-1 - a, a], [5, -5]], [0.6, 0]), 0.02)


def test_inertia_leaves_the_variance_of_a_fast_wall_as_it_is():
    found = measured("abbm_inertia", ABBM | {"c": 30, "M": 0.5}, 5e4, 0.02)
    assert_within(found, "signal_mean", 30, 0.05)
    assert_within(found, "signal_variance", 15, 0.3)


def test_the_brownian_force_ring():
    found = measured("brownian_force", ABBM | {"J": 2}, 2e4, 0.01, substeps=2)
    ring = 2 * (np.roll(np.eye(8), 1, 0) + np.roll(np.eye(8), -1, 0)) - 5 * np.eye(8)
    assert_within(found, "signal_mean", 0.6, 0.005)
    assert_within(found, "signal_variance", variance(ring, [0.6] * 8), 0.002)


def test_the_slider_keeps_up_with_its_spring():
    point = {"a": 1, "b": 1.5, "k": 0.8, "eta": 0.3, "s": 0.6, "r": 0.2}
    found = measured("rate_and_state", point, 5e4, 0.02, substeps=2, burn_in=50)
    assert_within(found, "signal_mean", 1, 0.006)
    assert found["entropy_rate"] > 10 * found["entropy_rate_error"]


def test_the_quartic_trap_in_equilibrium():
    point = {"gamma_x": 1, "gamma_y": 1, "u": 0, "T_x": 2, "T_y": 2, "lambda": 0.5}
    found = measured("gyrator_quartic", point, 5e4, 0.02, substeps=2)
    sums = [
        integrate.quad(lambda v, n=n: v**n * np.exp(-v / 4 - v * v / 16), 0, 50)[0] for n in (0, 1)
    ]
    assert_within(found, "signal_mean", sums[1] / sums[0], 0.01)
    assert_within(found, "entropy_rate", 0, 0.05)


def test_the_gyrator_in_three_dimensions():
    rates, temperatures = np.array([1, 2, 3]), np.array([0.5, 1, 4])
    point = {
        f"{name}_{axis}": values[i]
        for name, values in (("gamma", rates), ("T", temperatures))
        for i, axis in enumerate("xyz")
    }
    found = measured("gyrator_3d", point | {"u": 0.5}, 1e5, 0.02, substeps=2)
    A = 0.5 + np.diag(rates - 0.5)
    S = linalg.solve_continuous_lyapunov(A, np.diag(2 * temperatures))
    assert_within(found, "signal_mean", np.trace(S), 0.02)
    assert_within(found, "entropy_rate", np.trace(A / temperatures @ A @ S) - 6, 0.04)


def test_the_gyrator_with_a_mass():
    M, temperatures, K = 0.4, np.array([0.5, 4]), np.array([[1, 0.7], [0.7, 2]])
    point = {"gamma_x": 1, "gamma_y": 2, "u": 0.7, "T_x": 0.5, "T_y": 4, "M": M}
    found = measured("gyrator_inertia", point, 1e5, 0.02, substeps=2)
    A = np.block([[0 * K, np.eye(2)], [-K / M, -np.eye(2) / M]])
    S = np.diag(linalg.solve_continuous_lyapunov(A, -np.diag([0, 0, *(2 * temperatures / M**2)])))
    assert_within(found, "signal_mean", S[:2].sum(), 0.04)
    assert_within(found, "entropy_rate", sum(S[2:] / temperatures - 1 / M), 0.02)


def test_the_trap_with_delayed_feedback():
    k, b, lag, T = 0.3, 1, 1.234, 0.7
    omega = np.sqrt(b * b - k * k)
    exact = T * (1 + b * np.sin(omega * lag) / omega) / (k + b * np.cos(omega * lag))
    found = measured("delayed_trap", {"k": k, "b": b, "lag": lag, "T": T}, 2e5, 0.02)
    assert_within(found, "signal_mean", exact, 0.02)
    assert_within(found, "signal_variance", 2 * exact**2, 0.2)


def test_the_hawkes_process():
    found = measured("hawkes", {"beta": 2, "mu": 0.5, "a": 1.5}, 5e5, 0.04)
    assert_within(found, "signal_mean", 2, 0.015)
    assert_within(found, "signal_variance", 4.5, 0.1)


def test_a_large_wilson_cowan_network_has_the_noise_of_its_linearisation():
    w, h, alpha, N = np.array([2, -1.5]), 0.05, 0.4, 1e5
    share = optimize.brentq(lambda x: (1 - x) * np.tanh(w.sum() * x + h) - alpha * x, 0, 1)
    firing = np.tanh(w.sum() * share + h)
    gain, D = (1 - share) * (1 - firing**2) * w, alpha * share / N
    A = (alpha + firing) * np.eye(2) - gain
    S = linalg.solve_continuous_lyapunov(A, 2 * D * np.eye(2))
    point = {"w_E": 2, "w_I": 1.5, "h": h, "alpha": alpha, "N": N}
    found = measured("wilson_cowan", point, 1e5, 0.04, substeps=2)
    variance = (gain - firing / 2) @ S @ (gain - firing / 2)
    assert found["signal_mean"] == pytest.approx(alpha * share, abs=0.1 * variance**0.5)
    assert_within(found, "signal_variance", variance, 0.02 * variance)
    assert_within(found, "entropy_rate", np.trace(A.T @ A @ S) / D - np.trace(A), 0.2)
