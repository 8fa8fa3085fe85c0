import numpy as np
import pytest
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from gyrescan.scans import InputError, analyze


@pytest.fixture(scope="module")
def wandering():
    return gaussian_filter1d(np.random.default_rng(0).normal(size=5000), 2)


def events(dataset, *names):
    return np.array([dataset[f"event_{name}"] for name in names])


def test_events_are_those_of_the_end_level_that_reach_the_threshold(wandering):
    low, names = analyze(wandering, 0.1, exponents=False), ("start", "duration", "size", "skewness")
    found = analyze(wandering, [0.1, 0.5, 0.8], end_threshold=0.1, exponents=False)
    for threshold in found["threshold"].values:
        reached = low["event_peak"] + 0.1 > threshold
        assert reached.sum() > 10
        own = found.isel(event=found["event_threshold"] == threshold)
        np.testing.assert_array_equal(events(own, *names), events(low.isel(event=reached), *names))
    assert "Threshold 0.5, down to 0.1: " in found.attrs["summary"]


def test_two_levels_favour_no_direction_of_time(wandering):
    options = {"threshold": 0.5, "end_threshold": 0, "merge": 6, "exponents": False}
    forward, backward = (analyze(each, **options) for each in (wandering, wandering[::-1]))
    np.testing.assert_allclose(
        forward["event_skewness"], -backward["event_skewness"][::-1], atol=1e-12
    )


def test_a_cut_run_is_censored_only_if_it_reached_the_threshold():
    found = analyze([5, 2, 0, 2, 0, 2, 5, 2, 5, 2, 0, 2], 4, end_threshold=1)
    assert found["event_duration"].values.tolist() == [5]
    assert found["censored_count"] == 1


def test_thresholds_in_units_of_the_noise():
    generator = np.random.default_rng(0)
    signal = 7 + 0.2 * generator.normal(size=100_000)
    signal[np.arange(len(signal)) % 100 < 30] += 5
    found = analyze(signal, [6, 9], end_threshold=2, threshold_unit="noise", exponents=False)
    assert found.attrs["noise"] == pytest.approx(0.2, rel=0.05)
    assert found.attrs["resting_level"] == pytest.approx(7, abs=0.02)
    np.testing.assert_allclose(found["threshold"], [8.2, 8.8], atol=0.1)
    levels = {"threshold": found["threshold"], "end_threshold": found["end_threshold"]}
    xr.testing.assert_equal(found, analyze(signal, **levels, exponents=False))
    assert (found["complete_count"] == 999).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"end_threshold": 2}, "end_threshold: must not be above"),
        ({"end_threshold": [0, 0]}, "one for each"),
        ({"threshold_unit": "sigma"}, "'absolute' or 'noise'"),
        ({"threshold_unit": "noise"}, "has no noise"),
    ],
)
def test_bad_levels_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        analyze([0, 0, 0, 2, 0], 1, **options)
