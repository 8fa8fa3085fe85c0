"""Time, delays, jumps and odd variables against exact results."""

import numpy as np
import pytest
from scipy import linalg, sparse

from gyrescan.kernels.generated.variables import Flag, Obstacle
from tests.written import ALL_FOUR, ALL_FOUR_POINT, DELAYED, GYRATOR, assert_within, measured

DRIVEN = {"equations": "dx = (-k*x + A*cos(omega*t)) dt + sqrt(2*T) dW"}
CLOCKED = {"equations": "dx = (-k*x + A*cos(phi)) dt + sqrt(2*T) dW; dphi = omega dt"}
PAIR = {
    "equations": """
        dx = v dt; dv = (-x - u*(x - y) - g*v) dt + sqrt(2*g*T1) dW1
        dy = w dt; dw = (-y - u*(y - x) - g*w) dt + sqrt(2*g*T2) dW2
    """,
    "signal": "v^2",
    "odd": ["v", "w"],
}


def hawkes(size):
    return {
        "equations": "dr = -beta*(r - mu) dt + a dN",
        "start": {"r": "mu"},
        "jumps": {"N": {"rate": "r", "size": size}},
    }


@pytest.mark.parametrize("model", [DRIVEN, CLOCKED], ids=["time", "clock"])
@pytest.mark.parametrize("omega", [0.5, 3])
def test_a_driven_trap(model, omega):
    k, A, T = 1.5, 2, 0.5
    point = {"k": k, "A": A, "T": T, "omega": omega}
    found = measured(model | {"signal": "x"}, point, 1e5, 0.02)
    response = A**2 / (2 * (k**2 + omega**2))
    assert_within(found, "signal_variance", T / k + response, 0.01)
    assert_within(found, "entropy_rate", response * omega**2 / T, 0.03)
    assert not found["flags"] & (Flag.COARSE_STEP | Flag.NOT_STATIONARY)


def test_paths_share_out_the_phases_of_a_drive_that_outlasts_them():
    found = measured(DRIVEN, {"k": 1, "A": 2, "T": 1e-4, "omega": 1e-4}, 1e3, 0.02, burn_in=20)
    assert abs(found["signal_mean"]) < 0.01
    assert found["signal_variance"] - found["signal_mean_error"] ** 2 == pytest.approx(2, abs=0.01)


def test_a_dragged_trap_dissipates_the_work_against_friction():
    model = {"equations": "dx = (u*t - x) dt + sqrt(2*T) dW", "signal": "u*t - x"}
    found = measured(model, {"u": 2, "T": 0.5}, 2e4, 0.02)
    assert_within(found, "signal_mean", 2, 0.02)
    assert_within(found, "entropy_rate", 8, 0.1)


@pytest.mark.parametrize("hot", [1, 4])
def test_two_underdamped_particles_conduct_heat(hot):
    u, g = 0.8, 0.7
    A = [[0, 1, 0, 0], [-1 - u, -g, u, 0], [0, 0, 0, 1], [u, 0, -1 - u, -g]]
    S = linalg.solve_continuous_lyapunov(A, -np.diag([0, 2 * g, 0, 2 * g * hot]))
    found = measured(PAIR, {"u": u, "g": g, "T1": 1, "T2": hot}, 2e5, 0.02)
    assert_within(found, "signal_mean", S[1, 1], 0.01)
    assert_within(found, "entropy_rate", g * (S[1, 1] + S[3, 3] / hot - 2), 0.01)


def test_a_velocity_under_a_force_and_dry_friction():
    """With G = -sign(v), the rate is the force's power over the temperature of that friction."""
    model = {"equations": "dv = (f - sign(v)) dt + sqrt(2) dW", "odd": ["v"]}
    for f in (0, 0.4):
        found = measured(model, {"f": f}, 1e5, 0.02, substeps=4)
        assert_within(found, "entropy_rate", f * f, 0.003)  # f <sign v>, and <sign v> = f


def test_a_drift_that_squeezes_phase_space_counts():
    """With p = sinh(v), div F_rev is not 0, and the rate is that of v under a constant force."""
    equations = "dp = sqrt(1 + p^2)*((f - asinh(p)) dt + sqrt(0.2) dW)"
    model = {"equations": equations, "odd": ["p"], "calculus": "stratonovich"}
    assert_within(measured(model, {"f": 0.5}, 2e4, 0.02, substeps=4), "entropy_rate", 2.5, 0.04)


