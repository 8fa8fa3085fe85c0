"""The measured bias of the step, and the entropy rate where the equations jump."""

import csv
import tomllib
from pathlib import Path

import numpy as np
import pytest

from gyrescan.kernels import entropy_rate
from gyrescan.kernels.generated.audit import Audited, Auditor
from gyrescan.kernels.generated.brownian import BrownianPath
from gyrescan.kernels.generated.halving import WithError
from gyrescan.kernels.generated.records import record
from gyrescan.kernels.generated.variables import Flag, Obstacle
from tests.solved import FAMILIES, simulated, verdict
from tests.written import TRAP, assert_within, measured, schedule

CASES = Path(__file__).parents[2] / "cases/models"
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))
FEW = ["trap", "drive", "Stratonovich interface", "gyrator and dry friction"]


@pytest.mark.parametrize("share", [0.1, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_a_hard_case_is_right_or_flagged(case, share):
    document = tomllib.loads((CASES / case["file"]).read_text())
    block, ((name, values),) = document["excursions"], document["parameters"].items()
    for value in np.atleast_1d(values):
        times = share * block["time"], block["step"]
        found = measured(document["model"], {name: value}, *times, substeps=block["substeps"])
        right = abs(found[case["variable"]] - float(case["value"])) < float(case["tolerance"])
        assert right or (case["warning_suffices"] == "yes" and found["flags"] & Flag.COARSE_STEP)


@pytest.mark.parametrize(
    ("families", "time", "seeds"),
    [(FEW, 2e4, 1), pytest.param(FAMILIES, 1e5, 1, marks=pytest.mark.slow)],
    ids=["few", "all"],
)
def test_solved_models_are_right_or_flagged_and_sound_ones_seldom_flagged(families, time, seeds):
    verdicts = {
        (name, p, seed): verdict(FAMILIES[name], p, time, seed)
        for name in families
        for p in FAMILIES[name].values
        for seed in range(seeds)
    }
    assert not {key: each for key, each in verdicts.items() if not (each.right or each.flagged)}
    sound = [each.flagged for each in verdicts.values() if each.sound]
    right = [each.flagged for each in verdicts.values() if each.right]
    print(f"{len(verdicts)} runs; right {len(right)}, of which flagged {sum(right)};", end=" ")
    print(f"sound {len(sound)}, of which flagged {sum(sound)}")
    assert len(sound) > len(verdicts) / 4
    assert np.mean(sound) <= 0.1


def test_the_measured_bias_is_that_of_the_schemes_own_recurrence():
    """A step multiplies x by a and adds b times its noise, so the variance is b² h/(1 - a²)."""
    for name, p in (("trap", 20), ("trap by Euler", 3)):
        z, found = p * 0.01, simulated(FAMILIES[name], p, 1e5)
        a, b = (1 - z + z * z / 2, 1 - z / 2) if name == "trap" else (1 - z, 1)
        bias = b * b * 0.01 / (1 - a * a) - 0.5 / p
        next_order = z / 4 * abs(bias)
        error = found["signal_variance_bias_error"]
        assert abs(found["signal_variance_bias"] - bias) < 4 * error + next_order < abs(bias) / 2
        assert_within(found, "signal_mean_bias", 0, 1e-3)


@pytest.mark.slow
def test_the_measured_bias_of_the_skewness_is_that_between_two_long_runs():
    options = {"thresholds": [0.5], "edges": [0.5, 2], "method": "euler"}
    model = FAMILIES["ABBM"].model
    coarse, fine = (measured(model, {"p": 0.5}, 2e7, 0.1, substeps=n, **options) for n in (1, 2))
    change = coarse["peak_skewness"] - fine["peak_skewness"]
    errors = [each["peak_skewness_error"] for each in (coarse, fine)]
    error = np.linalg.norm([*errors, coarse["peak_skewness_bias_error"] / 2])
    assert abs(coarse["peak_skewness_bias"] / 2 - change) < 4 * error < abs(change)


def test_both_steps_follow_one_brownian_path():
    path = BrownianPath(np.random.SeedSequence(0), noises=3, steps=1001, first=5)
    path.draw(1001)
    halves = path.fine[5:][: 1001 * 6].reshape(1001, 2, 3, 16)
    coarse = path.coarse[5:].reshape(1001, 3, 16)
    np.testing.assert_allclose(coarse, halves.sum(axis=1) / 2**0.5, atol=1e-6)
    assert abs(coarse.var() - 1) < 4 * (2 / coarse.size) ** 0.5


def test_a_point_without_a_remainder_settles_paths_of_its_own():
    plan = schedule(TRAP | {"start": {"x": 1e6}}, 1e5, 0.01, method="euler")
    auditor = Auditor(plan, {"k": 3, "s": 1}, np.empty(0), np.random.SeedSequence(0))
    bias = auditor.audit(Audited(WithError(), False, None)).biases["signal_variance"]
    assert abs(bias.value - (1 / (6 - 0.09) - 1 / 6)) < 4 * bias.error < 5e-4


@pytest.mark.parametrize(
    ("equations", "point", "line"),
    [
        ("dx = (f - k*x - sin(x)) dt + dW", {"f": 2, "k": 0.5}, True),
        ("dx = (f - k*x - sin(x)) dt + dW", {"f": 2, "k": 0}, False),
        ("dx = (f - k*x) dt + dW", {"f": 2, "k": 0}, False),
    ],
)
def test_only_a_variable_that_stays_on_a_line_has_no_entropy(equations, point, line):
    rate = measured({"equations": equations}, point, 2e3, 0.02)["entropy_rate"]
    assert rate == 0 if line else rate > 5


@pytest.mark.parametrize(
    ("noise", "values", "obstacles"),
    [
        ("2 + p*x/abs(x)", [1, 0], [Obstacle.NOISE_JUMPS, Obstacle.NONE]),
        ("2 + step(x)*(p + x/4)", [1, 0], [Obstacle.NOISE_JUMPS, Obstacle.NONE]),
        ("p", [0, 2], [Obstacle.SINGULAR, Obstacle.NONE]),
    ],
)
def test_a_missing_entropy_rate_has_its_cause_however_it_is_spelt(noise, values, obstacles):
    equations = f"dx = -x dt + ({noise}) dWx; dy = -y dt + dWy"
    model = {"equations": equations, "signal": "y", "start": {"x": 0.3}}
    without, with_rate = (measured(model, {"p": p}, 4e3, 0.02, substeps=2) for p in values)
    assert [without["entropy_obstacle"], with_rate["entropy_obstacle"]] == obstacles
    assert np.isnan(without["entropy_rate"])
    assert_within(with_rate, "entropy_rate", 0, 0.05)


@pytest.mark.parametrize(
    ("family", "rate"),
    [("dry friction", 0), ("gyrator and dry friction", entropy_rate(1, 1, 0.5, 0.5, 2))],
)
def test_the_record_of_a_fit_has_the_right_entropy_rate_too(family, rate):
    plan = schedule(FAMILIES[family].model, 1, 0.01)
    steps = 0.01, 4, 1000, 100_000, np.random.SeedSequence(0), lambda: True
    _, found = record(plan.system, plan.program, "heun", {"p": 1}, *steps)
    assert abs(found - rate) <= 4 * (2 * rate / 16_000) ** 0.5
