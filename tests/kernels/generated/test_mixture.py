"""The method "root" beside exact laws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, linalg, stats

from gyrescan.kernels.equations.schemes import program
from gyrescan.kernels.generated.paths import Breakdown, Paths
from gyrescan.kernels.generated.variables import Flag, Obstacle
from gyrescan.scans.models import model_of
from tests.written import assert_within, measured

AT_ZERO = {"v": {"min": 0}}
ABBM = {"equations": "dv = k*(c - v) dt + sigma*sqrt(v) dW", "bounds": AT_ZERO, "start": {"v": 1}}


def new_paths(model, point, step, substeps=1, method="root"):
    system = model_of(model).simulator.system
    arguments = program(system, method, variables=True), point, step, substeps
    return Paths(system, *arguments, np.random.SeedSequence(1), np.zeros(1))


def samples(paths, count):
    """By variable, time and path."""
    blocks = paths.blocks(count, lambda: True)
    found = [paths.outputs[row : row + len(each), 1:].copy() for row, each in blocks]
    return np.concatenate(found).transpose(1, 0, 2)


def one_step(model, point, start, step, rounds=1000):
    paths, found = new_paths(model, point, step), []
    for _ in range(rounds):
        paths.variables[:] = start
        paths._advance(1, 1)
        found.append(paths.variables[0].copy())
    return np.concatenate(found)


def assert_mean(values, truth, largest_error):
    """The paths are along the last axis."""
    means = values.mean(axis=0)
    error = means.std(ddof=1) / len(means) ** 0.5
    assert abs(means.mean() - truth) < 4 * error < 4 * largest_error


@pytest.mark.parametrize("dimension", [0.05, 0.4, 1, 3, 2000])
@pytest.mark.parametrize("start", [0, 0.05, 2, 300])
def test_a_step_of_any_length_is_a_noncentral_chi_square(dimension, start):
    k, sigma, h = 2, 1.5, 0.4
    point = {"k": k, "c": dimension * sigma**2 / (4 * k), "sigma": sigma}
    unit = sigma**2 * -np.expm1(-k * h) / (4 * k)
    law = stats.ncx2(dimension, start * np.exp(-k * h) / unit + 1e-300)
    ranks = law.cdf(one_step(ABBM, point, start, h) / unit)
    assert stats.kstest(ranks, "uniform").pvalue > 1e-3


@pytest.mark.parametrize("dimension", [0.1, 0.5])
@pytest.mark.parametrize("step", [0.05, 2])
def test_abbm_has_its_stationary_law_and_memory_at_a_coarse_step(dimension, step):
    c = dimension / 4
    (v,) = samples(new_paths(ABBM, {"k": 1, "c": c, "sigma": 1}, step), 60_000)[:, 200:]
    law = stats.gamma(dimension / 2, scale=0.5)
    for share in (0.01, 0.3, 0.9):
        assert_mean(v < law.ppf(share), share, 0.003)
    assert_mean((v[1:] - v[:-1]) ** 2, 2 * law.var() * -np.expm1(-step), 0.03 * law.var())


def test_without_a_drive_zero_absorbs():
    after = one_step(ABBM, {"k": 0, "c": 0, "sigma": 1}, 0.3, 1)
    assert stats.binomtest(int((after == 0).sum()), len(after), np.exp(-0.6)).pvalue > 1e-3
    assert_mean(after.reshape(-1, 16), 0.3, 0.01)


def test_a_drift_that_points_outwards_acts_as_in_fine_euler_steps():
    model = ABBM | {"equations": "dv = a dt + sqrt(v) dW"}
    generator, v = np.random.default_rng(0), np.full(5000, 0.4)
    for _ in range(2000):
        v += -0.3 / 2000 + np.sqrt(np.maximum(v, 0) / 2000) * generator.standard_normal(len(v))
    after = one_step(model, {"a": -0.3}, 0.4, 1)
    assert stats.ks_2samp(after, v).pvalue > 1e-3
    assert_allclose(one_step(model, {"a": 0.3}, -0.4, 1, rounds=1), -0.1)
    repaid = one_step(model, {"a": 0.3}, -0.15, 1)
    assert stats.kstest(repaid, stats.gamma(0.6, scale=0.25).cdf).pvalue > 1e-3


def test_no_noise_leaves_the_drift_and_a_negative_variance_has_no_value():
    model = ABBM | {"equations": "dv = k*(c - v) dt + sqrt(q*v) dW"}
    point = {"k": 2, "c": 3}
    assert_allclose(one_step(model, point | {"q": 0}, 1, 0.5, rounds=1), 3 - 2 / np.e)
    with pytest.raises(Breakdown):
        samples(new_paths(model, point | {"q": -1}, 0.5), 1)


def test_a_path_does_not_depend_on_its_neighbours_nor_on_the_blocks():
    first, second = (new_paths(ABBM, {"k": 1, "c": 1e-3, "sigma": 1}, 0.1) for _ in range(2))
    second.variables[0, 1:] = 1e6
    pieces = np.hstack([samples(second, 7), samples(second, 293)])
    assert_array_equal(samples(first, 300)[..., 0], pieces[..., 0])


def test_a_ceiling_other_than_zero_is_the_mirror_image():
    model = {
        "equations": "dv = (top - 0.05 - v) dt + sqrt(top - v)*2 dW",
        "bounds": {"v": {"max": "top"}},
    }
    (v,) = samples(new_paths(model, {"top": 3}, 1), 20_000)[:, 20:]
    assert_mean(3 - v < 1e-6, stats.gamma(0.025, scale=2).cdf(1e-6), 0.002)
    assert_mean(v, 2.95, 0.002)


MEMORY = {"k": 1, "c": 0.1, "sigma": 1, "a": 2, "tau": 0.5}
RING = {"k": 1, "c": 0.05, "sigma": 1, "J": 1}
RING_RATES = np.roll(np.eye(8), 1, 0) + np.roll(np.eye(8), -1, 0) - 3 * np.eye(8)


@pytest.mark.parametrize(
    ("model", "point", "A", "Q", "mean"),
    [
        ("abbm_memory", MEMORY, [[-3, 2], [2, -2]], np.diag([0.1, 0]), 0.1),
        ("brownian_force", RING, RING_RATES, 0.05 * np.eye(8), 0.05),
    ],
    ids=["memory", "ring"],
)
def test_coupled_variables_have_their_covariance(model, point, A, Q, mean):
    """The drift is linear, so the covariance solves Lyapunov's equation with the mean noise."""
    exact = linalg.solve_continuous_lyapunov(np.array(A, float), -Q)
    x = samples(new_paths(model, point, 0.5, 5), 40_000)[:, 100:]
    assert_mean(x[0], mean, 0.01 * mean)
    for j in (0, 1):
        assert_mean((x[0] - mean) * (x[j] - mean), exact[0, j], 0.02 * exact[0, j])


