"""The times of events: their bins, their runs, and the files that hold them."""

import itertools

import h5py
import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from scipy.io import savemat

from gyrescan.scans import InputError, analyze, open_scan
from gyrescan.scans.data.lists import counts as binning
from gyrescan.scans.formats import samples
from tests.cascades import critical, driven, times_of
from tests.scans.api.test_analysis import DATA, needs_data

COUNTS = driven(0.7, 0.8, 600, seed=0)[0]
TICKS = np.repeat(np.arange(len(COUNTS)), COUNTS)


def runs_of(counts, threshold=0):
    """The first bin, the length and the size of each, the slow way."""
    groups = itertools.groupby(enumerate(counts), key=lambda each: each[1] > threshold)
    runs = ([*members] for is_busy, members in groups if is_busy)
    return [(run[0][0], len(run), sum(count for _, count in run)) for run in runs]


def found_in(signal, bin, **options):
    return analyze(signal, bin=bin, exponents=False, **options)


def assert_runs(found, width, expected=None, since=0.0):
    first, length, size = np.transpose(expected or runs_of(COUNTS))
    np.testing.assert_allclose(found["event_start"], since + first * width, rtol=1e-12)
    np.testing.assert_array_equal(found["event_duration"], length * width)
    np.testing.assert_array_equal(found["event_size"], size)


def test_runs_are_those_of_the_counts_in_any_order_and_across_blocks(monkeypatch):
    for module in (samples, binning):
        monkeypatch.setattr(module, "BLOCK", 37)
    times = np.random.default_rng(0).permutation(times_of(COUNTS, 0.004))
    found = found_in(times, 0.004, threshold=[0, 1])
    assert_runs(found, 0.004, runs_of(COUNTS) + runs_of(COUNTS, 1))
    first, length, size = np.transpose(runs_of(COUNTS))
    waits = (first[1:] - (first + length)[:-1]) * 0.004
    np.testing.assert_allclose(found["event_waiting"][: len(first)], [np.nan, *waits])
    assert found["largest_size"][0] == size.max()
    assert found["longest_duration"][0] == length.max() * 0.004


@pytest.mark.parametrize("dtype", [float, np.float32])
def test_a_time_on_an_edge_is_in_the_later_bin(dtype):
    times = np.round((TICKS + 9000) * 0.004, 3).astype(dtype)
    assert (np.floor(times.astype(float) / 0.004) != TICKS + 9000).any()
    assert_runs(found_in(times, 0.004), 0.004, since=36)


def test_a_shape_is_the_rate_whose_area_is_the_count():
    found = found_in(times_of([0, 3, 0, 1, 0, 0, 0], 0.5), 0.5, merge=0.5, phases=3)
    np.testing.assert_allclose(found["mean_shape"].max("duration_bin")[0], [6, 0, 2], atol=1e-12)
    fine = np.repeat([3, 0, 1], 1000) / 4000
    x = np.arange(3000) - fine @ np.arange(3000)
    assert found["event_skewness"].item() == pytest.approx(fine @ x**3 / (fine @ x**2) ** 1.5)
    assert (found["event_size"].item(), found["event_peak"].item()) == (4, 6)


def test_densities_count_the_whole_values_in_each_bin():
    counts = np.concatenate([[1] * length + [0] for length in range(1, 41)])
    found = found_in(times_of(counts), 1, duration_edges=[1, 1.6, 2.5, 3, 10, 41]).isel(threshold=0)
    np.testing.assert_allclose(found["duration_density"].dropna("duration_bin"), 1 / 40)
    np.testing.assert_allclose(found["size_density"], 1 / 40)


def test_bins_may_far_outnumber_the_events(tmp_path):
    times = np.concatenate([times_of(COUNTS, 1e-3), 1e9 + times_of(COUNTS, 1e-3)])
    found = found_in(times, 1e-3, out=tmp_path / "out")
    np.testing.assert_array_equal(found["event_size"], 2 * [each[2] for each in runs_of(COUNTS)])
    assert len(pd.read_csv(tmp_path / "out" / "events.csv")) == 2 * len(runs_of(COUNTS))


