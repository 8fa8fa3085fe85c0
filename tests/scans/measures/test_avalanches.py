import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from gyrescan.scans.api.analysis import analyze
from gyrescan.scans.measures.avalanches import detection

NAN = math.nan
LEVELS = st.sampled_from([0, 0.5, 1, 1.25, 2, 3, 7])
SIGNALS = st.lists(
    LEVELS | LEVELS | st.sampled_from([0, 2, NAN, math.inf]), min_size=1, max_size=40
)
MERGES = st.sampled_from([0, 0.7, 1.6])


def found(signal, threshold=1, **options):
    return analyze(signal, threshold, **options).isel(threshold=0)


def slow_events(t, x, merge):
    """The (start, end) of each complete event above 1, and the number of censored ones."""
    stretches = [[]]
    for index, value in enumerate(x):
        if index and t[index] - t[index - 1] > 5 * np.median(np.diff(t)):
            stretches.append([])
        if math.isfinite(value):
            stretches[-1].append(index)
        else:
            stretches.append([])
    events = []
    for stretch in filter(None, stretches):
        crossings = [-math.inf] * (x[stretch[0]] > 1)
        for i, j in itertools.pairwise(stretch):
            if (x[i] > 1) != (x[j] > 1):
                crossings.append(t[i] + (1 - x[i]) / (x[j] - x[i]) * (t[j] - t[i]))
        crossings += [math.inf] * (x[stretch[-1]] > 1)
        joined = []
        for start, end in zip(crossings[::2], crossings[1::2], strict=True):
            if merge and joined and start - joined[-1][1] <= merge + 1e-9:
                start = joined.pop()[0]
            joined.append((start, end))
        events += joined
    complete = [(start, end) for start, end in events if math.isfinite(end - start)]
    return complete, len(events) - len(complete)


@pytest.mark.parametrize(
    ("signal", "options", "durations", "censored"),
    [
        ([4, 0, 0, 2, 2, 0, 3], {}, [2], 2),
        ([0, 0, 5, 4, 3], {}, [], 1),
        ([0, 2, NAN, 2, 0, 2, 0], {}, [1], 2),
        ([0, 2, 2, 0, 2, 2, 0], {}, [2, 2], 0),
        ([0, 2, 2, 0, 2, 2, 0], {"merge": 1.5}, [5], 0),
        ([0, 2, 2, 0, 2, 2, 0], {"merge": 0.9}, [2, 2], 0),
        ([0, 2, 2, 0, 2, 2, 0], {"merge": 1, "min_duration": 5}, [5], 0),
        ([0, 2, 2, 0, 2, 2, 2], {"merge": 1.5}, [], 1),
        ([0, 2, 0, NAN, 0, 2, 0], {"merge": 9}, [1, 1], 0),
        ([0, 2, 0, 2, 2, 0], {"min_duration": 1.5}, [2], 0),
        ([0, 2, 1, 2, 0], {}, [1.5, 1.5], 0),
        ([0, 1, 1, 0], {}, [], 0),
        ([2], {}, [], 1),
        ([NAN, NAN], {}, [], 0),
    ],
)
def test_mistakes_of_other_detectors(signal, options, durations, censored):
    result = found(signal, dt=1, **options)
    assert result["event_duration"].values.tolist() == durations
    assert result["censored_count"] == censored
    assert result["event_count"].sum() == result["complete_count"] == len(durations)


