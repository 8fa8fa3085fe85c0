"""Which equations the method "root" takes, and why it refuses the others."""

import pytest

from gyrescan.kernels.equations.operations import evaluate
from gyrescan.kernels.equations.splitting import splitting
from gyrescan.scans import trajectory
from gyrescan.scans.errors import InputError
from gyrescan.scans.models import model_of
from gyrescan.scans.specification import Specification
from tests.written import scan

POINT = {"s": 3.0, "l": 0.5, "b": 0.25, "k": 2.0}


def written(equations, bounds=None, **more):
    ends = {"v": {"min": 0}} if bounds is None else bounds
    return {"equations": equations, "signal": "v", "bounds": ends, **more}


@pytest.mark.parametrize(
    ("noise", "bound", "strength"),
    [
        ("s*sqrt(v) dW", {"min": 0}, 9),
        ("-sqrt(2*v/l) dW", {"min": 0}, 4),
        ("s*v^0.5/2 dW", {"min": 0}, 2.25),
        ("sqrt(abs(v)) dW1 + sqrt(max(v, 0)*s) dW2", {"min": 0}, 4),
        ("exp(log(v)/2)*sqrt(1 - l^2) dW", {"min": 0}, 0.75),
        ("sqrt(2*v - 2*b) dW", {"min": "b"}, 2),
        ("sqrt(v + 1e9) dW", {"min": -1e9}, 1),
        ("1e-20*sqrt(1 - v) dW", {"min": -5, "max": 1}, 1e-40),
    ],
)
def test_the_form_is_found_in_any_spelling(noise, bound, strength):
    model = written(f"dv = -k*v dt + {noise}", {"v": bound})
    split = splitting(model_of(model).simulator.system)
    ((_, root, drift, *_),) = split.moves
    assert evaluate([root.strength, drift.b], POINT) == pytest.approx([strength, -2], abs=0)
    assert split.is_exact


def test_a_stratonovich_noise_adds_to_the_inflow():
    model = written("dv = (b - v) dt + s*sqrt(v) dW", calculus="stratonovich")
    (move,) = splitting(model_of(model).simulator.system).moves
    assert evaluate([move.drift.a], POINT) == [0.25 + 9 / 4]


def test_a_steep_function_stays_out_of_the_linear_part():
    model = written("dv = (b + k*v*(1 - v) - sqrt(v) + exp(-v)) dt + sqrt(v) dW")
    (move,) = splitting(model_of(model).simulator.system).moves
    assert evaluate([move.drift.a, move.drift.b], POINT) == [1.25, 2]
    assert not move.drift.is_whole


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (written("dv = -v dt + sqrt(v) dW", {}), "v has no bound"),
        (written("dv = -v dt + dW"), "no variable has a noise that goes as its own root"),
        (written("dv = -v dt + v dW"), "does not go as the root"),
        (written("dv = -v dt + sqrt(v + 1e-12) dW"), "does not go as the root"),
        (written("dv = -v dt + sqrt(min(v, 1e6)) dW"), "does not go as the root"),
        (written("dv = -v dt + sqrt(v*(1 - v)) dW"), "does not go as the root"),
        (written("dv = -v dt + sqrt(v) dW\ndx = -x dt + dW"), "v shares its noise with x"),
        (written("dv = -v dt + x*sqrt(v) dW\ndx = x*sqrt(v) dW"), "a variable that shares it"),
    ],
)
def test_other_equations_are_refused_with_the_reason(model, reason):
    with pytest.raises(InputError, match=f"excursions.method.*{reason}"):
        Specification.parse(scan(model, {}, method="root"))
    with pytest.raises(InputError, match=f"method.*{reason}"):
        trajectory({}, model=model, time=1, step=0.1, method="root")


def test_a_trajectory_takes_it_at_a_step_that_no_other_method_could():
    point = {"k": 1, "c": 0.05, "sigma": 1}
    model = written("dv = k*(c - v) dt + sigma*sqrt(v) dW")
    v = trajectory(point, model=model, time=1e5, step=5, method="root")["v"]
    assert v.mean() == pytest.approx(0.05, abs=4 * (0.025 / len(v)) ** 0.5)
