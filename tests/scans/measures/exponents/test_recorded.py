from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from gyrescan.scans import InputError, analyze
from gyrescan.scans.measures.avalanches import detection
from gyrescan.scans.measures.exponents.table import as_latex
from gyrescan.scans.measures.exponents.variables import EXPONENT_VARIABLES, EXPONENTS
from tests.abbm import Sampled
from tests.pulses import KINDS, Kind, measured, pulses
from tests.scans.api.test_analysis import DATA, needs_data
from tests.scans.measures.exponents.test_estimation import discrete_exponent, whole_sizes

SMALL = Kind(1.5, 1.77, 0.3, 10, 500)


@pytest.fixture(scope="module")
def signal():
    return pulses(SMALL, 2000, 0)


@pytest.mark.parametrize("name", ["mean field", "short range", "a few samples"])
def test_pulses_give_their_exponents_and_asymmetry(name):
    distance, error = np.abs(measured(KINDS[name], seed=0)).T
    assert (distance < 0.05).all()
    assert (distance < 3 * error).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_errors_cover_the_truth_two_times_in_three(name):
    runs = 60
    distance, error = np.abs([measured(KINDS[name], seed) for seed in range(runs)]).T
    margin = 3.5 * np.sqrt(0.68 * 0.32 / runs)
    assert (abs((distance < error).mean(axis=1) - 0.68) < margin).all()


def test_reversing_time_negates_the_asymmetry_alone(signal):
    ends = {"duration_range": [12, 400], "size_range": [30, 3000]}
    forward, backward = (analyze(each, 0, **ends) for each in (signal, signal[::-1]))
    for name in EXPONENTS:
        sign = -1 if name == "shape_asymmetry" else 1
        np.testing.assert_allclose(backward[name], sign * forward[name], rtol=1e-5)


def test_pooling_and_blocks_change_nothing(signal, monkeypatch):
    whole = analyze(signal, 0, dt=0.1)
    monkeypatch.setattr(detection, "BLOCK", 1000)
    cut = 50_000 + np.argmax(signal[50_000:] == 0)
    pooled = analyze([signal[: cut + 1], signal[cut:]], 0, dt=0.1)
    xr.testing.assert_allclose(whole[[*EXPONENT_VARIABLES]], pooled[[*EXPONENT_VARIABLES]])


def test_an_uneven_clock_gives_the_same_scaling(signal):
    kept = np.flatnonzero(np.arange(len(signal)) % 7 != 3)
    found = analyze(pd.DataFrame({"time": kept, "v": signal[kept]}), 0, duration_range=[40, 450])
    for name in ("duration_exponent", "collapse_exponent", "shape_asymmetry"):
        # Crossings drawn to the baseline add a step to each duration, 1/40 at most.
        assert abs(found[name] - SMALL.truth[name]) < 3 * found[f"{name}_error"] + 0.025


def test_the_folder_gains_a_table_and_loses_it_with_the_exponents(signal, tmp_path):
    found = analyze(signal, [0, 1, 1e9], out=tmp_path)
    table = pd.read_csv(tmp_path / "exponents.csv", index_col="threshold")
    assert set(table) == set(EXPONENT_VARIABLES)
    np.testing.assert_allclose(table["size_exponent"], found["size_exponent"])
    assert f"Exponents: α = {table['duration_exponent'].iloc[0]:.3f} ± " in found.attrs["summary"]
    assert "Threshold 1e+09: no exponents" in found.attrs["warnings"]
    assert (tmp_path / "exponents.tex").read_text("ascii") == as_latex(found)
    hostile = as_latex(found.assign_attrs(time_unit="\\input{a}&%\n秒"))
    assert r"(\textbackslash{}input\{a\}\&\%??)" in hostile

    assert "size_exponent" not in analyze(signal[:500], 0, exponents=False, out=tmp_path)
    assert not list(tmp_path.glob("exponents.*"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration_range": [5, 1]}, "duration_range: give two ends"),
        ({"size_range": 5}, "size_range: give two ends"),
        ({"size_range": [0, 5]}, "size_range: should be greater than 0"),
        ({"min_decades": 0.1}, "min_decades: "),
        ({"duration_range": [1, 9], "exponents": False}, "exponents: "),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        analyze([0, 2, 0], 1, **options)


@needs_data
def test_barkhausen_noise_is_of_the_short_range_class():
    found = analyze(DATA / "F64ac_0.03_time_200.dat", 2e-7, dt=2e-5, invert=True)
    for name, published in (("duration", 1.5), ("size", 1.27), ("size_duration", 1.77)):
        assert abs(found[f"{name}_exponent"] - published) < 2 * found[f"{name}_exponent_error"]
    assert found["size_exponent"] + 3 * found["size_exponent_error"] < 1.5


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (0.1, 0), (3.0518e-4, 2.5)])
def test_a_digitised_record_has_whole_sizes(gain, offset):
    signal = np.load(Path(__file__).parent / "count_sizes.npy") * gain + offset
    wide, narrow = (
        analyze(signal, 0, dt=1, baseline=offset, size_range=[low * gain, 1000 * gain])
        for low in (1, 6)
    )
    assert wide["size_exponent"].item() == pytest.approx(1.474, abs=1e-3)
    assert narrow["size_exponent_count"] == 990


@pytest.mark.parametrize("threshold", [0, 0.5])
def test_a_threshold_under_one_count_leaves_sizes_whole(threshold):
    sizes = whole_sizes(5000, 1)
    signal = np.append(0, np.column_stack([sizes, 0 * sizes]))
    found = analyze(signal, threshold, dt=0.1, size_range=[0.1, 100])
    assert found["size_exponent"].item() == pytest.approx(discrete_exponent(sizes, 1, 1000), 1e-5)
    assert "doubt" not in found.attrs["warnings"]


def test_errors_cover_what_the_threshold_and_the_sampling_do():
    kind = Sampled(1, 1e-3)
    found = kind.analysed(0)
    for name in ("duration_exponent", "size_exponent", "size_duration_exponent"):
        assert abs(found[name] - kind.truth[name]) < 2 * found[f"{name}_error"] < 0.2
    assert "the threshold and the sampling shift α by about" in found.attrs["warnings"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [Sampled(0.5, 1e-3), Sampled(1, 1e-3), Sampled(1.5, 1e-3)])
def test_errors_cover_the_truth_on_sampled_abbm(kind):
    runs = 20
    distance, error = np.abs([kind.measured(seed) for seed in range(runs)]).T
    assert ((distance > 2 * error).sum(axis=1) <= stats.binom.isf(0.001, runs, 0.05)).all()
