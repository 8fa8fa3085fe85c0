"""Replicas, errors, pauses and settings, for both methods."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, linalg, special, stats

from gyrescan.kernels.events.statistics import event_statistics
from gyrescan.kernels.exact import adaptive, euler
from gyrescan.kernels.exact.abbm import Abbm
from gyrescan.kernels.exact.costs import cost
from gyrescan.kernels.exact.run import (
    Interrupted,
    coarse_step,
    default_step,
    simulate,
)
from tests.kernels import processes
from tests.kernels.simulated import (
    DEFECTIVE,
    ERRORS,
    FIGURE_2,
    FIGURE_5,
    SPIRAL,
    STIFF,
    assert_agree,
    binning_for,
    jackknife,
    replicas,
    statistics,
)

ABBM = processes.abbm(1, 0.25, 1)
both_methods = pytest.mark.parametrize("method", ["adaptive", "euler"])


def run(process=FIGURE_5, threshold=0.5, edges=(0.1, 1, 4), seed=0, **options):
    options = {"time": 200.0, "method": "adaptive", "step": 1e-3} | options
    binning = binning_for(FIGURE_5, 0.5, edges)
    return simulate(process, threshold, binning, seed=np.random.SeedSequence(seed), **options)


def stationary_share_above(process, threshold):
    if isinstance(process, Abbm):
        shape = 2 * process.k * process.c / process.sigma**2
        return stats.gamma.sf(threshold, shape, scale=process.c / shape)
    A, Q = np.reshape([process.A, process.Q], (2, 2, 2))
    small, large = np.linalg.eigvalsh(linalg.solve_continuous_lyapunov(A, Q))

    def density(v):
        bessel = special.i0e(v * (1 / small - 1 / large) / 4)
        return np.exp(-v / (2 * large)) * bessel / (2 * np.sqrt(small * large))

    return 1 - integrate.quad(density, 0, threshold)[0]


@both_methods
@pytest.mark.parametrize(("process", "threshold"), [(FIGURE_5, 1), (SPIRAL, 2), (ABBM, 0.1)])
def test_the_share_of_time_above_follows_the_stationary_law(process, threshold, method):
    binning = binning_for(process, threshold, [0.05, 1])
    sums = replicas(process, threshold, binning, 4e3, 40, method=method, step=2e-4)
    share, error = jackknife(sums, binning, "share_above")
    assert error < 0.02
    assert abs(share - stationary_share_above(process, threshold)) < 3.5 * error


@both_methods
def test_the_events_fill_the_time_above(method):
    result = statistics(FIGURE_5, 2, [1e-9, 1e3], 2e4, method=method, step=2e-3)
    assert result["longer_count"] == 0
    assert_allclose(
        result["event_rate"] * result["mean_duration"], result["share_above"], atol=2e-3
    )


@both_methods
@pytest.mark.parametrize(("length", "count"), [(1.0, 4000), (0.07, 8000)])
def test_replicas_shorter_than_their_events_lose_none(method, length, count):
    options = {"method": method, "step": 0.05}
    binning = binning_for(FIGURE_5, 3, [0.1, 1, 4])
    short = replicas(FIGURE_5, 3, binning, length * count, count, **options)
    short = short.reshape(40, count // 40, -1).sum(axis=1)
    long = replicas(FIGURE_5, 3, binning, 4e4, 40, seed=1, **options)
    assert_agree(short, long, binning)

    (few, error), (many, _) = (jackknife(sums, binning, "longer_count") for sums in (short, long))
    assert abs(few - many * length * count / 4e4) < 4 * error
    censored, error = jackknife(short, binning, "censored_count")
    assert abs(censored - count * stationary_share_above(FIGURE_5, 3)) < 4 * error + 0.01 * count


@pytest.mark.parametrize(
    ("process", "threshold", "edges", "time"),
    [
        pytest.param(FIGURE_5, 0.1, [0.3, 1.5, 4], 1000, id="a hundred events"),
        pytest.param(FIGURE_5, 0.1, [0.3, 1.5, 4], 80, id="a handful of events"),
        # The slow coordinate sets the height of hundreds of fast events at a time.
        pytest.param(
            processes.gyrator(30, 1, 0, 30, 1), 1, [0.02, 0.04, 0.1], 150, id="correlated events"
        ),
    ],
)
def test_two_thirds_of_estimates_fall_within_their_error(process, threshold, edges, time):
    seeds, binning = 500, binning_for(process, threshold, edges)
    sums = replicas(process, threshold, binning, seeds * time, seeds, step=1e-3)
    truth = event_statistics(sums.sum(axis=0), binning)
    results = [event_statistics(each, binning) for each in sums]
    for name in ERRORS:
        z = np.array([(each[name] - truth[name]) / each[f"{name}_error"] for each in results])
        within = np.mean(abs(z[np.isfinite(z)]) < 1)
        assert abs(within - 0.683) < 3.5 * np.sqrt(0.683 * 0.317 / (2 * seeds)), name


@both_methods
@pytest.mark.parametrize("process", [FIGURE_5, ABBM])
def test_where_it_pauses_changes_no_bit(process, method, monkeypatch):
    expected, pauses = run(process, method=method), []
    monkeypatch.setattr(adaptive, "TESTS_PER_PAUSE", 7)
    monkeypatch.setattr(euler, "STEPS_PER_PAUSE", 7)
    assert_array_equal(
        run(process, method=method, keep_going=lambda: not pauses.append(1)), expected
    )
    assert len(pauses) > 100
    assert not np.array_equal(run(process, method=method, seed=1), expected)


@both_methods
def test_an_endless_run_can_be_interrupted(method):
    answers = iter([True, True, False])
    with pytest.raises(Interrupted):
        run(time=1e15, method=method, keep_going=lambda: next(answers))


def test_an_event_of_millions_of_steps_takes_no_more_memory():
    run(method="euler")
    tracemalloc.start()
    result = statistics(FIGURE_5, 0.01, [10, 1e4], 100, method="euler", step=1e-5)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result["event_count"] > 0
    assert peak < 500_000


@both_methods
def test_units_do_not_matter(method):
    rate, area = 2.0**-40, 2.0**60
    temperatures = np.array([0.125, 12.5]) * area * rate
    rescaled = processes.gyrator(rate, rate, 0.5 * rate, *temperatures)
    plain = statistics(FIGURE_5, 0.5, [0.1, 4], 300, method=method)
    other = statistics(rescaled, 0.5 * area, [0.1 / rate, 4 / rate], 300 / rate, method=method)
    assert_array_equal(other["event_count"], plain["event_count"])
    assert_allclose(other["mean_shape"] / area, plain["mean_shape"])


def test_linear_describes_the_gyrator_whatever_the_noise_is_rotated_by():
    B = np.diag(np.sqrt([0.25, 25])) @ [[0.6, 0.8], [-0.8, 0.6]]
    assert_allclose(run(processes.linear(1, 0.5, 0.5, 1, *B.flat)), run(FIGURE_5), rtol=1e-6)


@pytest.mark.parametrize("process", [FIGURE_2, SPIRAL, DEFECTIVE, STIFF])
def test_euler_is_refused_exactly_where_it_diverges(process):
    for step in np.geomspace(1e-3, 10, 60):
        growth = abs(np.linalg.eigvals(np.eye(2) - step * np.reshape(process.A, (2, 2)))).max()
        assert (step >= process.euler_limit) == (growth >= 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "euler", "step": 1.4}, "diverges; use a step below 1.33"),
        ({"method": "milstein"}, "use adaptive or euler"),
        ({"time": np.inf}, "time must be positive and finite"),
        ({"threshold": 0.0}, "threshold must be positive"),
        ({"step": np.nan}, "step must be positive"),
        ({"threshold": 1e-200}, "too extreme"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        run(**options)


def test_an_unstable_process_is_refused():
    with pytest.raises(ValueError, match="unstable"):
        processes.gyrator(1, 4, 2, 1, 1)


@pytest.mark.parametrize("process", [FIGURE_2, SPIRAL, DEFECTIVE, STIFF, ABBM])
@pytest.mark.parametrize("threshold", [1e-12, 1e-2, 1e3])
def test_the_default_step_is_neither_coarse_nor_divergent(process, threshold):
    step = default_step(process, threshold, 10.0)
    assert not coarse_step(process, threshold, step, 10.0)
    assert step < process.euler_limit
    assert coarse_step(process, threshold, 10 * step, 10.0)


@pytest.mark.parametrize("process", [FIGURE_2, SPIRAL, DEFECTIVE, STIFF, ABBM])
@pytest.mark.parametrize("threshold", [1e-6, 1.0])
def test_the_size_bins_hold_the_events(process, threshold):
    binning = binning_for(process, threshold, [0.01, 5])
    time = 2e3 if process is ABBM else 2e4  # it has far more events
    density = statistics(process, threshold, [0.01, 5], time)["size_density"]
    assert np.nansum(density * np.diff(binning.size_edges)) > 0.995
    assert np.count_nonzero(density > 0) >= 4


@pytest.mark.parametrize("process", [FIGURE_2, SPIRAL, DEFECTIVE, STIFF])
@pytest.mark.parametrize("threshold", [1e-12, 1e-2, 3.0])
def test_the_cost_follows_the_work_done(process, threshold, monkeypatch):
    """Pauses count the work without a clock, at the 20 ns measured for each unit of the budget."""
    monkeypatch.setattr(adaptive, "TESTS_PER_PAUSE", 10_000)
    binning, pauses = binning_for(process, threshold, [0.1, 10]), []
    options = {"method": "adaptive", "step": default_step(process, threshold, 0.1)}
    time = 1e4 * 0.03 / cost(process, threshold, binning, time=1e4, **options)
    seed, count = np.random.SeedSequence(0), lambda: not pauses.append(1)
    simulate(process, threshold, binning, time=time, seed=seed, keep_going=count, **options)
    assert 0.5 < len(pauses) * 10_000 * 20e-9 / 0.03 < 2


@both_methods
def test_the_cost_is_linear_in_time_and_infinite_out_of_range(method):
    binning, options = binning_for(STIFF, 0.1, [1e-3, 2e-3]), {"method": method, "step": 1e-6}
    short, middle, long = (cost(STIFF, 0.1, binning, time=t, **options) for t in (1e-3, 2e-3, 1e6))
    assert long - short == pytest.approx((middle - short) * 1e9, rel=1e-3)
    assert cost(STIFF, 1e-200, binning, time=1, **options) == np.inf
