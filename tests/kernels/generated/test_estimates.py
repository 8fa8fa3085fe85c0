"""Results against exact theory, within their own errors."""

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from gyrescan.kernels import entropy_rate
from gyrescan.kernels.equations.schemes import SCHEMES
from gyrescan.kernels.generated.variables import Flag
from tests.kernels.simulated import FIGURE_5 as PROCESS
from tests.kernels.simulated import statistics
from tests.specifications import FIGURE_5
from tests.written import GYRATOR, TRAP, assert_within, measured, results, schedule

A = np.array([[1.5, 0.8, 0], [-0.4, 1, 0.6], [0.3, -0.5, 2]])
B = np.array([[1, 0.5, 0, 0], [0, 0.7, 0, 0.3], [0.4, 0, 1.2, -0.6]])
LINEAR = {
    "equations": "\n".join(
        f"d{name} = -({a[0]}*x + {a[1]}*y + {a[2]}*z) dt + "
        + " + ".join(f"{entry} dW{k}" for k, entry in enumerate(b))
        for name, a, b in zip("xyz", A, B, strict=True)
    ),
    "signal": "x^2 + y^2 + z^2",
}
S = linalg.solve_continuous_lyapunov(A, B @ B.T)
EXACT = {
    "signal_mean": np.trace(S),
    "signal_variance": 2 * np.trace(S @ S),
    "entropy_rate": np.trace(A.T @ np.linalg.solve(B @ B.T / 2, A @ S)) - np.trace(A),
}
ABBM = {"equations": "dv = k*(c - v) dt + sigma*sqrt(v) dW", "bounds": {"v": {"min": 0}}}


def test_a_linear_model_in_three_dimensions_with_shared_noise():
    found = measured(LINEAR, {}, 2e5, 0.04, substeps=3)
    for name, truth in EXACT.items():
        assert_within(found, name, truth, 0.012 * truth)
    assert not found["flags"] & (Flag.COARSE_STEP | Flag.NOT_STATIONARY)


@pytest.mark.parametrize("runs", [100, pytest.param(1500, marks=pytest.mark.slow)])
def test_two_thirds_of_estimates_fall_within_their_error(runs):
    plan = schedule(LINEAR, 4e3, 0.04, edges=[0.4, 0.8, 1.6])
    every = [results(plan, {}, seed) for seed in range(runs)]
    long = results(schedule(LINEAR, 8e3 * runs, 0.04, edges=[0.4, 0.8, 1.6]), {}, runs)
    shapes = {name: long[name] for name in ("skewness_of_mean", "mean_of_skewness", "mean_shape")}
    for name, truth in (EXACT | shapes).items():
        covered = np.mean([abs(each[name] - truth) < each[f"{name}_error"] for each in every])
        assert abs(covered - 0.683) < 3.5 * np.sqrt(0.683 * 0.317 / runs), name
    assert np.mean([bool(each["flags"] & Flag.NOT_STATIONARY) for each in every]) < 0.03


@pytest.mark.parametrize(("calculus", "rate"), [("ito", 2), ("stratonovich", 2 - 0.5**2 / 2)])
def test_the_calculus_decides_the_mean(calculus, rate):
    model = {"equations": "dx = (1 - 2*x) dt + 0.5*x dW", "start": {"x": 1}, "calculus": calculus}
    found = measured(model, {}, 5e4, 0.02, substeps=4)
    assert_within(found, "signal_mean", 1 / rate, 1e-3)
    assert_within(found, "signal_variance", 0.25 / rate**2 / (2 * rate - 0.25), 2e-4)
    assert (
        found["entropy_rate"] == found["entropy_rate_error"] == 0
    )  # one variable cannot circulate


def test_stratonovich_noise_that_turns_a_vector_keeps_its_length():
    model = {"equations": "dx = (1 - x) dt - y dW\ndy = -y dt + x dW", "signal": "x"}
    found = measured(model | {"calculus": "stratonovich"}, {}, 3e4, 0.02, substeps=8)
    assert_within(found, "signal_mean", 2 / 3, 2e-3)


