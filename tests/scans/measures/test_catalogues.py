"""Catalogues: their rows, their exponents and their b-value."""

import numpy as np
import pandas as pd
import pytest

from gyrescan.scans import InputError, analyze, open_scan
from gyrescan.scans.measures.magnitudes.law import Magnitudes
from gyrescan.scans.measures.magnitudes.rounding import UNROUNDED, rounded
from tests.cascades import magnitudes
from tests.scans.api.test_analysis import DATA, needs_data

HITS = pd.DataFrame(
    {
        "time (s)": [9.0, 1.0, 4.0, 2.0, 4.5, 7.0],
        "energy": [50, 10, 30, np.nan, 5, 0],
        "duration (ms)": [100, 500, 1000, 100, 200, 100],
    }
)


def test_rows_are_put_in_order_of_time_and_of_one_unit(tmp_path):
    HITS.to_csv(tmp_path / "hits.csv", index=False)
    options = {"sizes": "energy", "durations": "duration", "out": tmp_path / "out"}
    found = analyze(tmp_path / "hits.csv", [5, 30], **options)
    np.testing.assert_array_equal(found["event_size"], [10, 30, 5, 50, 30, 50])
    np.testing.assert_allclose(found["event_duration"], [0.5, 1, 0.2, 0.1, 1, 0.1])
    np.testing.assert_allclose(found["event_waiting"], [np.nan, 2.5, 0, 4, np.nan, 4])
    np.testing.assert_array_equal(found["event_count"].sum("duration_bin"), [4, 2])
    assert "1 row without a size" in found.warnings
    assert "1 row whose size is not positive" in found.warnings
    assert "p_value" not in found
    assert len(pd.read_csv(tmp_path / "out" / "events.csv")) == 6


def test_sizes_and_durations_give_the_scaling_relation(tmp_path):
    durations = np.random.default_rng(0).pareto(1, 5000) + 1
    table = pd.DataFrame({"S": durations**2, "T": durations}).sort_values("S")
    found = analyze(table, sizes="S", durations="T", out=tmp_path / "out").isel(threshold=0)
    for name, true in {"size": 1.5, "duration": 2}.items():
        assert abs(found[f"{name}_exponent"] - true) < 3 * found[f"{name}_exponent_error"] < 0.2
    assert found["size_duration_exponent"] == pytest.approx(2, abs=0.01)
    assert found["event_start"].isnull().all()


@pytest.mark.parametrize("step", [0.5, 0.1, 0.01, 0])
def test_the_rounding_is_found_in_single_precision_too(step):
    values = magnitudes(1, 2000, step, 0).astype(np.float32).astype(float)
    assert rounded(values)[1] == (step or UNROUNDED)


def test_mixed_rounding_is_brought_to_the_coarser():
    values = np.append(magnitudes(1, 1000, 0.1, 0), magnitudes(1, 3000, 0.01, 1))
    alike, step = rounded(values)
    assert step == 0.1
    assert abs(np.mean(alike - values)) < 0.002


@pytest.mark.parametrize(("b", "step"), [(1, 0.1), (1.4, 0)])
def test_errors_of_the_b_value_cover_above_a_chosen_level(b, step):
    laws = [Magnitudes(magnitudes(b, 3000, step, seed), 0).complete() for seed in range(50)]
    distances = np.array([(law.b - b) / law.error for law in laws])
    for errors, share in ((1, 0.683), (2, 0.954)):
        scatter = np.sqrt(share * (1 - share) / len(laws))
        assert abs(np.mean(abs(distances) < errors) - share) < 3 * scatter


def test_a_level_that_is_too_low_is_doubted():
    found = analyze(magnitudes(1, 3000, 0.1, 0), magnitudes=1, completeness=0.75)
    assert found["completeness"] == 0.8
    assert "Doubt the b-value" in found.warnings


def test_too_few_magnitudes_give_no_b_value():
    found = analyze([1.2, 2.3, 1.5], magnitudes=1)
    assert found["b_value"].isnull()
    assert "takes 50 events" in found.warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sizes": "energy", "magnitudes": "energy"}, "not both"),
        ({"durations": "duration"}, "needs --sizes or --magnitudes"),
        ({"sizes": "energy", "completeness": 2}, "needs --magnitudes"),
        ({"sizes": "energy", "min_duration": 2}, "needs --durations"),
        ({"sizes": "energy", "invert": True}, "invert: does not go with --sizes"),
        ({"sizes": "size"}, "sizes: signal 1: .*'size'"),
        ({"magnitudes": "duration"}, "no logarithm"),
    ],
)
def test_what_cannot_be_meant_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        analyze(HITS, **options)


def test_catalogues_make_a_study(stored, tmp_path):
    for b in (0.8, 1.3):
        table = pd.DataFrame({"ML": magnitudes(b, 3000, 0.1, 0)})
        table.to_csv(tmp_path / f"b{b}.csv", index=False)
    recordings = {"files": str(tmp_path / "b{b}.csv"), "magnitudes": "ML"}
    found = open_scan(stored({"recordings": recordings}))
    assert (abs(found["b_value"] - found["b"]) < 3 * found["b_value_error"]).all()


@needs_data
def test_the_swiss_earthquakes():
    found = analyze(DATA / "ch_catalog.csv", magnitudes="magnitude")
    assert (found["completeness"], found["b_value_count"]) == (2.7, 671)
    assert found["b_value"] == pytest.approx(1.055, abs=5e-4)


@needs_data
def test_the_solar_flares():
    given = analyze(DATA / "flares.txt", sizes=1, size_range=[323, 1e9]).isel(threshold=0)
    assert given["size_exponent_count"] == 1711
    assert given["size_exponent"] == pytest.approx(1.788, abs=0.002)
    chosen = analyze(DATA / "flares.txt", sizes=1).isel(threshold=0)
    assert abs(chosen["size_exponent"] - 1.788) < 2 * chosen["size_exponent_error"]