@given(SIGNALS, MERGES, st.sampled_from([1, 3, 64]), st.data())
def test_events_equal_a_slow_reference(signal, merge, block, data):
    """Whatever the ends, gaps, dropouts and clock, and wherever a block of samples ends."""
    steps = st.lists(
        st.sampled_from([1, 1, 0.5, 2, 12]), min_size=len(signal), max_size=len(signal)
    )
    uneven = len(signal) > 1 and data.draw(st.booleans())
    times = np.cumsum(data.draw(steps) if uneven else np.ones(len(signal))) * 1.0
    times -= times[0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(detection, "BLOCK", block)
        result = found(pd.Series(signal, times) if uneven else signal, merge=merge)
    events, censored = slow_events(times, signal, merge)
    assert result["censored_count"] == censored
    assert result["event_start"].values == pytest.approx([start for start, _ in events])
    assert result["event_duration"].values == pytest.approx([end - start for start, end in events])
    for (start, end), size in zip(events, result["event_size"].values, strict=True):
        grid = np.linspace(start, end, 20_001)[1:-1]
        area = np.trapezoid((np.interp(grid, times, signal) - 1).clip(0), grid)
        assert size == pytest.approx(area, rel=1e-4)


def test_an_event_is_measured_exactly():
    signal = [0, 6, 3, 0.5, 2, 0]
    result = found(signal, merge=1)
    start, end = 1 / 6, 4.5

    def integral(weight):
        def integrand(t):
            return weight(t) * max(np.interp(t, range(6), signal) - 1, 0)

        return quad(integrand, start, end, points=[1, 2, 2.8, 3, 10 / 3, 4])[0]

    size = integral(lambda t: 1)
    mean = integral(lambda t: t) / size
    second, third = (integral(lambda t, n=n: (t - mean) ** n) / size for n in (2, 3))
    measured = [result[f"event_{name}"].item() for name in ("start", "size", "peak", "skewness")]
    assert measured == pytest.approx([start, size, 5, third / second**1.5], rel=1e-12)


SKEWNESSES = ("skewness_of_mean", "mean_of_skewness", "overall_skewness")


@settings(max_examples=40)
@given(SIGNALS, MERGES)
def test_reversing_time_negates_every_skewness(signal, merge):
    forward, backward = (found(each, merge=merge) for each in (signal, signal[::-1]))
    negated = -backward["event_skewness"][::-1]
    np.testing.assert_allclose(forward["event_skewness"], negated, atol=1e-10)
    for name in SKEWNESSES:
        np.testing.assert_allclose(forward[name], -backward[name], atol=1e-10)
    np.testing.assert_allclose(forward["mean_shape"], backward["mean_shape"][:, ::-1], atol=1e-10)


@settings(max_examples=40)
@given(SIGNALS, MERGES, st.floats(1e-12, 1e12), st.floats(1e-12, 1e12))
def test_rescaling_either_axis_changes_no_skewness(signal, merge, dt, gain):
    plain = found(signal, merge=merge)
    scaled = found(np.array(signal) * gain, gain, dt=dt, merge=merge * dt)
    for name in ("event_skewness", *SKEWNESSES):
        np.testing.assert_allclose(scaled[name], plain[name], atol=1e-10)
    np.testing.assert_allclose(scaled["event_size"], plain["event_size"] * dt * gain, rtol=1e-10)


def test_pooled_signals_do_not_join():
    result = found([[0, 2, 0, 0, 2], [2, 0, 2, 2, 0]], merge=1.5)
    assert result["event_signal"].values.tolist() == [0]
    assert result["censored_count"] == 2
    assert result.attrs["time_observed"] == 8


def test_rates_count_only_the_observed_time():
    result = found([0, 2, 0, NAN, NAN, 0, 0, 2], dt=0.5)
    assert result["event_rate"].sum() == 1 / 2
    assert result["share_above"] == 1.5 / 4
    assert result.attrs["gap_count"] == 1


def test_thresholds_at_once_equal_thresholds_in_turn():
    signal = np.random.default_rng(0).exponential(size=3000)
    edges = [0.01, 1, 2, 50]
    together = analyze(signal, [2, 1], duration_edges=edges)
    for threshold in (2, 1):
        alone = found(signal, threshold, duration_edges=edges)
        for name in ("event_count", "mean_shape", "skewness_of_mean_error", "p_value"):
            np.testing.assert_array_equal(together[name].sel(threshold=threshold), alone[name])
        area = alone["size_density"] * np.diff(alone["size_edges"])
        assert area.sum() == pytest.approx(1)