CHANNEL = {
    "equations": "dx = dW1 + c dW2; dy = f*x dt + sqrt(2) dW2",
    "signal": "x",
    "bounds": {"x": {"min": 0, "max": 1}},
}


def test_shear_between_reflecting_walls():
    """x is uniform, so the rate is the mean of (f x)²."""
    found = measured(CHANNEL, {"f": 3, "c": 0}, 3e4, 0.01, substeps=2)
    assert_within(found, "entropy_rate", 3, 0.03)
    tilted = measured(CHANNEL, {"f": 3, "c": 0.5}, 1e3, 0.01, substeps=2)
    assert tilted["entropy_obstacle"] == Obstacle.ONE_WAY_WALL


def test_a_gyrator_against_a_wall_has_the_rate_of_its_master_equation():
    """On a grid, the rate is the sum over links of their current times their affinity."""
    cell, temperatures = 0.04, (0.3, 1.5)
    x, y = np.meshgrid(np.arange(cell / 2, 3.6, cell), np.arange(-8, 6, cell), indexing="ij")
    energy, sites = (x * x + y * y + 1.4 * x * y).ravel() / 2, np.arange(x.size).reshape(x.shape)
    links = (sites[:-1], sites[1:]), (sites[:, :-1], sites[:, 1:])
    a, b = (np.concatenate([pair[end].ravel() for pair in links]) for end in (0, 1))
    T = np.repeat(temperatures, [pair[0].size for pair in links])
    affinity = (energy[a] - energy[b]) / T
    forth, back = (T / cell**2 * np.exp(sign * affinity / 2) for sign in (1, -1))
    entries = np.r_[forth, back, -forth, -back], (np.r_[b, a, a, b], np.r_[a, b, a, b])
    generator, pinned = sparse.csc_array(entries), np.eye(1, x.size, energy.argmin())[0]
    p = sparse.linalg.spsolve(generator + sparse.diags_array(pinned), pinned)
    exact = (forth * p[a] - back * p[b]) @ affinity / p.sum()

    point = {"gamma_x": 1, "gamma_y": 1, "u": 0.7, "T_x": 0.3, "T_y": 1.5}
    found = measured(GYRATOR | {"bounds": {"x": {"min": 0}}}, point, 2e5, 0.02, substeps=4)
    assert_within(found, "entropy_rate", exact, 0.01 * exact)


def test_walls_produce_no_entropy_in_equilibrium():
    model = {
        "equations": "dx = -(x + y/2) dt + dW1; dy = -(y + x/2) dt + dW2",
        "signal": "x",
        "bounds": {"x": {"min": 0.3}},
    }
    assert_within(measured(model, {}, 2e4, 0.02), "entropy_rate", 0, 1e-3)


@pytest.mark.parametrize(
    ("equations", "more", "obstacle"),
    [
        ("dx = v dt; dv = -(x + v) dt + dW", {}, Obstacle.NO_NOISE),
        ("dx = (v - x) dt; dv = -(x + v) dt + dW", {"odd": ["v"]}, Obstacle.NO_NOISE),
        ("dx = v dt; dv = -(x + v) dt + (2 + tanh(v)) dW", {"odd": ["v"]}, Obstacle.ODD_NOISE),
        (
            "dx = v dt; dv = -(x + v) dt + dW",
            {"odd": ["v"], "bounds": {"x": {"min": -1}}},
            Obstacle.ONE_WAY_WALL,
        ),
        (
            "dx = (0.3 - x) dt + sqrt(2*x) dW; dy = (x - y) dt + dW2",
            {"bounds": {"x": {"min": 0}}},
            Obstacle.BOUND,
        ),
    ],
)
def test_the_reason_for_a_missing_rate(equations, more, obstacle):
    found = measured({"equations": equations, "signal": "x"} | more, {}, 2e3, 0.02)
    assert found["entropy_obstacle"] == obstacle
    assert np.isnan(found["entropy_rate"])


@pytest.mark.parametrize("lag", [0, 0.013, 0.04, 0.77, 1.3])
def test_a_delay_need_not_be_a_multiple_of_the_step(lag):
    found = measured(DELAYED, {"b": 1, "s": 1, "lag": lag}, 4e5, 0.04)
    exact = (1 + np.sin(lag)) / (2 * np.cos(lag))
    assert_within(found, "signal_variance", exact, 0.01 * exact)
    assert found["entropy_obstacle"] == Obstacle.DELAY
    assert not found["flags"] & (Flag.COARSE_STEP | Flag.NOT_STATIONARY)


