import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from gyrescan.scans import analyze
from gyrescan.scans.measures.waiting.statistics import density, lattice_unit, variation
from tests.timings import WAITS

NAN = np.nan


def test_a_wait_spans_neither_a_gap_nor_two_files():
    first = [0, 2, 0, 0, 2, 2, 0, NAN, 0, 2, 0, 2, 0]
    result = analyze([np.array(first), np.array([0, 2, 0, 0, 0, 2, 0])], [1, 1.5], dt=2)
    assert_allclose(result["event_waiting"][:6], [NAN, 4, NAN, 2, NAN, 6])
    assert_allclose(result["event_waiting"][6:], [NAN, 5, NAN, 3, NAN, 7])
    assert_allclose(result["mean_waiting"], [4, 5])
    total = (result["waiting_density"] * np.diff(result["waiting_edge"])).sum("waiting_bin")
    assert_allclose(total, 1)


@pytest.mark.parametrize("merge", [0, 3])
def test_the_full_size_is_the_area_from_the_baseline(merge):
    generator = np.random.default_rng(0)
    signal = pd.Series(generator.normal(size=200), generator.uniform(0.7, 1.3, 200).cumsum())
    result = analyze(signal, 0.8, merge=merge, exponents=False)
    columns = (result[f"event_{name}"].values for name in ("start", "duration", "full_size"))
    assert result["complete_count"] > 10
    for start, duration, size in zip(*columns, strict=True):
        grid = np.linspace(start, start + duration, 5001)
        area = np.trapezoid(np.interp(grid, signal.index, signal), grid)
        assert size == pytest.approx(area, abs=1e-3)


def test_whole_waits_give_a_smooth_density():
    waits, edges = 0.004 * np.arange(1, 201).repeat(3), 10 ** np.arange(-2.6, -0.15, 0.1)
    assert_allclose(density(waits, edges, lattice_unit(waits)), 1 / 0.8)


@pytest.mark.parametrize("kind", [*WAITS][:2])
def test_errors_cover(kind):
    make, exact = WAITS[kind]
    found = [variation(make(np.random.default_rng(seed), 5000)) for seed in range(200)]
    value, error, _ = np.array(found).T
    assert np.mean(abs(value - exact) < 2 * error) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 200)
    assert np.median(error) < 1.4 * value.std()


def test_a_clock_has_no_variation_and_one_long_pause_is_noted():
    ticks = np.tile([0, 0, 2.0], 200)
    assert "variation 0 (1 for random" in analyze(ticks, 1).attrs["summary"]
    paused = analyze(np.concatenate([ticks, np.zeros(500), ticks]), 1)
    assert "one wait of 502 makes 100%" in paused.attrs["warnings"]
