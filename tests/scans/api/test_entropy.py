import doctest

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gyrescan.scans import InputError, estimate_entropy, run_scan
from gyrescan.scans.api import entropy
from tests import diffusions
from tests.beads import Beads
from tests.scans.api.test_analysis import DATA, needs_data

BEADS, STEP = Beads.chain(2), 0.1


@pytest.fixture(scope="module")
def values():
    return BEADS.record(20_000, STEP, 0, blur=2, noise=0.1)


@pytest.fixture(scope="module")
def found(values):
    return estimate_entropy(values, dt=STEP)


def assert_same(other, found, errors=0.5):
    assert abs(other.entropy_rate - found.entropy_rate) <= errors * found.entropy_rate_error


def test_the_example_runs():
    assert doctest.testmod(entropy) == (0, 3)


def test_two_beads_give_their_rate_their_matrices_and_a_bound(found):
    assert found.entropy_rate_low < BEADS.rate < found.entropy_rate_high
    assert 0 < found.entropy_rate_bound < BEADS.rate
    assert found.p_value < 0.001
    for name in ("drift", "diffusion"):
        assert (abs(found[name] - getattr(BEADS, name)) < 4 * found[f"{name}_error"]).all()
    assert abs(found.model_correlation - found.correlation)[1:9].max() < 0.02
    assert "A linear Markov model fits from a lag of 1 sample on" in found.summary
    assert "lower bound for the whole system" in found.summary
    assert not found.warnings


def test_the_current_turns_as_the_drift_and_diffusion_say(found):
    """<x u_y - y u_x> is C Aᵀ - A C, which for these beads is (T_x - T_y)/2."""
    area = float(found.cell_x[1] - found.cell_x[0]) * float(found.cell_y[1] - found.cell_y[0])
    turning = found.cell_x * found.current[1] - found.cell_y * found.current[0]
    assert turning.sum() * area == pytest.approx(-4.5, rel=0.1)


def test_arrays_in_any_layout_and_frames_agree(values, found):
    frame = pd.DataFrame(
        {"time": STEP * np.arange(len(values)), "x": values[:, 0], "y": values[:, 1]}
    )
    named = estimate_entropy(values.T, dt=STEP, columns=["x", "y"])
    for other in (named, estimate_entropy(frame, columns=["y", "x"])):
        assert_same(other, found, 1e-6)
    assert list(named.channel) == ["x", "y"]
    assert_same(estimate_entropy(values.reshape(100, -1, 2), dt=STEP), found)


def test_files_are_pooled_by_name_and_about_their_own_levels(values, found):
    first = pd.DataFrame(values[:10_000], columns=["x", "y"])
    second = pd.DataFrame(values[10_000:, ::-1] + 30, columns=["y", "x"])
    pooled = estimate_entropy([first, second], dt=STEP)
    assert_same(pooled, found)
    assert "different levels" in pooled.warnings


def test_dropped_frames_are_gaps_and_an_uneven_clock_gets_only_the_bound(values, found):
    frame = pd.DataFrame(
        {"time": STEP * np.arange(len(values)), "x": values[:, 0], "y": values[:, 1]}
    )
    chance = np.random.default_rng(0).random(len(frame))
    dropped = estimate_entropy(frame[chance > 0.05])
    assert_same(dropped, found, 2)
    assert "taken as gaps" in dropped.warnings
    uneven = estimate_entropy(frame[chance > 0.7])
    assert "not evenly spaced" in uneven.summary
    assert np.isnan(uneven.entropy_rate)
    assert 0 < uneven.entropy_rate_bound < BEADS.rate


def test_months_are_taken_at_their_mean_length(values, found):
    months = pd.date_range("1700-01-01", periods=6000, freq="MS")
    monthly = estimate_entropy(pd.DataFrame(values[:6000], months, ["x", "y"]))
    even = estimate_entropy(values[:6000], dt=365.2425 * 86_400 / 12)
    assert float(monthly.entropy_rate / even.entropy_rate) == pytest.approx(1, rel=1e-4)
    assert "per year" in monthly.summary


def wandering(step, count):
    return np.random.default_rng(1).normal(0, step, count).cumsum()


@pytest.mark.parametrize("drift", [np.linspace(0, 12, 100_000), wandering(0.005, 100_000)])
def test_a_slow_drift_is_named_and_removed(drift):
    other = estimate_entropy(BEADS.record(len(drift), STEP, 1) + np.outer(drift, [1, 0]), dt=STEP)
    assert "A slow drift" in other.warnings
    assert "in channel 1, and subtracted" in other.warnings
    assert abs(other.entropy_rate - BEADS.rate) < 3 * other.entropy_rate_error < 0.2


def test_a_drift_too_quick_to_remove_leaves_only_the_bound(values):
    other = estimate_entropy(values + np.outer(wandering(0.1, len(values)), [1, 0]), dt=STEP)
    assert np.isnan(other.entropy_rate)
    assert "drift" in other.summary


def test_a_particle_that_runs_away_gets_a_bound_and_advice():
    path = np.random.default_rng(2).normal(0.02, np.sqrt(0.02), 50_000).cumsum()
    other = estimate_entropy(path, dt=0.01)
    assert np.isnan(other.entropy_rate)
    assert 2 < other.entropy_rate_bound < 4
    assert "drift" in other.summary
    assert "--period" in other.warnings


def test_motion_without_noise_gets_only_a_bound():
    angle = STEP * np.arange(6000)
    other = estimate_entropy(np.c_[np.cos(angle), np.sin(angle)], dt=STEP)
    assert np.isnan(other.entropy_rate)
    assert other.entropy_rate_bound > 0