@pytest.mark.parametrize(
    ("method", "calculus", "mean"),
    [("heun", "ito", 0.3), ("euler", "ito", 0.3), ("heun", "stratonovich", 0.8)],
)
def test_abbm_keeps_its_mean_at_its_bound(method, calculus, mean):
    point = {"k": 1, "c": 0.3, "sigma": 2**0.5}
    found = measured(ABBM | {"calculus": calculus}, point, 1e5, 0.01, substeps=2, method=method)
    assert_within(found, "signal_mean", mean, 0.006)
    assert_within(found, "signal_variance", mean, 0.025)
    assert found["entropy_rate"] == 0


@pytest.mark.parametrize("limits", [{"min": 0}, {"min": -0.5, "max": "top"}, {"max": 1}])
def test_a_bound_reflects_a_noise_that_reaches_it(limits):
    model = {"equations": "dx = -x dt + sqrt(2) dW", "bounds": {"x": limits}}
    found = measured(model, {"top": 1}, 2e4, 0.02, substeps=10)
    law = stats.truncnorm(limits.get("min", -np.inf), 1 if "max" in limits else np.inf)
    assert_within(found, "signal_mean", law.mean(), 0.01)
    assert_within(found, "signal_variance", law.var(), 0.01)


def test_a_variable_without_noise_stops_at_its_bound():
    model = {"equations": "dx = -dt", "bounds": {"x": {"min": -2}}}
    found = measured(model, {}, 100, 0.1, burn_in=3)
    assert (found["signal_mean"], found["signal_variance"]) == (-2, 0)


def test_the_gyrator_has_the_events_of_the_built_in_one():
    edges, step = [0.5, 1, 2, 4], 0.005
    own = measured(GYRATOR, FIGURE_5, 2e5, step, edges=edges)
    exact = statistics(PROCESS, 1.0, edges, 2e5, step=step)
    for name in ("skewness_of_mean", "mean_of_skewness", "mean_shape"):
        error = np.hypot(own[f"{name}_error"][0], exact[f"{name}_error"])
        assert (abs(own[name][0] - exact[name]) < 4 * error).all()
    counts = own["event_count"][0], exact["event_count"]
    assert (abs(np.subtract(*counts)) < 4 * np.sqrt(np.add(*counts))).all()
    assert_within(own, "entropy_rate", entropy_rate(**FIGURE_5), 0.06)
    assert np.nansum(own["size_density"] * np.diff(own["size_edges"])) == pytest.approx(1)


def test_a_change_of_variables_keeps_the_entropy_rate():
    """With p = sinh(x) and q = y + x²/4, the noise is shared, and depends on the state."""
    equations = """
        x = asinh(p); y = q - x^2/4
        dp = sqrt(1 + p^2)*(-(x + y/2) dt + sqrt(0.4) dWx)
        dq = -(y + x/2) dt + sqrt(2) dWy + x/2*(-(x + y/2) dt + sqrt(0.4) dWx)
    """
    model = {"equations": equations, "signal": "x", "calculus": "stratonovich"}
    found = measured(model, {}, 3e4, 0.04, substeps=8)
    assert_within(found, "entropy_rate", entropy_rate(1, 1, 0.5, 0.2, 1), 0.03)


def test_dry_friction_produces_the_entropy_of_its_current():
    """On a ring, with a drift that jumps, the rate is the force times the mean velocity."""
    model = {"equations": "dx = (f - sign(sin(x))) dt + sqrt(2) dW", "signal": "sin(x)"}

    def potential(x):
        return np.arccos(np.cos(x)) - 1.5 * x

    grid = (np.arange(600) + 0.5) * 2 * np.pi / 600
    weight = np.exp(potential(grid[:, None] + grid) - potential(grid[:, None])).mean() * 2 * np.pi
    velocity = -np.expm1(-3 * np.pi) / weight
    assert_within(
        measured(model, {"f": 1.5}, 3e4, 0.02, substeps=4), "entropy_rate", 1.5 * velocity, 0.02
    )
    assert_within(measured(model, {"f": 0}, 5e4, 0.02, substeps=4), "entropy_rate", 0, 0.002)


def test_a_double_well_has_boltzmanns_moments():
    model = {"equations": "dx = (x - x^3) dt + dW"}
    moments = [
        integrate.quad(lambda x, n=n: x**n * np.exp(x**2 - x**4 / 2), -5, 5)[0] for n in (0, 2)
    ]
    assert_within(
        measured(model, {}, 5e4, 0.02, substeps=4),
        "signal_variance",
        moments[1] / moments[0],
        0.004,
    )


