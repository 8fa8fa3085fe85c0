"""Time, delays, jumps and odd variables, as users write and run them."""

import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gyrescan.kernels.generated.variables import Flag, Obstacle
from gyrescan.scans import open_scan, trajectory
from gyrescan.scans.api.loading import load_specification
from gyrescan.scans.errors import InputError
from gyrescan.scans.execution.plan import make_plan
from gyrescan.scans.models import model_of, stored_model
from gyrescan.scans.settings import load_settings
from gyrescan.scans.specification import Specification
from tests.written import ALL_FOUR, ALL_FOUR_POINT, DELAYED, TRAP, scan

KICKED = {"equations": "dx = -x dt + dN", "jumps": {"N": {"rate": "r"}}}


def planned(document):
    return make_plan(Specification.parse(document), load_settings())


def test_the_model_is_shown_as_it_was_understood():
    shown = model_of(ALL_FOUR).equations
    assert "k*x(t - lag) + A*cos(omega*t)) dt + sqrt(2*gamma*T) dW + kick dN" in shown
    assert "# odd: v\n# jumps: N of size normal at the rate r\n# time: t" in shown
    assert model_of(ALL_FOUR | {"equations": shown}).equations == shown


@pytest.mark.parametrize(
    ("model", "point"),
    [
        ({"equations": "dx = -x/t dt + dW"}, {"t": 0.5}),
        ({"equations": "dx = -2*x dt + dW", "start": {"x": "t - 1"}}, {"t": 1}),
        ({"equations": "t = 1/2; dx = -x/t dt + dW"}, {}),
        ({"equations": "dx = -dN*N*x dt + dW"}, {"dN": 4, "N": 0.5}),
        ({"equations": "dN = -2*N dt + dW"}, {}),
    ],
)
def test_t_and_dn_keep_their_released_meanings(model, point):
    plain = trajectory({"k": 2, "s": 1}, model=TRAP, time=1, step=0.01)
    assert (trajectory(point, model=model, time=1, step=0.01).signal == plain.signal).all()
    assert [*Specification.parse(scan(model, point)).resolved_model.parameters] == [*point]


def test_a_table_of_points_may_have_a_column_t_or_not(tmp_path):
    model = {"equations": "dx = (cos(t) - k*x) dt + dW"}
    for text, names in (("k,t\n1,2\n", ["t", "k"]), ("k\n1\n", ["k"])):
        (tmp_path / "points.csv").write_text(text)
        found = load_specification(scan(model), tmp_path / "points.csv").resolved_model
        long_table = {"model": "written", "specification": json.dumps({"model": model})}
        assert [*found.parameters] == [*stored_model(long_table | found.attributes).parameters]
        assert [*found.parameters] == names


