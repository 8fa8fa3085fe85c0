import tomllib

import numpy as np
import pandas as pd
import pytest

from gyrescan.kernels import gyrator
from gyrescan.scans.api.analysis import analyze
from gyrescan.scans.api.trajectories import sample_bridges, trajectory
from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.opening import open_scan
from gyrescan.scans.ranking.matching import Measured, best_scales
from gyrescan.scans.specification import Specification

POINT = {"gamma_x": 1, "gamma_y": 1, "u": 0.5, "T_x": 0.125, "T_y": 12.5}
ENTROPY_PRODUCTION = 12.25125 * 3.384291701
WIDE = {"min": 0.01, "max": 100, "scale": "log"}
COUNT = 1000
DT = 1e-3  # the recording's step, for 0.025 of the model's time


@pytest.fixture(scope="module")
def scan(stored):
    specification = {
        "parameters": dict.fromkeys(POINT, WIDE),
        "sampling": {"method": "random", "count": COUNT},
        "bridge": {"durations": WIDE | {"num": 41}, "time_unit": "tau_max"},
    }
    return stored(specification)


def bridges(seed, count=150):
    """Exact bridges of six durations, end to end, with 0.025 between samples."""
    paths = [
        sample_bridges(POINT, duration=steps / 40, count=count, phases=steps + 1, seed=seed * 9 + n)
        for n, steps in enumerate((20, 40, 80, 160, 320, 640))
    ]
    return np.concatenate([path["v"].values.ravel() for path in paths])


def test_an_exact_curve_gives_back_its_time_scale():
    durations, taus = np.geomspace(0.01, 100, 41), np.geomspace(0.3, 30, 9)
    curves = gyrator.bridge_skewness(durations, 1, 1, 0.5, [[0.125], [1]], 12.5)
    skewness = gyrator.bridge_skewness(taus, *POINT.values())
    measured = Measured(np.arange(9), 7e-4 * taus, skewness, np.full(9, 0.005))
    misfit, scale = best_scales(measured, durations, curves)
    assert scale[0] == pytest.approx(7e-4, rel=1e-3)
    assert misfit[0] < 0.01
    other = gyrator.bridge_skewness(7e-4 * taus / scale[1], 1, 1, 0.5, 1, 12.5)
    assert misfit[1] == pytest.approx((((other - skewness) / 0.005) ** 2).sum(), rel=1e-3)


def test_the_range_holds_the_true_entropy_production(scan):
    results = [analyze(bridges(seed), 0, dt=DT, scan=scan) for seed in range(10)]
    low, high = (
        np.array([result[f"entropy_production_{end}"].item() for result in results])
        for end in ("low", "high")
    )
    assert ((low < ENTROPY_PRODUCTION) & (high > ENTROPY_PRODUCTION)).sum() >= 8
    # A range that held everything would pass too.
    assert (low > 1).all()
    assert all(result["match_count"] < 0.1 * COUNT for result in results)


def test_a_chosen_gyrator_is_fitted_in_time_and_height():
    found = analyze(3 * bridges(0), 0, dt=DT, gyrator=POINT).isel(threshold=0, rank=0)
    assert found["match_entropy_production"] == pytest.approx(ENTROPY_PRODUCTION)
    fixed = analyze(3 * bridges(0), 0, dt=DT, gyrator=POINT, time_scale=DT * 40).isel(threshold=0)
    assert 0 < fixed["match_chi_square"] - found["match_chi_square"] < 3**2
    assert fixed["model_amplitude"] == pytest.approx(3, rel=0.06)
    exact = gyrator.bridge_skewness(fixed["model_duration"].values / (DT * 40), *POINT.values())
    np.testing.assert_allclose(fixed["model_skewness"], exact)


def test_a_symmetric_record_is_said_to_match_equilibrium(scan):
    signal = bridges(0, count=50)
    result = analyze([signal, signal[::-1]], 0, dt=DT, scan=scan)
    assert "equilibrium matches about as well" in result.attrs["warnings"]
    assert result["entropy_production_low"] < 1e-3


def test_a_ranking_is_written_with_its_warning_and_a_candidate(scan, tmp_path):
    result = analyze(bridges(0), [0.01, 1e9], dt=DT, scan=scan, out=tmp_path)
    assert "Entropy production" in result.attrs["summary"]
    assert "a higher one lowers it" in result.attrs["warnings"]
    assert "equilibrium" not in result.attrs["warnings"]
    assert "1e+09: the scan could not be ranked" in result.attrs["warnings"]
    ranking = pd.read_csv(tmp_path / "ranking.csv")
    assert set(ranking["threshold"]) == {0.01}
    assert ranking["chi_square"].is_monotonic_increasing

    best = ranking.iloc[0]
    candidate = tomllib.loads((tmp_path / "candidate.toml").read_text())
    Specification.parse(candidate)
    assert candidate["points"] == [best[list(POINT)].to_dict()]
    amplitude = result["model_amplitude"][0].item()
    assert candidate["excursions"]["thresholds"] == pytest.approx([0.01 / amplitude], rel=1e-5)

    alone = analyze(bridges(0), 0.01, dt=DT, scan=scan, point=int(best["point"]))
    assert alone["match_chi_square"].item() == pytest.approx(best["chi_square"], abs=0.05)
    with pytest.raises(InputError, match="points are 0 to 999"):
        analyze([0, 1], 0, scan=scan, point=COUNT)


def test_a_saved_trajectory_agrees_with_the_excursions_block(stored, tmp_path):
    edges, step, threshold = [0.1, 0.3, 1, 3, 10], 0.002, 1.0
    block = {"thresholds": [threshold], "duration_edges": edges, "time": 20_000, "step": step}
    specification = {"points": [POINT], "excursions": block | {"method": "euler", "phases": 8}}
    folder = stored(specification)
    simulated = open_scan(folder).isel(point=0).compute()
    np.save(tmp_path / "v.npy", trajectory(POINT, time=10_000, step=step, seed=5)["v"])
    measured = analyze(tmp_path / "v.npy", threshold, dt=step, duration_edges=edges, phases=8)

    for name in ("skewness_of_mean", "mean_of_skewness", "mean_shape"):
        error = np.hypot(measured[f"{name}_error"], simulated[f"{name}_error"])
        assert (abs(measured[name] - simulated[name]) < 4 * error).all()
    counting = np.sqrt(1 / measured["event_count"] + 1 / simulated["event_count"])
    assert (abs(measured["event_rate"] / simulated["event_rate"] - 1) < 4 * counting).all()
    with pytest.raises(InputError, match="no skewness curves"):
        analyze([0, 1], 0, scan=folder)
