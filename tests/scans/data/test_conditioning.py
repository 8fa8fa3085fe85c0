import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

from gyrescan.scans.data import conditioning
from gyrescan.scans.errors import InputError
from tests import traces

NOISE = np.random.default_rng(0).normal(size=4000)


def prepared(signal, **given):
    recording = traces.prepared(signal, **given)
    return recording.read(0, len(recording))


def test_the_baseline_comes_off_before_the_sign_and_the_scale():
    assert prepared([5, 3, 5], baseline=5, invert=True, scale=10).tolist() == [0, 20, 0]
    assert prepared([5, 3, np.nan, 5], baseline="median")[:2].tolist() == [0, -2]


def test_whole_numbers_do_not_wrap_when_inverted():
    assert prepared(np.array([-32768, 1], np.int16), invert=True).tolist() == [32768, -1]
    assert prepared(np.array([200, 1], np.uint8), invert=True).tolist() == [-200, -1]


def test_a_drift_is_followed():
    pulses = 5.0 * (np.arange(2000) % 100 == 7)
    level = prepared(pulses + np.linspace(0, 3, 2000), baseline_window=100)
    np.testing.assert_allclose(level[50:-50], pulses[50:-50], atol=0.01)


@pytest.mark.parametrize("width", [3, 100])
@pytest.mark.parametrize("order", [0, 1])
def test_filters_are_gaussian_and_invent_nothing_at_the_ends(width, order):
    result = prepared(NOISE, dt=0.1, smooth=0.1 * width, derivative=bool(order))
    expected = gaussian_filter1d(NOISE, width, order=order, mode="constant", cval=np.nan)
    np.testing.assert_allclose(result, expected / 0.1**order, rtol=2e-3, atol=1e-12)


@pytest.mark.parametrize("smooth", [0, 0.6, 4])
@pytest.mark.parametrize("uneven", [False, True])
def test_the_slope_of_a_line_is_exact_and_never_taken_across_a_gap(smooth, uneven):
    times = np.arange(400.0) + uneven * 0.4 * np.sin(np.arange(400))
    times[200:] += 1e6 * uneven
    values = 3 * times + 1000 * (times > times[199])
    values[[50] if uneven else [50, 200]] = np.inf
    slopes = prepared(pd.Series(values, times), derivative=True, smooth=smooth)
    assert np.isnan(slopes[49:52]).all()
    assert np.isfinite(slopes).sum() > 280
    np.testing.assert_allclose(slopes[np.isfinite(slopes)], 3, rtol=1e-8)


def test_a_long_signal_computed_in_pieces_is_the_same(monkeypatch):
    options = {"smooth": 3, "derivative": True, "invert": True, "baseline": 1}
    whole = traces.prepared(NOISE, **options)
    monkeypatch.setattr(conditioning, "_HELD", 10)
    lazy = traces.prepared(NOISE, **options)
    pieces = [lazy.read(first, first + 1001) for first in range(-1, 4000, 1001)]
    np.testing.assert_array_equal(np.concatenate(pieces), whole.read(-1, 4003))


@pytest.mark.parametrize("smooth", [1e-6, 20])
def test_a_width_in_the_wrong_unit_is_refused(smooth):
    with pytest.raises(InputError, match="smooth: is a time"):
        prepared(NOISE, dt=1e-3, smooth=smooth)