def _table(path, times):
    units = np.random.default_rng(0).choice(["a", "b", "c"], len(times))
    table = pd.DataFrame({"unit": units, "time (s)": times}).sort_values("unit", kind="stable")
    table.to_csv(path, index=False)


def _unnamed(path, times):
    np.savetxt(path, np.column_stack([np.arange(len(times)) % 7, times]), fmt=["%d", "%.6f"])


def _columns(path, times):
    pd.DataFrame({"a": pd.Series(times[::3]), "b": pd.Series(np.delete(times, np.s_[::3]))}).to_csv(
        path, index=False
    )
    return {"column": ["a", "b"]}


def _cells(path, times):
    savemat(path, {"units": np.array([times[:50], times[50:]], object)})
    return {"column": "units"}


def _samples(path, times):
    with path.open("wb") as file:
        np.save(file, (times * 30_000).round().astype(np.uint64)[:, None])
    return {"dt": 1 / 30_000}


def _nwb(path, times, invalid=None):
    with h5py.File(path, "w") as file:
        file.attrs["nwb_version"] = "2.7.0"
        file["units/spike_times"] = np.concatenate([times[::2], times[1::2]])
        file["units/spike_times_index"], file["units/id"] = [len(times[::2]), len(times)], [0, 1]
        if invalid:
            for end, values in zip(("start", "stop"), np.transpose(invalid), strict=True):
                file[f"intervals/invalid_times/{end}_time"] = values


def _fits(path, times, good=None):
    def table(name, **columns):
        listed = [fits.Column(key, "D", "s", array=values) for key, values in columns.items()]
        return fits.BinTableHDU.from_columns(listed, name=name)

    parts = [fits.PrimaryHDU(), table("EVENTS", TIME=times, PI=np.arange(len(times)) % 90)]
    if good:
        parts.append(table("GTI", START=np.transpose(good)[0], STOP=np.transpose(good)[1]))
    fits.HDUList(parts).writeto(path)


@pytest.mark.parametrize("write", [_table, _unnamed, _columns, _cells, _samples, _nwb, _fits])
def test_every_layout_gives_the_same_runs(write, tmp_path):
    options = write(tmp_path / "spikes", TICKS * 0.004 + 0.004 * (np.arange(len(TICKS)) % 2) / 2)
    assert_runs(found_in(tmp_path / "spikes", 0.004, **options or {}), 0.004)


@pytest.mark.parametrize("as_text", [False, True])
def test_dates_are_binned_from_midnight_to_the_last_digit(as_text, tmp_path):
    dates = pd.Timestamp("2024-03-01 10:00:00") + pd.to_timedelta(TICKS * 4, "ms")
    signal = pd.DataFrame({"time": np.random.default_rng(0).permutation(dates)})
    if as_text:
        signal.to_csv(signal := tmp_path / "clicks.csv", index=False)
    found = found_in(signal, 0.004)
    assert_runs(found, 0.004, [(first - TICKS[0], *rest) for first, *rest in runs_of(COUNTS)])
    assert found.attrs["time_unit"] == "s"


@pytest.mark.parametrize(
    ("write", "intervals"), [(_fits, [(8.5, 20), (0, 6)]), (_nwb, [(-5, 0), (6, 8.5), (20, 30)])]
)
def test_a_run_that_touches_a_bad_time_is_censored(write, intervals, tmp_path):
    counts = [0, 1, 0, 2, 0, 1, 1, 1, 0, 0, 4, 1, 0, 0, 1, 0, 0, 0, 0, 2]
    write(tmp_path / "list", times_of(counts), intervals)
    found = found_in(tmp_path / "list", 1)
    assert_runs(found, 1, [(1, 1, 1), (3, 1, 2), (10, 2, 5), (14, 1, 1)])
    np.testing.assert_array_equal(found["event_waiting"], [np.nan, 1, np.nan, 2])
    assert (found["censored_count"].item(), found.attrs["gap_count"]) == (2, 1)
    assert found.attrs["time_observed"] == 17
    assert "Left out 2 events in bins that are not wholly in its good times" in found.warnings


