"""The adaptive method against integrators that look at every sample, and against exact laws."""

import numpy as np
import pytest

from gyrescan.kernels import abbm
from gyrescan.kernels.exact.knots import CAPACITY, KNOT, thin
from tests.kernels import processes
from tests.kernels.simulated import (
    DEFECTIVE,
    FIGURE_2,
    FIGURE_5,
    FIGURE_5_PEAK,
    SPIRAL,
    STIFF,
    assert_agree,
    binning_for,
    every_sample,
    jackknife,
    replicas,
    statistics,
)

# process, threshold, step, duration edges, time
SYSTEMS = {
    "figure 5": (FIGURE_5, 0.5, 1e-3, [0.05, 0.5, 4], 6e3),
    "figure 2": (FIGURE_2, 4.0, 1e-3, [0.05, 0.3, 3], 6e3),
    "spiral": (SPIRAL, 0.1, 3e-3, [0.1, 1, 10], 2e4),
    "defective": (DEFECTIVE, 0.1, 3e-3, [0.1, 1, 5], 2e4),
    "stiff": (STIFF, 0.1, 5e-4, [0.01, 0.2, 5], 3e3),
    "rare events": (FIGURE_5, 25.0, 2e-3, [0.001, 0.1, 2], 4e3),
    "abbm that reaches zero": (processes.abbm(1, 0.15, 1), 0.02, 3e-3, [0.05, 0.5, 4], 6e3),
    "abbm that does not": (processes.abbm(1, 1.25, 1), 0.3, 4e-3, [0.1, 1, 8], 1e4),
}


@pytest.mark.parametrize("effort", [1, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize("system", SYSTEMS)
def test_it_finds_the_events_of_a_path_sampled_at_every_step(system, effort):
    process, threshold, step, edges, time = SYSTEMS[system]
    binning = binning_for(process, threshold, edges)
    groups = np.random.SeedSequence(1).spawn(40)
    plain = [
        sum(every_sample(process, threshold, binning, time / 40, step, s) for s in g.spawn(effort))
        for g in groups
    ]
    adaptive = replicas(process, threshold, binning, 2 * effort * time, 40, step=step)
    assert_agree(adaptive, np.array(plain), binning)


@pytest.mark.parametrize(
    ("process", "threshold", "step", "edges", "time"),
    [
        (FIGURE_5, 0.1, 2e-4, [0.1, 1, 4], 1.5e4),  # whose long events Euler has to thin
        (SPIRAL, 0.1, 2e-4, [0.1, 1, 4], 6e3),
        (processes.abbm(1, 0.25, 1), 0.05, 3e-4, [0.1, 1, 4], 6e3),
    ],
)
def test_it_agrees_with_euler(process, threshold, step, edges, time):
    binning = binning_for(process, threshold, edges)
    assert_agree(
        replicas(process, threshold, binning, 2 * time, 40, step=step),
        replicas(process, threshold, binning, time, 40, step=step, method="euler", seed=1),
        binning,
    )


@pytest.mark.parametrize(
    ("threshold", "skewness", "error", "rate"),
    [
        (1e-2, 0.407, 0.003, 6.16e-3),
        pytest.param(1e-4, 0.367, 0.005, 2.34e-3, marks=pytest.mark.slow),
    ],
)
def test_it_reproduces_the_known_threshold_bias(threshold, skewness, error, rate):
    result = statistics(FIGURE_5, threshold, FIGURE_5_PEAK, 1e6)
    tolerance = 3 * np.hypot(error, result["skewness_of_mean_error"])
    assert abs(result["skewness_of_mean"] - skewness) < tolerance
    assert abs(result["event_rate"] / rate - 1) < 3.5 / np.sqrt(result["event_count"])


@pytest.mark.parametrize("dimension", [0.5, pytest.param(1.0, marks=pytest.mark.slow)])
def test_abbm_has_its_excursion_shape_and_duration_law(dimension):
    parameters = (2.0, dimension * 1.5**2 / 8, 1.5)
    process, edges = processes.abbm(*parameters), np.array([0.2, 0.22, 0.5, 0.55, 1.5, 50])
    binning = binning_for(process, 1e-8, edges, phases=8)
    sums = replicas(process, 1e-8, binning, 8e3, 20)

    count, _ = jackknife(sums, binning, "event_count")
    expected = -np.diff(abbm.duration_survival(edges, edges[0], *parameters)) * count.sum()
    assert np.all(abs(count - expected) < 4 * np.sqrt(expected))

    shapes, errors = jackknife(sums, binning, "mean_shape")
    durations, _ = jackknife(sums, binning, "mean_duration")
    for narrow in (0, 2):
        times = (np.arange(800) + 0.5) / 800 * durations[narrow]
        exact = abbm.excursion_shape(times, durations[narrow], *parameters).reshape(8, -1).mean(1)
        assert np.all(abs(shapes[narrow] - exact) < 4 * errors[narrow])


def test_the_isotropic_gyrator_is_abbm():
    gamma, T, threshold = 0.7, 1.3, 1e-3
    plane = processes.gyrator(gamma, gamma, 0, T, T)
    line = processes.abbm(2 * gamma, 2 * T / gamma, 2 * np.sqrt(2 * T))
    binning = binning_for(plane, threshold, [0.1, 1, 10])
    assert_agree(
        replicas(plane, threshold, binning, 6e4, 40),
        replicas(line, threshold, binning, 3e4, 40, seed=1),
        binning,
    )


def test_equilibrium_has_no_skewness():
    result = statistics(processes.gyrator(3, 0.5, 1, 2, 2), 1e-2, [0.1, 0.5, 2, 10], 3e5)
    for name in ("skewness_of_mean", "mean_of_skewness"):
        assert np.all(result[f"{name}_error"] < 0.005)
        assert np.all(abs(result[name]) < 3.5 * result[f"{name}_error"])


def test_events_with_more_knots_than_fit_keep_their_law():
    """With a cold slow mode, each event has thousands of knots. Its mean height is that of v."""
    process, threshold = processes.gyrator(1e4, 1, 0, 1e4, 1e-3), 1e-60
    result = statistics(process, threshold, [0.4, 1e3], 300)
    mean_v = 1 + 1e-3
    assert result["event_count"] > 20
    middle = slice(1, -1)
    assert np.all(
        abs(result["mean_shape"] - mean_v)[0, middle] < 4 * result["mean_shape_error"][0, middle]
    )


def test_thinning_keeps_the_crossings_and_marks_what_it_merges():
    rng = np.random.default_rng(0)
    trail = np.zeros(CAPACITY, KNOT)
    trail["level"] = rng.integers(1, 16, CAPACITY)
    trail["t"], trail["x"] = np.cumsum(2.0 ** trail["level"]), np.arange(CAPACITY)
    before = trail.copy()
    after = trail[: thin(trail, CAPACITY)]
    assert len(after) <= CAPACITY // 2 + 4
    assert list(after["x"][[0, 1, -2, -1]]) == [0, 1, CAPACITY - 2, CAPACITY - 1]
    merged, spans = np.diff(after["x"]) > 1, np.diff(after["t"])
    assert np.all(after["level"][1:] == np.where(merged, 0, np.log2(spans)))
    assert spans[merged].max() <= before["t"][-1] / 1024
