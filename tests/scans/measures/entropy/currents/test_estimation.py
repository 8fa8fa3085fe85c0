import math
from functools import cache

import numpy as np
import pytest
from scipy import signal, stats

from gyrescan.scans.measures.entropy.currents.estimation import current_rate
from gyrescan.scans.measures.entropy.motion import Motion
from tests import diffusions
from tests.beads import Beads
from tests.scans.api.test_analysis import DATA

BARKHAUSEN = DATA / "F64ac_0.03_time_200.dat"
STEP, SAMPLES = 0.05, 100_000
TRAP, RING = diffusions.quartic_trap(1.0, 1.0), diffusions.tilted_ring()


@cache
def record(system, step=STEP, **instrument):
    return system.record(0, SAMPLES, step, **instrument)


def found(rows, step=STEP, **kinds):
    return current_rate(Motion.of(rows, step, **kinds))


def assert_near(rate, truth, precision):
    assert rate.objection == ""
    assert abs(rate.value - truth) < 3 * rate.error < 3 * precision * truth


@pytest.mark.parametrize("instrument", [{}, {"noise": 0.1, "blur": True}])
@pytest.mark.parametrize("system", [TRAP, RING])
def test_rate_is_that_of_the_system(system, instrument):
    currents = found(record(system, **instrument), periods=system.periods)
    assert_near(currents.rate, system.rate, 0.06)
    assert currents.degree > 1


@pytest.mark.parametrize("records", [8, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize("system", [TRAP, RING])
def test_ranges_cover(system, records):
    rates = [
        found(system.record(seed, 30_000, STEP), periods=system.periods).rate
        for seed in range(records)
    ]
    held = sum(rate.holds and rate.low <= system.rate <= rate.high for rate in rates)
    assert held >= stats.binom.ppf(0.002, records, 0.95)
    values = np.array([rate.value for rate in rates])
    assert abs(values.mean() - system.rate) < 3.5 * stats.sem(values)
    scatter = (records - 1) * values.var(ddof=1) / np.mean([rate.error**2 for rate in rates])
    assert 0.001 < stats.chi2.cdf(scatter, records - 1) < 0.999


def test_a_change_of_coordinates_makes_the_noise_vary_and_leaves_the_rate():
    angle = record(RING)
    currents = found(angle + 0.5 * np.sin(angle), periods=RING.periods)
    assert_near(currents.rate, RING.rate, 0.08)
    assert not currents.uniform_noise
    beads = Beads.chain(2)
    currents = found(np.exp(beads.record(SAMPLES, STEP, seed=0) / 5))
    assert_near(currents.rate, beads.rate, 0.08)
    assert not currents.uniform_noise


def test_an_angle_may_be_wrapped_or_not_and_in_any_unit():
    wrapped = found(record(RING), periods=RING.periods).rate
    degrees = found(np.degrees(np.unwrap(record(RING), axis=0)), periods={"1": 360}).rate
    assert degrees.value == pytest.approx(wrapped.value, rel=1e-6)


def test_an_angle_may_stay_on_a_short_arc():
    assert_near(found(record(TRAP) * [0.1, 1], periods={"1": math.tau}).rate, TRAP.rate, 0.06)


def test_a_ring_beside_two_lines_adds_its_rate():
    beads = Beads.chain(2)
    rows = np.hstack([record(RING), beads.record(SAMPLES, STEP, seed=1)])
    assert_near(found(rows, periods=RING.periods).rate, RING.rate + beads.rate, 0.06)


def test_five_channels():
    beads = Beads.chain(5)
    assert_near(found(beads.record(50_000, 0.1, seed=0), 0.1).rate, beads.rate, 0.1)


@pytest.mark.parametrize("system", [TRAP, RING])
def test_short_tracks_in_any_order(system):
    tracks = np.random.default_rng(0).permutation(record(system).reshape(SAMPLES // 8, 8, -1))
    tracks[:, -1] = np.nan
    rate = found(tracks.reshape(SAMPLES, -1), periods=system.periods).rate
    assert_near(rate, system.rate, 0.08)


def test_a_filter_is_stepped_over():
    kept = math.exp(-1)
    currents = found(signal.lfilter([1 - kept], [1, -kept], record(TRAP, 0.01), axis=0), 0.01)
    assert_near(currents.rate, TRAP.rate, 0.1)
    assert currents.lags[0] > 0.01


@pytest.mark.parametrize(
    "system", [diffusions.double_well(), diffusions.double_well(0.0, (1.0, 5.0))]
)
def test_reversible_systems_produce_nothing(system):
    rate = found(record(system, 0.02, noise=0.05), 0.02).rate
    assert (rate.objection, rate.low) == ("", 0)
    assert rate.high < 0.05


def test_the_flow_is_the_exact_one():
    flow = found(record(TRAP) * [1e-9, 1] + [3e-9, 0]).flow
    x, y = np.meshgrid(1e9 * flow.centres[0] - 3, flow.centres[1], indexing="ij")
    exact = 1e-9 * -(1 + x**2 + y**2) * y, (1 + x**2 + y**2) * x
    for current, velocity in zip(flow.current, exact, strict=True):
        expected = flow.density * velocity
        assert np.linalg.norm(current - expected) < 0.1 * np.linalg.norm(expected)
    ring = found(record(RING), periods=RING.periods).flow
    assert ring.density.mean() * math.tau == pytest.approx(1)
    assert ring.current.mean() == pytest.approx(RING.rate / RING.a / math.tau, rel=0.1)


@pytest.mark.skipif(not BARKHAUSEN.exists(), reason="needs the measured data")
def test_barkhausen_noise_gets_no_estimate():
    assert "bursts" in found(np.loadtxt(BARKHAUSEN)).rate.objection


def hops(noise=0.0):
    generator = np.random.default_rng(0)
    draws = generator.random(SAMPLES)
    return generator.normal(np.cumsum((draws < 0.04) * 1.0 - (draws > 0.99)), noise)


def squared_radius():
    gyrator = Beads.overdamped([[2, 0.6], [0.6, 0.6]], np.diag([0.5, 10]))
    return (gyrator.record(500_000, 0.02, seed=0) ** 2).sum(axis=1)


@pytest.mark.parametrize(
    ("make", "kinds", "reason"),
    [
        (lambda: record(diffusions.pushed_by_a_hidden_coordinate()), {}, "not Markov"),
        (lambda: record(TRAP)[:, 0], {}, "not Markov"),
        (squared_radius, {}, "not Markov"),
        (hops, {"periods": {"1": 12}}, "jump"),
        (lambda: hops(0.1), {"periods": {"1": 12}}, "jump"),
        (lambda: hops(0.1), {"periods": {"1": 3}}, "jump"),
        (lambda: record(TRAP)[::12], {}, "too coarse"),
        (lambda: record(TRAP)[:900], {}, "runs of five samples"),
        (lambda: np.random.default_rng(0).normal(size=(9000, 2)).cumsum(axis=0), {}, "too short"),
        (lambda: np.random.default_rng(0).normal(size=(9000, 2)), {}, "do not diffuse|too coarse"),
        (lambda: record(TRAP), {"odd": ["2"]}, "velocities"),
        (lambda: np.ones((9000, 6)), {}, "at most 5 channels"),
    ],
)
def test_where_there_is_no_answer_it_says_why(make, kinds, reason):
    objection = found(make(), **kinds).rate.objection
    assert any(each in objection for each in reason.split("|")), objection
