"""The spectrum, the waiting times and the entropy bound of simulated scans, on a real cluster."""

import numpy as np
import pytest
import xarray as xr

from gyrescan.scans import InputError, analyze, open_scan
from gyrescan.scans.execution.plan import make_plan
from gyrescan.scans.settings import load_settings
from gyrescan.scans.specification import Specification
from tests.fits import DRIVEN, RESTING, abbm

EVENTS = {"thresholds": [0.2, 0.5], "duration_edges": [0.5, 1, 2], "time": 200, "step": 0.01}
ABBM = {"model": "abbm", "points": [{"k": k, "c": 0.5, "sigma": 1} for k in (1, 2)]}
WRITTEN = {
    "model": {"equations": "dx = -k*x dt + dW", "signal": "x"},
    "points": [{"k": 1}, {"k": -50}],
}


def assert_lorentzian(point, k, strength, unit=1.0):
    """Of a process that relaxes at the rate ``k``, with this mean square of its noise."""
    point = point.sel(frequency=slice(0.05 * unit, 3 * unit))
    exact = 2 * strength / (k**2 + (2 * np.pi * point["frequency"] / unit) ** 2) / unit
    assert len(exact) > 10
    assert (
        abs(point["power_spectrum"] - exact) < 4.5 * point["power_spectrum_error"] + 0.03 * exact
    ).all()
    assert abs(point["spectrum_exponent"] - 2) < 3 * point["spectrum_exponent_error"] < 0.3


def test_a_built_in_model(stored):
    asked = {"spectrum": {"samples": 2**18}, "waiting": True}
    found = open_scan(stored(ABBM | {"excursions": EVENTS | asked})).load()
    plain = open_scan(stored(ABBM | {"excursions": EVENTS})).load()
    xr.testing.assert_equal(found[[*plain.data_vars]], plain[[*plain.data_vars]])
    assert not found.attrs["warnings"].count("At some points")
    for index, k in enumerate((1, 2)):
        assert_lorentzian(found.isel(point=index), k, 0.5)

    point = found.isel(point=0)
    alone = analyze(abbm(200_000, 0.01, 0, 1, 0.5, 1), [0.2, 0.5], dt=0.01, exponents=False)
    error = np.hypot(point["waiting_variation_error"], alone["waiting_variation_error"])
    assert (abs(point["waiting_variation"] - alone["waiting_variation"]) < 3 * error).all()
    np.testing.assert_allclose(
        point["waiting_density"].values @ np.diff(point["waiting_edge"]), 1, 1e-3
    )


def test_frequencies_are_in_the_blocks_unit_of_time(stored):
    block = EVENTS | {"time_unit": "tau_max", "spectrum": {"samples": 2**18, "range": [2, 10]}}
    point = open_scan(stored(ABBM | {"excursions": block})).load().isel(point=1)
    assert_lorentzian(point, 2, 0.5, float(point["excursion_time_unit"]))


def test_a_written_model_with_a_point_that_diverges(stored):
    block = EVENTS | {"spectrum": {"step": 0.02}, "waiting": {"samples": 2048}}
    found = open_scan(stored(WRITTEN | {"excursions": block})).load()
    assert_lorentzian(found.isel(point=0), 1, 1)
    assert found["power_spectrum"][1].isnull().all()
    assert "too short for its waiting times" in found.attrs["warnings"]


def test_a_specification_that_asks_for_neither_is_stored_as_before():
    text = Specification.parse(ABBM | {"excursions": EVENTS | {"waiting": False}}).to_json()
    assert "waiting" not in text
    assert "spectrum" not in text


def test_a_parameter_may_not_take_a_results_name(stored):
    model = {"equations": "dx = -frequency*x dt + dW", "signal": "x"}
    scan = {"model": model, "points": [{"frequency": 1}], "excursions": EVENTS | {"spectrum": {}}}
    with pytest.raises(InputError, match="stores frequency"):
        stored(scan)


def test_the_bound_shows_a_part_of_the_true_rate_in_absolute_time(stored):
    """The second gyrator is the first, ten times as fast."""
    points = [{name: speed * value for name, value in DRIVEN.items()} for speed in (1, 10)]
    block = EVENTS | {"time": 5, "time_unit": "tau_max", "entropy": {"samples": 2**18}}
    found = open_scan(stored({"points": points, "excursions": block})).load()
    shares = (found["entropy_rate_bound"] / found["entropy_rate"]).to_numpy()
    assert (found["p_value"] < 0.01).all()
    assert ((shares > 0.01) & (shares < 0.1)).all()

    block = EVENTS | {"time": 5, "entropy": {"samples": 2**16}}
    resting = open_scan(stored({"points": [RESTING], "excursions": block}))
    assert (resting["entropy_rate_bound"] == 0).all()


@pytest.mark.parametrize(("signal", "parity"), [("v*v + x", 1), ("x*v^3", -1), ("x + v", 0)])
def test_the_bound_reverses_a_signal_as_its_variables_are_reversed(signal, parity):
    equations = "dx = v dt; dv = -(x + v) dt + dW"
    model = {"equations": equations, "signal": signal, "odd": ["v"]}
    specification = Specification.parse({"model": model, "excursions": EVENTS | {"entropy": True}})
    simulator, table = specification.resolved_model.simulator, specification.excursions.entropy
    if parity:
        assert table.options([], simulator) == ({"odd": "1"} if parity < 0 else {})
    else:
        with pytest.raises(InputError, match=r"excursions\.entropy: needs a signal that keeps"):
            make_plan(specification, load_settings())