@pytest.mark.parametrize(
    "equations",
    ["dx = -x dt + dW\ndy = (x - y) dt", "dx = -x dt + dW1 + dW2\ndy = -2*y dt + 3 dW1 + 3 dW2"],
)
def test_there_is_no_entropy_rate_unless_the_noise_reaches_everywhere(equations):
    found = measured({"equations": equations, "signal": "y"}, {}, 1e3, 0.05)
    assert np.isnan([found["entropy_rate"], found["entropy_production"]]).all()
    assert found["signal_variance"] > 0


def test_a_large_offset_costs_no_digits():
    model = {"equations": "dx = (m - x) dt + dW", "start": {"x": "m"}}
    near, far = (measured(model, {"m": m}, 2e3, 0.05) for m in (0, 1e8))
    for name in ("signal_variance", "signal_variance_error", "signal_mean_error"):
        assert far[name] == pytest.approx(near[name], rel=1e-5)


@pytest.mark.parametrize(("method", "longest"), [("euler", 0.2), ("heun", 0.4)])
def test_the_order_of_convergence(method, longest):
    """Measured on the bias of the stationary variance, at three steps."""
    counts, options = np.array([4, 8, 16]), {"method": method, "edges": [4, 5]}
    model, time = {"equations": "dx = -x dt + dW"}, 2.5e7 * longest
    found = [measured(model, {}, time, 4 * longest, substeps=n, **options) for n in counts]
    bias, error = np.array([(f["signal_variance"], f["signal_variance_error"]) for f in found]).T
    bias = abs(bias - 0.5)
    fit, covariance = np.polyfit(-np.log(counts), np.log(bias), 1, w=bias / error, cov="unscaled")
    spread = covariance[0, 0] ** 0.5
    assert spread < 0.1
    assert (
        abs(fit[0] - SCHEMES[method].order) < 0.15 + 3 * spread
    )  # the next order adds up to that much


@pytest.mark.parametrize(
    ("equations", "flag"),
    [
        ("dx = x dt + dW", Flag.DIVERGED),
        ("dx = x/4 dt + dW", Flag.DIVERGED),
        ("dx = x/15 dt + dW", Flag.DIVERGED),
        ("dx = x/50 dt + dW", Flag.NOT_STATIONARY),
        ("dx = (x^3 - x) dt + dW", Flag.DIVERGED),
        ("dx = -100*x dt + dW", Flag.DIVERGED),
        ("dx = (0.1 - x) dt + sqrt(x) dW", Flag.UNDEFINED),
        ("dx = -x dt + sqrt(-2) dW", Flag.UNDEFINED),
        ("dx = -12*x dt + dW", Flag.COARSE_STEP),
        ("dx = (0.3 - x) dt + sqrt(2*abs(x)) dW", Flag.COARSE_STEP),
        ("dx = dW", Flag.NOT_STATIONARY),
        ("dx = -x/200 dt + dW", Flag.NOT_STATIONARY),
        ("dx = (1000 - x)/10 dt + dW", Flag.NOT_STATIONARY),
        ("dx = -x dt + dW/100", Flag.FEW_EVENTS),
    ],
)
def test_what_goes_wrong_is_flagged(equations, flag):
    assert measured({"equations": equations}, {}, 4e3, 0.05)["flags"] & flag
    assert not measured(TRAP, {"k": 1, "s": 1}, 4e3, 0.05)["flags"]


def test_an_oscillator_needs_a_finer_step_than_its_frequency_suggests():
    model = {"equations": "dx = v dt\ndv = -(x + v/20) dt + dW", "signal": "x"}
    coarse, fine = (measured(model, {}, 4e4, 0.01, method=each) for each in ("euler", "heun"))
    assert coarse["signal_variance"] > 11
    assert coarse["flags"] & Flag.COARSE_STEP
    assert not fine["flags"] & Flag.COARSE_STEP
    assert_within(fine, "signal_variance", 10, 0.5)


def test_a_signal_without_a_value_fails():
    model = {"equations": "dx = -x dt + dW", "signal": "log(x + 2)"}
    assert measured(model, {}, 4e3, 0.05)["flags"] == Flag.UNDEFINED


def test_bounds_that_cross_at_a_point_fail_it():
    model = {"equations": "dx = -x dt + dW", "bounds": {"x": {"min": "a", "max": 0}}}
    assert measured(model, {"a": 1}, 100, 0.05)["flags"] == Flag.UNDEFINED
