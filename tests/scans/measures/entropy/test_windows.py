import h5py
import numpy as np
import pytest
import xarray as xr
from scipy.stats import binom

from gyrescan.scans.measures.entropy.excerpt import Excerpt
from gyrescan.scans.measures.entropy.inertia import inertia
from gyrescan.scans.measures.entropy.motion import Motion
from gyrescan.scans.measures.entropy.terms import families
from gyrescan.scans.measures.entropy.windows import window_bound
from tests import driven
from tests.beads import Beads
from tests.scans.api.test_analysis import DATA, needs_data

TWO = Beads.chain(2)


def assert_near(bound, rate, share):
    """The limit holds, and the mean behind it reaches this share of the rate."""
    assert 0 < bound.value < rate + bound.error
    assert bound.estimate + 3 * bound.error > share * rate
    assert bound.error < 0.2 * rate


def test_every_family_changes_sign_when_time_is_reversed():
    generator = np.random.default_rng(0)
    mixed = generator.standard_normal((1024, 3)).cumsum(axis=0) ** [3, 1, 1]
    kinds = set()
    for values, told in (
        (mixed, {"odd": ["2"], "periods": {"3": 7.0}}),
        (generator.integers(4, size=1024), {}),
    ):
        motion = Motion.of(values, **told)
        mirrored = Motion.of(motion.read(0, 1024)[::-1] * motion.parity, **told)
        both = (families(Excerpt.of(each)) for each in (motion, mirrored))
        for forward, backward in zip(*both, strict=True):
            if forward.stride > 2:  # longer windows are scaled by a random few of them
                continue
            starts = np.arange(1024 - forward.span)
            one, other = forward.terms(starts), backward.terms(starts[::-1])
            np.testing.assert_allclose(other[0], one[0], atol=1e-6)
            np.testing.assert_allclose(other[1], -one[1], atol=1e-6)
            kinds.add(forward.kind)
    assert kinds == {"linear", "nonlinear", "jumps", "shape"}


@pytest.mark.parametrize(
    "change",
    [lambda x: x, lambda x: x**3, lambda x: 1e-12 * x + 1e-8, lambda x: driven.in_tracks(x, 4)],
    ids=["plain", "heavy tails", "tiny", "short tracks"],
)
def test_the_bound_on_two_beads_comes_near_their_rate(change):
    bound = window_bound(Motion.of(change(TWO.record(40_000, 0.03, 1)), 0.03))
    assert_near(bound, TWO.rate, 0.9)
    assert bound.p_value < 0.001


@pytest.mark.parametrize("instrument", [{"blur": 5}, {"blur": 3, "response": 2}])
def test_smoothing_does_not_lift_the_bound_above_the_rate(instrument):
    bound = window_bound(Motion.of(TWO.record(60_000, 0.02, 2, **instrument), 0.02))
    assert_near(bound, TWO.rate, 0.8)


def test_the_inertia_of_a_markov_process_of_blur_and_of_a_filter():
    walk = np.random.default_rng(0).standard_normal(600_000).cumsum()
    signals = walk[:30_000], walk.reshape(-1, 20).mean(axis=1), driven.low_pass(walk[:30_000], 3)
    found = [inertia(Excerpt.of(Motion.of(each)), 1)[0] for each in signals]
    np.testing.assert_allclose(found, [0, 0.5, 2 / np.expm1(1 / 3)], atol=0.04, rtol=0.15)


def test_what_velocities_show_at_one_moment_is_not_counted_as_a_rate():
    beads = Beads.massive(hottest=10)
    bound = window_bound(Motion.of(beads.record(60_000, 0.05, 3), 0.05, odd=["3", "4"]))
    assert_near(bound, beads.rate, 0.5)


@pytest.mark.parametrize("periods", [{}, {"1": 3}])
def test_jumps_round_three_states(periods):
    states, rate = driven.hopping(np.random.default_rng(4), 20_000, 0.3, 0.05)
    assert_near(window_bound(Motion.of(states, periods=periods)), rate, 0.95)


def test_a_drift_round_a_ring():
    angle = np.random.default_rng(5).normal(0.02, np.sqrt(2 * 0.02), 30_000).cumsum()
    assert_near(window_bound(Motion.of(angle % 1.5, 0.02, periods={"1": 1.5})), 1, 0.95)


def test_a_gyrators_squared_radius_alone():
    signal = driven.squared_radius((2, 0.6, 0.6, 0.5, 10), 100_000, 6)
    assert 0.030 < window_bound(Motion.of(signal, 0.02)).value < 2.5


def false_alarms(name, records):
    make, kinds = driven.REVERSIBLE[name]
    generator = np.random.default_rng(7)
    found = [window_bound(Motion.of(make(generator), **kinds)) for _ in range(records)]
    assert all(each.value == 0 for each in found if each.p_value >= 0.05)
    return sum(each.p_value < 0.05 for each in found)


def test_reversible_records_seldom_raise_an_alarm():
    alarms = sum(false_alarms(name, 4) for name in driven.REVERSIBLE)
    assert alarms <= binom.ppf(0.99, 4 * len(driven.REVERSIBLE), 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", driven.REVERSIBLE)
def test_each_kind_of_reversible_record_seldom_raises_an_alarm(name):
    assert false_alarms(name, 200) <= 0.08 * 200


@pytest.mark.parametrize(
    "values",
    [
        np.zeros((1, 2)),
        np.arange(3.0),
        np.ones(500),
        np.full((500, 2), np.nan),
        driven.in_tracks(np.arange(500), 1),
        np.eye(500)[250],
        np.arange(4000) % 2,
        np.sin(np.arange(4000) * np.pi / 16),
        np.abs(np.arange(4000) % 40 - 20),
    ],
)
def test_records_with_nothing_to_show_get_a_bound_of_zero(values):
    bound = window_bound(Motion.of(values))
    assert bound.value == 0
    assert 0.05 <= bound.p_value <= 1


def test_only_a_bounded_part_of_a_long_record_is_read():
    values, asked = TWO.record(50_000, 0.03, 8), []

    def source(first, stop):
        asked.append((first, stop))
        return values[2000 * len(asked) :][: stop - first]

    motion = Motion(source, 10**9, 0.03, ("x", "y"), (False, False), (0.0, 0.0))
    bound = window_bound(motion, most=32_000)
    assert bound.samples == sum(stop - first for first, stop in asked) == 32_000
    assert (asked[0][0], asked[-1][1]) == (0, 10**9)
    assert_near(bound, TWO.rate, 0.9)


@needs_data
def test_two_optical_traps_at_rest_show_nothing():
    with h5py.File(DATA / "dual_trap.h5") as file:
        names = ("pmXForce", "pmYForce", "aodXForce", "aodYForce")
        forces = np.column_stack([file["0/data"][name] for name in names])
    assert window_bound(Motion.of(forces, 1e-3)).p_value > 0.05


@needs_data
def test_two_climate_indices_circulate():
    with xr.open_dataset(DATA / "XRO_indices_oras5.nc") as indices:
        values = np.column_stack([indices["Nino34"], indices["WWV"]])
    bound = window_bound(Motion.of(values, 1 / 12))
    assert bound.p_value < 0.005
    assert 2 < bound.value < 13  # a linear fit at a lag of three months gives 13 a year