@pytest.mark.parametrize(
    ("model", "point", "message"),
    [
        ({"equations": "dx = x(t + 1) dt"}, {}, "column 6: a delay cannot be negative"),
        ({"equations": "dx = x(2*t) dt"}, {}, "column 6: a delay is written x\\(t - lag\\)"),
        ({"equations": "dx = x(t - x) dt"}, {}, "parameters alone"),
        ({"equations": "dx = x(1 - x) dt"}, {}, "write x\\*\\("),
        ({"equations": "f = x; dx = f(t - 1) dt"}, {}, "only a variable has a past"),
        ({"equations": "dx = x(t - 1) dt"}, {"t": 1}, "parameters.t: is the time"),
        (TRAP | {"odd": ["X"]}, {}, "model.odd.0.: unknown variable"),
        ({"equations": "dx = -x dt + a dN"}, {}, "list a jump in model.jumps"),
        ({"equations": "dx = -x dt + dN"}, {}, "list a jump in model.jumps"),
        (KICKED | {"equations": "dx = dW"}, {}, "model.jumps.N: no equation has dN"),
        (KICKED | {"equations": "dN = dW"}, {}, "other than t, W or a jump"),
        (KICKED | {"jumps": {"W": {"rate": 1}}}, {}, "model.jumps.W: .*another name"),
        (KICKED | {"jumps": {"N": {}}}, {}, "model.jumps.N.rate: is missing"),
        (KICKED | {"jumps": {"N": {"rate": -1}}}, {}, "model.jumps.N.rate: cannot be negative"),
        (KICKED | {"jumps": {"N": {"rate": 1, "size": "big"}}}, {}, "size: .*'exponential'"),
        (KICKED, {}, "model.jumps.N.rate: line 1, column 1: r has no value"),
        (KICKED, {"r": [1, -2]}, "the rate of N is -2 at r = -2, which cannot be negative"),
        (KICKED, {"r": 1e9}, "over 1,000 jumps in a step of 0.02"),
        (DELAYED, {"b": 1, "s": 1, "lag": [1, -1]}, "delay of x is -1 at lag = -1, .*negative"),
        (DELAYED, {"b": 1, "s": 1, "lag": 1e9}, "over the limit of 250,000 steps"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(model, point, message):
    with pytest.raises(InputError, match=message):
        planned(scan(model, point))


@pytest.mark.parametrize(
    ("model", "point", "message"),
    [
        (DELAYED, {"b": 1, "s": 1, "lag": -1}, "cannot be negative"),
        ("hawkes", {"beta": 1, "mu": 1, "a": -2}, "rate of a jump becomes negative"),
        ("hawkes", {"beta": 1, "mu": 1, "a": 2}, "over 1,000 jumps"),
    ],
)
def test_a_trajectory_names_what_went_wrong(model, point, message):
    with pytest.raises(InputError, match=message):
        trajectory(point, model=model, time=100, step=0.01)


def test_before_the_start_a_variable_has_its_start_value():
    model = {"equations": "dx = -x(t - lag) dt", "start": {"x": 2}, "signal": "x(t - lag/2)"}
    path = trajectory({"lag": 1.003}, model=model, time=1.9, step=0.01, burn_in=0)

    def exact(t):
        return 2 * (1 - np.maximum(t, 0) + np.maximum(t - 1.003, 0) ** 2 / 2)

    elapsed = path.time + 0.01  # the first sample follows the first step
    assert_allclose(path.x, exact(elapsed), atol=5e-5)
    assert_allclose(path.signal[55:], exact(elapsed - 0.5015)[55:], atol=1e-4)


@pytest.mark.parametrize(
    ("drive", "response", "first"),
    [
        ("2*sin(3*(t - 1))", lambda t: (np.sin(3 * t - 3) - 3 * np.cos(3 * t - 3)) / 5, 0),
        ("t", lambda t: t - 1, 20.01),
    ],
)
def test_the_time_of_a_trajectory_is_that_of_its_drive(drive, response, first):
    path = trajectory({}, model={"equations": f"dx = ({drive} - x) dt"}, time=20, step=0.01)
    assert [*path] == ["signal", "x"]
    assert float(path.time[0]) == pytest.approx(first)
    assert_allclose(path.x, response(path.time), atol=2e-4)


@pytest.mark.parametrize(
    ("model", "point", "words"),
    [
        (DELAYED, {"b": 1, "s": 1, "lag": 1}, "has a delay.*is not defined"),
        (KICKED, {"r": 1}, "a model with jumps"),
        ({"equations": "dx = v dt; dv = dW", "signal": "v"}, {}, "of x.*infinite.*model.odd"),
    ],
)
def test_a_dry_run_foresees_a_missing_entropy_rate(model, point, words):
    (warning,) = planned(scan(model, point)).warnings
    assert re.search(words, warning)


def test_a_dry_run_counts_the_jumps():
    rare, frequent = (planned(scan(KICKED, {"r": r}, time=1e5)).core_seconds for r in (1, 1e4))
    assert frequent > 50 * rare


def test_a_scan_of_a_delay_with_all_four(stored):
    model = ALL_FOUR | {"jumps": {"N": {"rate": "r + x/50", "size": "exponential"}}}
    point = ALL_FOUR_POINT | {"lag": [0.1, 1.234], "r": [2, 0]}
    found = open_scan(stored(scan(model, point, time=2e4, thresholds=[2])))
    sound, negative = found.sel(r=2), found.sel(r=0)
    assert (abs(sound.signal_mean - 2 / 0.98) < 4 * sound.signal_mean_error).all()
    assert sound.signal_variance[1] > 1.5 * sound.signal_variance[0]
    assert (sound.entropy_obstacle == Obstacle.DELAY).all()
    assert (negative.warning_flags == Flag.OUT_OF_RANGE).all()
    assert "negative rate of a jump" in found.attrs["warnings"]