def test_the_splitting_is_of_second_order():
    equations = """
        dv = (w + m - v - v^2) dt + s*sqrt(v) dW1
        dw = (tanh(v) - w*m) dt + s*sqrt(w) dW2
        dm = (v - m) dt
    """
    bounds, start = AT_ZERO | {"w": {"min": 0}}, {"v": 2, "w": 1, "m": 0.5}
    model = {"equations": equations, "signal": "v", "bounds": bounds, "start": start}

    def drift(_, x):
        v, w, m = x
        return w + m - v - v**2, np.tanh(v) - w * m, v - m

    exact = integrate.solve_ivp(drift, (0, 1), [2, 1, 0.5], rtol=1e-11, atol=0).y[:, -1]
    coarse, fine = (samples(new_paths(model, {"s": 0}, 1, n), 1)[:, 0, 0] for n in (20, 40))
    assert_allclose((coarse - exact) / (fine - exact), 4, rtol=0.05)


def test_a_variable_that_shares_the_noise_moves_along():
    equations = "dv = (0.1 - v) dt + sqrt(v) dW\ndf = -2*f dt - sqrt(v)/2 dW"
    model = ABBM | {"equations": equations, "signal": "v"}
    v, f = samples(new_paths(model, {}, 0.5, 4), 80_000)[:, 100:]
    assert_mean(f * (v - 0.1), -0.05 / 3, 2e-4)
    assert_mean(f * f, 0.025 / 4, 1e-4)


def test_a_nonlinear_drift_has_its_stationary_law():
    """The density is v^-0.8 exp(-2 v²), so v² follows a gamma law."""
    model = ABBM | {"equations": "dv = (0.1 - 2*v^2) dt + sqrt(v) dW"}
    (v,) = samples(new_paths(model, {}, 0.5, 5), 100_000)[:, 100:]
    assert_mean(v * v, 0.05, 3e-4)
    assert_mean(v < 1e-6, stats.gamma(0.1, scale=0.5).cdf(1e-12), 1e-3)


def test_a_drive_and_a_delay_reach_the_mean():
    equations = "dv = (1 + cos(2*t) - 2*v + v(t - 0.33)) dt + 3*sqrt(v) dW"
    paths = new_paths(ABBM | {"equations": equations}, {}, 0.2, 2)
    v, t = samples(paths, 100_000)[:, 100:]
    assert_mean(v, 1, 0.01)
    assert_mean(2 * v * np.sin(2 * t), -(1 / (2j + 2 - np.exp(-0.66j))).imag, 0.005)


def test_a_scan_finds_no_bias_where_heuns_method_has_one():
    point = {"k": 1, "c": 0.05, "sigma": 1}
    found, rough = (
        measured(ABBM, point, 4e5, 0.25, method=method, thresholds=[0.1])
        for method in ("root", "heun")
    )
    assert_within(found, "signal_mean", 0.05, 1e-3)
    assert_within(found, "signal_variance", 0.025, 1e-3)
    assert not found["flags"] & Flag.COARSE_STEP
    assert abs(rough["signal_variance"] - 0.025) > 4 * rough["signal_variance_error"]


@pytest.mark.parametrize(("c", "obstacle"), [(0.1, Obstacle.BOUND), (3, Obstacle.NONE)])
def test_the_entropy_rate_is_withheld_if_the_bound_can_be_reached(c, obstacle):
    model = {
        "equations": "dv = (c - v) dt + sqrt(v) dW1\ndx = (v - x) dt + dW2",
        "bounds": AT_ZERO,
        "signal": "v",
    }
    found = measured(model, {"c": c}, 1e5, 0.05, method="root")
    assert found["entropy_obstacle"] == obstacle
    if not obstacle:  # the mean of 2 (v - x)² - 1
        assert_within(found, "entropy_rate", c / 2, 0.03)