def test_pooled_files_share_one_unit_and_one_mean_interval():
    times = times_of(COUNTS, 0.004)
    both = [pd.DataFrame({"t (s)": times}), pd.DataFrame({"t (ms)": 1000 * times})]
    found = found_in(both, "auto")
    assert found["bin_width"].item() == pytest.approx(np.ptp(times) / (len(times) - 1), rel=1e-5)
    np.testing.assert_array_equal(*np.split(found["event_size"].to_numpy(), 2))
    assert "converted from ms to s" in found.warnings


def test_bins_that_beat_with_the_clock_are_noted():
    ticks = np.random.default_rng(0).integers(0, 3000, 1000)
    assert "multiples of 0.001" in found_in(ticks / 1000, 0.0025).warnings
    assert "multiples" not in found_in(ticks / 1000, 0.003).warnings


SAMPLED = pd.DataFrame({"t": np.arange(50) / 10, "v": np.sin(np.arange(50))})
SPIKES = pd.DataFrame({"unit": np.arange(len(TICKS)) % 5, "time": times_of(COUNTS)})


@pytest.mark.parametrize(
    ("signal", "options", "message"),
    [
        (SAMPLED, {}, "threshold: is missing; a sampled signal needs one"),
        (SAMPLED, {"bin": 1}, "evenly spaced in t, so they are samples"),
        (SPIKES, {"bin": 1, "column": "unit"}, "their times are in time"),
        (SPIKES[["unit"]], {"bin": 1}, "holds no times"),
        (SPIKES, {"bin": 1, "smooth": 2}, "smooth: does not go with --bin"),
        (SPIKES, {"bin": 1, "sizes": "unit"}, "sizes: does not go with --bin"),
        (SPIKES, {"bin": 1, "threshold": -1}, "cannot be negative"),
        (SPIKES, {"bin": 1e-300}, "too short for the digits"),
        (SPIKES, {"bin": 0}, "bin: should be a number or 'auto'"),
        (SPIKES, {"threshold": 1, "branching_lags": 20}, "needs --bin"),
        ([2.0, 2.0], {"bin": "auto"}, "two different times"),
        ([np.nan, np.nan], {"bin": 1}, "holds no times"),
    ],
)
def test_what_cannot_be_meant_is_refused(signal, options, message):
    with pytest.raises(InputError, match=message):
        analyze(signal, **options)


def test_a_critical_process_has_the_exponents_of_mean_field_theory():
    found = analyze(times_of(critical(20_000, seed=0, longest=300)), bin=1).isel(threshold=0)
    assert found["size_exponent_error"] < 0.03
    assert abs(found["size_exponent"] - 1.5) < 2.5 * found["size_exponent_error"]


@needs_data
def test_the_cultures_are_one_study_against_age(stored):
    files = str(DATA / "cultures" / "*_DIV{age}_*.h5")
    study = {"recordings": {"files": files}, "avalanches": {"bin": 0.004}}
    found = open_scan(stored(study)).load().isel(threshold=0)
    np.testing.assert_array_equal(found["age"], [7, 10, 14, 17])
    np.testing.assert_array_equal(found["complete_count"], [5935, 3982, 2982, 11084])
    np.testing.assert_array_equal(found["largest_size"], [156, 486, 1435, 2823])
    np.testing.assert_allclose(found["longest_duration"] / 0.004, [43, 95, 100, 159])
    np.testing.assert_allclose(found["branching_ratio"], [0.979, 0.884, 0.855, 0.869], atol=5e-4)


def test_each_point_of_a_study_has_its_own_mean_interval(stored, tmp_path):
    for slowness in (1, 30):
        np.save(tmp_path / f"s{slowness}.npy", slowness * times_of(COUNTS))
    files = str(tmp_path / "s{slowness}.npy")
    found = open_scan(stored({"recordings": {"files": files, "bin": "auto"}})).isel(threshold=0)
    alone = found_in(times_of(COUNTS), "auto")
    np.testing.assert_allclose(found["bin_width"] / [1, 30], alone["bin_width"].item(), rtol=1e-5)
    counted = found["event_count"].sum("duration_bin")
    np.testing.assert_array_equal(counted, found["complete_count"])
