import numpy as np
import pytest
from scipy import signal

from gyrescan.scans.measures.entropy.estimation import modelled
from gyrescan.scans.measures.entropy.motion import Motion
from tests.beads import Beads, best_linear_rate

TWO = Beads.chain(2)
BLURRED = {"blur": 4, "noise": 0.1}
FILTERED = {"response": 1.5, "blur": 2, "noise": 0.1}


def assert_right(found, truth, within=0.15):
    rate = found.rate
    assert found.method == "linear", rate.objection
    assert abs(rate.value - truth) < 3.5 * rate.error < 3.5 * within * truth


def test_the_beads_have_the_rate_of_the_closed_form():
    assert TWO.rate == pytest.approx(1**2 * (10 - 1) ** 2 / (4 * 10))


def test_a_clean_record_gives_the_rate_of_greatest_likelihood():
    """But for one record in a hundred, which seems by chance to show an instrument."""
    records = [TWO.record(20_000, 0.1, seed) for seed in range(6)]
    ratios = [modelled(Motion.of(x, 0.1)).rate.value / best_linear_rate(x, 0.1) for x in records]
    assert np.isclose(ratios, 1, atol=0.005).sum() >= 5


@pytest.mark.parametrize(
    ("beads", "step", "instrument"),
    [
        (TWO, 0.5, {}),
        (TWO, 0.01, BLURRED),
        (TWO, 0.1, FILTERED),
        (TWO, 0.01, {"noise": 0.5}),
        (TWO, 0.005, {"response": 12}),
        (TWO, 0.01, {"response": 5, "noise": 0.1}),
        (Beads.overdamped([[1, 15], [-15, 1]], np.eye(2)), 0.1, {"noise": 0.3}),
        (Beads.chain(5), 0.1, BLURRED),
        (Beads.overdamped([[1, 3], [-3, 1]], np.eye(2)), 0.1, BLURRED),
        (Beads.overdamped([[3, 1], [1, 0.5]], np.diag([0.1, 100])), 0.02, {}),
    ],
)
def test_the_instrument_and_the_step_do_no_harm(beads, step, instrument):
    values = beads.record(100_000, step, 2, **instrument)
    assert_right(modelled(Motion.of(values, step)), beads.rate)


def test_a_filter_of_another_shape_is_passed_over():
    values = signal.lfilter(*signal.butter(4, 0.5), TWO.record(100_000, 0.01, 3), axis=0)[50:]
    assert_right(modelled(Motion.of(values, 0.01)), TWO.rate)


def test_a_known_filter_is_undone():
    values = TWO.record(50_000, 0.1, 3, response=6, blur=2)
    assert modelled(Motion.of(values, 0.1)).method == "none"
    assert_right(modelled(Motion.of(values, 0.1), response_time=0.6), TWO.rate)


def test_wild_single_samples_are_noise():
    values, random = TWO.record(100_000, 0.01, 4), np.random.default_rng(4)
    values += 10 * (random.random(values.shape) < 0.001) * random.normal(size=values.shape)
    assert_right(modelled(Motion.of(values, 0.01)), TWO.rate)


def test_units_offsets_and_mixing_change_nothing():
    values = TWO.record(20_000, 0.1, 5, **BLURRED)
    changed = values @ [[1, 0.5], [0.3, -1]] * [1e-9, 1e3] + [0, 1e9]
    one, other = (modelled(Motion.of(each, 0.1)).rate for each in (values, changed))
    assert other.value == pytest.approx(one.value, rel=1e-6)