def test_a_channel_with_a_single_spike_has_a_density(values):
    other = estimate_entropy(np.c_[values[:6000, 0], np.arange(6000) == 30], dt=STEP)
    assert np.isnan(other.entropy_rate)
    assert np.isfinite(other.density).all()


def test_a_trackers_table_with_skipped_frames(values, found, tmp_path):
    table = pd.DataFrame(values, columns=["x", "y"])
    table["particle"], table["frame"] = np.divmod(np.arange(len(table)), 100)
    table.sample(frac=0.97, random_state=0).to_csv(tmp_path / "linked.csv")
    assert_same(estimate_entropy(tmp_path / "linked.csv", columns=["x", "y"], dt=STEP), found, 2)


def test_nonlinear_channels_go_to_the_currents():
    trap = diffusions.quartic_trap(1.0, 1.0)
    other = estimate_entropy(trap.record(0, 100_000, 0.01), dt=0.01)
    assert other.entropy_method == "currents"
    assert abs(other.entropy_rate - trap.rate) < 3.5 * other.entropy_rate_error
    assert "drift" not in other


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda v: np.c_[v, 0 * v[:, 0] + 0.1], {}, "channel '3' is constant"),
        (lambda v: np.c_[v, v[:, 0]], {}, "channel '3' is the same as '1'"),
        (lambda v: np.c_[v, 5 - v[:, 1] * 1e9], {}, "channel '3' is the same as '2'"),
        (lambda v: np.c_[v, v.sum(axis=1)], {}, "a linear combination of '1' and '2'"),
        (lambda v: v[:8], {}, "has 8 samples"),
        (lambda v: v * 1e200, {}, "overflow"),
        (lambda v: v, {"odd": "v"}, "odd: unknown channel 'v'"),
        (lambda v: v, {"period": {"1": -1}}, "period: should be greater than 0"),
        (lambda v: v, {"period": {1: 3}, "smooth": 0.2}, "period: cannot go with smooth"),
        (lambda v: v, {"period": ["x"]}, "period: needs a channel and a length"),
        (lambda v: v, {"period": {1: 3}, "odd": 1}, "cannot be odd too"),
        (lambda v: v, {"columns": ["x", "y", "z"]}, "a different name to each channel"),
    ],
)
def test_mistakes_are_named(values, change, options, message):
    with pytest.raises(InputError, match=message):
        estimate_entropy(change(values), dt=STEP, **options)


def test_files_with_different_steps_are_refused(values):
    frames = [
        pd.DataFrame({"time": step * np.arange(500), "x": values[:500, 0], "y": values[:500, 1]})
        for step in (0.1, 0.2)
    ]
    with pytest.raises(InputError, match=r"has samples 0\.2 apart, and signal 1 0\.1"):
        estimate_entropy(frames)


@pytest.mark.parametrize("length", [12, 40, 150])
def test_a_very_short_record_still_gets_its_bound(values, length):
    short = estimate_entropy(values[:length], dt=STEP)
    assert 0 <= short.entropy_rate_bound < np.inf
    assert 0 < short.p_value <= 1


def test_the_command_writes_the_dataset_and_the_report(local_command, tmp_path):
    beads = Beads.massive()
    table = pd.DataFrame(beads.record(10_000, STEP, 1), columns=["x", "y", "$u", "v (m/s)"])
    table.assign(frame_rate=10).to_csv(tmp_path / "beads.csv", index=False)
    columns = "--column x --column y --column '$u' --column 'v (m/s)'"
    line = f"entropy beads.csv --dt {STEP} {columns} --odd '$u' --out out"
    said = local_command(f"{line} --odd v")
    stored = xr.open_zarr(tmp_path / "out/results.zarr")
    assert said.out.startswith(stored.summary)
    assert abs(stored.entropy_rate - beads.rate) < 3.5 * stored.entropy_rate_error
    assert (tmp_path / "out/report.png").read_bytes().startswith(b"\x89PNG")
    assert "--period: unknown channel 'z'" in local_command(f"{line} --period z=1", status=2).err


@needs_data
def test_two_traps_at_rest_show_nothing():
    columns = ["pmXForce", "pmYForce", "aodXForce", "aodYForce"]
    traps = estimate_entropy(DATA / "dual_trap.h5", columns=columns)
    assert traps.p_value > 0.05
    assert traps.entropy_rate_bound == 0
    assert not traps.entropy_rate_low > 0


@needs_data
def test_the_climate_circulates_but_is_not_markov():
    climate = estimate_entropy(DATA / "XRO_indices_oras5.nc", columns=["Nino34", "WWV"])
    assert climate.p_value < 0.01
    assert 1 < climate.entropy_rate_bound * 31_557_600 < 13
    assert np.isnan(climate.entropy_rate)
    assert "not Markov" in climate.summary


@needs_data
def test_barkhausen_noise_gets_a_bound_and_a_verdict_on_its_amplifier():
    noise = estimate_entropy(DATA / "F64ac_0.03_time_200.dat", dt=2e-5)
    assert np.isnan(noise.entropy_rate)
    assert noise.entropy_rate_bound > 50
    assert "first-order filter" in noise.summary


def test_a_study_measures_the_entropy_of_each_condition(cluster, tmp_path):
    for hottest in (1, 10):
        np.save(tmp_path / f"T{hottest}.npy", Beads.chain(2, hottest).record(10_000, STEP, hottest))
    study = {"recordings": {"files": f"{tmp_path}/T{{T}}.npy", "dt": STEP}, "entropy": {}}
    scan = run_scan(study, tmp_path / "scan", scheduler=cluster.address).load().sortby("T")
    assert (scan.entropy_rate_low <= [0, BEADS.rate]).all()
    assert (scan.entropy_rate_high > [0, BEADS.rate]).all()
    assert (scan.p_value < 0.01).to_numpy().tolist() == [False, True]