@pytest.mark.parametrize(("size", "square"), [("one", 1), ("exponential", 2)])
@pytest.mark.parametrize("mu", [0.5, 100])
def test_a_hawkes_process_with_rare_jumps_and_with_several_in_a_step(size, square, mu):
    beta, a = 2, 1
    found = measured(
        hawkes(size), {"beta": beta, "mu": mu, "a": a}, 2e5 / mu**0.5, 0.02, burn_in=20
    )
    mean = beta * mu / (beta - a)
    variance = a * a * mean * square / (2 * (beta - a))
    assert_within(found, "signal_mean", mean, 0.01 * mean)
    assert_within(found, "signal_variance", variance, 0.03 * variance)
    assert found["entropy_obstacle"] == Obstacle.ONE_WAY_JUMPS


def test_births_and_deaths_are_exact_at_any_step():
    """The number is Poisson's, and two ways to die must not take it below 0."""
    model = {
        "equations": "dn = dB - dD - dE",
        "jumps": {"B": {"rate": "b"}, "D": {"rate": "n"}, "E": {"rate": "2*n"}},
    }
    found = measured(model, {"b": 4.5}, 1e5, 2, method="euler")
    assert_within(found, "signal_mean", 1.5, 0.01)
    assert_within(found, "signal_variance", 1.5, 0.02)
    assert found["entropy_obstacle"] == Obstacle.JUMPS


def test_the_exact_step_of_a_root_takes_a_drive_a_delay_and_jumps():
    """The drift is linear, so the mean is its fixed point."""
    model = {
        "equations": "dv = (0.1 + 0.1*cos(t) - v + v(t - 0.33)/2) dt + sqrt(2*v) dW + dN",
        "bounds": {"v": {"min": 0}},
        "jumps": {"N": {"rate": "0.1 + v/10"}},
    }
    assert_within(measured(model, {}, 1e5, 0.02, method="root"), "signal_mean", 0.5, 0.01)


def test_resetting_gives_laplaces_law():
    model = {"equations": "dx = sqrt(2) dW - x dN", "jumps": {"N": {"rate": 0.5}}}
    assert_within(measured(model, {}, 1e5, 0.01), "signal_variance", 4, 0.1)


def test_all_four_at_once_have_the_variance_of_linear_response():
    def response(omega):
        return abs(-(omega**2) + 2j * omega + np.exp(-0.53j * omega)) ** -2

    omega = np.linspace(0, 200, 200_001)
    exact = (0.8 + 2) * np.trapezoid(response(omega), omega) / np.pi + response(1.3) / 2
    found = measured(ALL_FOUR, ALL_FOUR_POINT, 3e5, 0.04)
    assert_within(found, "signal_variance", exact, 0.01)
    assert not found["flags"] & (Flag.COARSE_STEP | Flag.NOT_STATIONARY)


def test_the_bias_of_the_step_is_measured_with_all_four():
    """Euler's bias is large enough to be seen between two long runs."""
    coarse, fine = (
        measured(ALL_FOUR, ALL_FOUR_POINT, 2e6, 0.2, method="euler", substeps=n) for n in (1, 2)
    )
    change = coarse["signal_variance"] - fine["signal_variance"]
    errors = [each["signal_variance_error"] for each in (coarse, fine)]
    error = np.linalg.norm([*errors, coarse["signal_variance_bias_error"] / 2])
    assert abs(coarse["signal_variance_bias"] / 2 - change) < 4 * error < change / 2
    assert coarse["flags"] & Flag.COARSE_STEP


@pytest.mark.parametrize(
    ("model", "point", "flag"),
    [
        (hawkes("one"), {"beta": 1, "mu": 1, "a": -2}, Flag.OUT_OF_RANGE),
        (hawkes("one"), {"beta": 1, "mu": 1, "a": 2}, Flag.DIVERGED),
        (DELAYED, {"b": 1, "s": 1, "lag": -1}, Flag.OUT_OF_RANGE),
        (DELAYED, {"b": 1, "s": 1, "lag": 1e9}, Flag.OUT_OF_RANGE),
        (DELAYED, {"b": 1, "s": 1, "lag": 20}, Flag.DIVERGED),
    ],
)
def test_a_point_that_cannot_be_simulated_fails(model, point, flag):
    assert measured(model, point, 1e5, 0.02)["flags"] == flag
