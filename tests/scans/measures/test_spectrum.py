import numpy as np
import pandas as pd
import pytest
from scipy.signal import welch as scipy_welch

from gyrescan.scans import InputError, analyze
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.measures.spectrum import welch
from gyrescan.scans.measures.spectrum.slope import chosen_slope, given_slope
from tests.scans.api.test_analysis import DATA, needs_data
from tests.timings import SPECTRA, coloured, relaxing


def measured(signal, **options):
    return analyze(signal, 1e30, exponents=False, **options)


def bands_of(signal):
    return welch.spectrum([Trace("", signal, 1.0)]).bands


def assert_near(result, exact, low=0.0, high=np.inf):
    """Bin by bin, within the stated errors, which must not be idly large."""
    found = result.sel(frequency=slice(low, high))
    power, error = found["power_spectrum"], found["power_spectrum_error"]
    expected = exact(found["frequency"])
    assert len(power) >= 8
    assert (abs(power - expected) < 4.5 * error + 0.02 * expected).all()
    assert (error / power).median() < 0.1


def test_it_is_scipys_welch_in_logarithmic_bins():
    signal = relaxing(np.random.default_rng(0), 2**15)
    result = measured(signal, dt=0.01).sel(frequency=slice(2, 40))
    frequency, power = scipy_welch(signal, 100, nperseg=4096)
    for centre, value in zip(
        result["frequency"].values, result["power_spectrum"].values, strict=True
    ):
        fine = np.linspace(centre / 10**0.05, centre * 10**0.05, 20_001)
        assert value == pytest.approx(np.interp(fine, frequency, power).mean(), rel=1e-3)


def test_gaps_are_not_bridged():
    generator = np.random.default_rng(1)
    tracks = generator.normal(size=(600, 70)) + generator.normal(0, 1e3, (600, 1))
    tracks[np.arange(70) >= generator.integers(10, 70, (600, 1))] = np.nan
    assert_near(measured(tracks.ravel(), dt=0.5), lambda f: 1.0)


def test_files_of_different_rates_are_pooled():
    generator = np.random.default_rng(2)
    files = [
        pd.Series(generator.normal(0, step**-0.5, 20_000), step * np.arange(20_000))
        for step in (0.1, 0.25)
    ]
    result = measured(files)
    assert result["frequency"].max() < 2
    assert_near(result, lambda f: 2.0, low=0.02)


def test_a_clock_with_pauses_and_dropped_frames():
    generator = np.random.default_rng(3)
    walk = pd.Series(generator.normal(size=40_000).cumsum(), np.arange(40_000.0))
    walk.index += 1e7 * (walk.index >= 15_000)
    result = measured(walk[generator.random(40_000) > 0.03])
    assert_near(result, lambda f: 0.5 / np.sin(np.pi * f) ** 2, 0.005, 0.1)
    assert "interpolated for the spectrum" in result.attrs["warnings"]
    assert result["spectrum_exponent_high"] <= 0.1


@pytest.mark.parametrize("exponent", [-2, 0, 2])
def test_the_two_ranges_of_a_long_record_join_without_aliasing(monkeypatch, exponent):
    for name, samples in {"_WHOLE": 2**16, "_COPIED": 2**14, "_SPREAD": 2**16}.items():
        monkeypatch.setattr(welch, name, samples)
    signal = coloured(np.random.default_rng(4), 2**18, exponent)
    signal[100_000] = np.nan
    result = measured(signal)
    assert result["frequency"][0] < 2e-4
    assert_near(result, lambda f: f**-exponent, 5e-4)
    assert abs(result["spectrum_exponent"] - exponent) < 3 * result["spectrum_exponent_error"] < 0.2


def test_excerpts_are_spread_over_the_record():
    pieces = welch.excerpts(Trace("", np.arange(10_000.0), 1.0), 3200)
    assert sum(map(len, pieces)) == 3200
    assert (pieces[0].read(0, 1), pieces[-1].read(99, 100)) == (0, 9999)


@pytest.mark.parametrize("records", [30, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", ["1/f^1.5", "bursting"])
def test_errors_cover(kind, records):
    make, exact = SPECTRA[kind]
    every = [bands_of(make(np.random.default_rng(seed), 2**15)) for seed in range(records)]
    for slope in (lambda b: chosen_slope(b, 0.41), lambda b: given_slope(b, [0.005, 0.05])):
        exponent, error = np.array([slope(each)[:2] for each in every]).T
        covered = np.mean(abs(exponent - exact) < 2 * error)
        assert covered > 0.94 - 3 * np.sqrt(0.94 * 0.06 / records)
        assert np.median(error) < 2 * exponent.std()


def test_a_chosen_range_keeps_clear_of_the_mains_and_the_filter():
    signal = coloured(np.random.default_rng(5), 2**16)
    hum = measured(signal + 3 * np.sin(2 * np.pi * 0.09 * np.arange(2**16)))
    smoothed = measured(signal, smooth=0.7)
    for result, highest in ((hum, 0.08), (smoothed, 0.043)):
        assert result["spectrum_exponent_high"] < highest
        assert abs(result["spectrum_exponent"] - 1.5) < 3 * result["spectrum_exponent_error"]


@pytest.mark.parametrize(
    ("signal", "options", "words"),
    [
        (np.arange(30.0), {}, "No spectrum"),
        (np.full(500, 0.1), {"spectrum_range": [0.1, 0.4]}, "some power"),
        (np.sin(np.arange(500)), {"spectrum_range": [10, 100]}, "the bins run from"),
    ],
)
def test_it_says_why_there_is_no_exponent(signal, options, words):
    result = measured(signal, **options)
    assert np.isnan(result["spectrum_exponent"])
    assert words in result.attrs["warnings"]


def test_a_range_that_bends_or_is_backwards():
    signal = relaxing(np.random.default_rng(6), 2**16, 0.05)
    assert "mean slope" in measured(signal, spectrum_range="1e-3,0.1").attrs["warnings"]
    with pytest.raises(InputError, match="spectrum_range: give two ends"):
        measured(signal, spectrum_range=[2, 1])


@needs_data
def test_barkhausen_noise():
    options = {"dt": 2e-5, "invert": True, "spectrum_range": [1e3, 1e4]}
    result = analyze(DATA / "F64ac_0.03_time_200.dat", 2e-7, **options).isel(threshold=0)
    assert result["spectrum_exponent"] == pytest.approx(1.80, abs=0.03)
    assert "from 1,000 to 10,000, beside γ = 1.6" in result.attrs["summary"]
    assert result["resolved_skewness"] == pytest.approx(0.11, abs=0.005)
    assert "mean skewness 0.11" in result.attrs["summary"]
