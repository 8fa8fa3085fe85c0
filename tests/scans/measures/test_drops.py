import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from gyrescan.kernels import Status
from gyrescan.scans import InputError, analyze, open_scan
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.measures.avalanches import falls
from tests.scans.api.test_analysis import DATA, needs_data
from tests.timings import pulled


def slow_drops(force, least):
    """Every pair of samples that meets the definition."""

    def is_turn(values, keeps):
        """Whether these, going away from an end, come back by ``least`` before they pass it."""
        for value in values[1:]:
            if not keeps(value, values[0]):
                return False
            if abs(value - values[0]) >= least:
                return True
        return False

    return [
        (i, j)
        for j in range(len(force))
        for i in range(j)
        if force[i] - force[j] >= least
        and all(force[j] < each < force[i] for each in force[i + 1 : j])
        and all(force[b] - force[a] < least for b in range(i, j) for a in range(i, b))
        and is_turn(force[i::-1], np.less_equal)
        and is_turn(force[j:], np.greater_equal)
    ]


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from([*range(7), np.nan]), max_size=30, min_size=1),
    st.integers(1, 4),
    st.integers(1, 8),
)
def test_drops_equal_a_slow_reference(force, least, block):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(falls, "BLOCK", block)
        events = falls.find_drops(Trace("", np.array(force, float), 1.0), least, 0).shaped.events
    assert [*zip(events.first, events.stop, strict=True)] == slow_drops(force, least)


def test_size_duration_shape_and_sticking(tmp_path):
    slip = np.array([9.0, 5, 4, 2])
    force = pulled([slip] * 12, speed=0.5)
    result = analyze(force, drops=3, dt=0.1, phases=4, out=tmp_path / "out").isel(threshold=0)
    assert (result["complete_count"], result["censored_count"]) == (12, 0)
    expected = {"size": 18, "full_size": 20, "duration": 0.4, "peak": 85, "samples": 4}
    for name, value in expected.items():
        assert_allclose(result[f"event_{name}"], value, err_msg=name)
    assert_allclose(result["event_waiting"], [np.nan, *[4] * 11])
    assert_allclose(result["mean_shape"][0], (slip - 0.5) / 0.1)
    assert result["loading_rate"] == pytest.approx(5)
    assert result["overall_skewness"] > 0.3
    assert result["p_value"] < 0.001
    assert "add up to 216" in result.attrs["summary"]
    assert pd.read_csv(tmp_path / "out" / "events.csv")["full_size"].sum() == pytest.approx(240)


def test_reversing_the_velocity_negates_each_skewness():
    generator = np.random.default_rng(0)
    force, times = (
        generator.normal(size=3000).cumsum().round(),
        generator.uniform(1, 2, 3000).cumsum(),
    )
    forward = analyze(pd.Series(force, times), drops=4, exponents=False)
    backward = analyze(pd.Series(-force[::-1], -times[::-1]), drops=4, exponents=False)
    assert forward["complete_count"] > 50
    assert_allclose(forward["event_skewness"], -backward["event_skewness"][::-1], atol=1e-9)
    assert_allclose(forward["event_size"], backward["event_size"][::-1])


def test_the_exponents_of_known_slips():
    """Durations with α = 2 and parabolic shapes with γ = 2, so that τ = 3/2."""
    durations = np.minimum(np.random.default_rng(1).zipf(2, 20_000), 3000)
    phases = ((np.arange(each) + 0.5) / each for each in durations)
    force = pulled([0.5 + 6 * len(x) * x * (1 - x) for x in phases], speed=0.5, rest=4)
    result = analyze(force, drops=1, duration_range=[8, 300], size_range=[100, 1e5]).isel(
        threshold=0
    )
    for name, exact in {"duration": 2, "size": 1.5, "size_duration": 2, "collapse": 2}.items():
        error = result[f"{name}_exponent_error"]
        assert abs(result[f"{name}_exponent"] - exact) < 3 * error + 0.01 < 0.2, name


def test_gaps_censor_and_noise_is_noted():
    force = pulled([np.full(10, 2.5)] * 30, speed=0.5)
    cut = np.where(np.arange(len(force)) == 145, np.nan, force)
    result = analyze(cut, drops=3)
    assert (result["complete_count"], result["censored_count"], result["waiting_count"]) == (
        29,
        2,
        27,
    )
    noisy = force + np.random.default_rng(2).normal(0, 2, len(force))
    assert "Noise at the peaks" in analyze(noisy, drops=6).attrs["warnings"]
    assert "Noise at the peaks" not in result.attrs["warnings"]
    assert "--invert" in analyze(-force, drops=3).attrs["warnings"]
    assert "smaller --drops" in analyze(force, drops=300).attrs["warnings"]


def test_a_threshold_does_not_go_with_drops():
    with pytest.raises(InputError, match="threshold: does not go with --drops"):
        analyze(np.arange(9.0), 1, drops=1)


@needs_data
def test_the_slips_add_up_to_the_distance_pulled():
    result = analyze(DATA / "k168Nm_v42.mat", drops=10, smooth=0.005, scale=1792.66)
    assert result["event_size"].sum() == pytest.approx(15_777, rel=0.03)
    assert abs(result["complete_count"] - 231) < 10


@needs_data
@pytest.mark.slow
def test_the_stick_slip_series_as_a_study(stored):
    recordings = {"files": f"{DATA}/stickslip/k{{k}}Nm_v{{v}}.mat", "smooth": 0.005}
    study = {
        "recordings": recordings | {"scale": "1792.66*168/k"},
        "avalanches": {"drops": "1680/k"},
    }
    found = open_scan(stored(study)).load().squeeze("threshold")
    assert (found["status"] == Status.OK).all()
    assert found["power_spectrum"].dims == ("k", "v", "frequency")
    assert found["total_size"].sel(k=168, v=42) == pytest.approx(15_777, rel=0.03)
    for k, v in [(168, 42), (1002, 42), (168, 1100)]:
        assert found["loading_rate"].sel(k=k, v=v) == pytest.approx(v, rel=0.15)
    assert found["total_full_size"].sel(k=168, v=1100) == pytest.approx(15_752, rel=0.03)