@pytest.mark.parametrize(("length", "instrument"), [(4, {}), (10, BLURRED)])
def test_many_short_tracks_in_any_order(length, instrument):
    tracks = TWO.record(60_000, 0.1, 6, **instrument).reshape(-1, length, 2)
    tracks = np.random.default_rng(6).permutation(tracks)
    rows = np.pad(tracks, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
    assert_right(modelled(Motion.of(rows, 0.1)), TWO.rate)


def test_a_gap_far_longer_than_the_samples():
    values = np.insert(TWO.record(10_000, 0.1, 6), [5000] * 100_000, np.nan, axis=0)
    assert_right(modelled(Motion.of(values, 0.1)), TWO.rate)


@pytest.mark.parametrize("instrument", [{}, BLURRED])
def test_velocities_are_reversed(instrument):
    beads = Beads.massive()
    values = beads.record(50_000, 0.1, 7, **instrument)
    assert_right(modelled(Motion.of(values, 0.1, odd="34")), beads.rate)
    assert "mark it with --odd" in modelled(Motion.of(values, 0.1)).rate.objection


def test_an_oscillator_in_equilibrium_produces_nothing():
    values = Beads.massive(hottest=1).record(50_000, 0.1, 8)
    rate = modelled(Motion.of(values, 0.1, odd="34")).rate
    assert rate.low == 0 < rate.high < 0.02


def test_a_steady_velocity_dissipates_by_its_friction():
    """Each produces γ²<v>²/D, with γ = 2 and D = 1."""
    values = Beads.overdamped(2 * np.eye(2), np.eye(2)).record(20_000, 0.1, 9)
    values += [1, 0.5]
    assert_right(modelled(Motion.of(values, 0.1, odd="12")), 4 * (1 + 0.25))


def test_thirty_two_beads():
    beads = Beads.chain(32, hottest=1000)
    assert_right(modelled(Motion.of(beads.record(60_000, 0.2, 10), 0.2)), beads.rate)


@pytest.mark.parametrize("step", [0.01, 0.1])
def test_a_hidden_bead_is_noticed(step):
    values = Beads.chain(3).record(100_000, step, 11)[:, ::2]
    assert "not Markov" in modelled(Motion.of(values, step)).rate.objection


@pytest.mark.parametrize("size", [10, 10_000])
def test_a_steep_drift_is_removed_from_a_short_record(size):
    values = TWO.record(15_000, 0.01, 13) + np.outer(np.linspace(0, size, 15_000), [1, 0])
    assert_right(modelled(Motion.of(values, 0.01)), TWO.rate, within=0.25)


def test_free_diffusion_with_a_steady_speed_is_never_taken_for_a_trap():
    for seed in range(20):
        path = np.random.default_rng(seed).normal(0.1, 1, (10_000, 2)).cumsum(axis=0)
        assert "drift" in modelled(Motion.of(path)).rate.objection


def test_white_noise_and_free_diffusion_get_no_rate():
    steps = np.random.default_rng(12).normal(size=(20_000, 2))
    assert "channel 1 loses its memory" in modelled(Motion.of(steps)).rate.objection
    assert "drift" in modelled(Motion.of(steps.cumsum(axis=0))).rate.objection


@pytest.mark.parametrize(
    ("beads", "instrument", "records", "samples"),
    [
        (TWO, BLURRED, 40, 5000),
        (Beads.chain(2, hottest=1.3), {}, 40, 5000),
        pytest.param(Beads.chain(5), BLURRED, 200, 30_000, marks=pytest.mark.slow),
        pytest.param(TWO, FILTERED, 200, 30_000, marks=pytest.mark.slow),
    ],
)
def test_the_ranges_hold_the_truth(beads, instrument, records, samples):
    made = (beads.record(samples, 0.1, seed, **instrument) for seed in range(records))
    rates = [modelled(Motion.of(values, 0.1)).rate for values in made]
    covered = np.mean([rate.low <= beads.rate <= rate.high for rate in rates])
    assert covered > 0.95 - 3 * np.sqrt(0.95 * 0.05 / records)
    values, errors = np.array([(rate.value, rate.error) for rate in rates if rate.holds]).T
    assert abs(values.mean() - beads.rate) < 3.5 * values.std() / np.sqrt(records)
    assert abs(np.log(np.sqrt(np.mean(errors**2)) / values.std())) < 4 / np.sqrt(2 * records)
