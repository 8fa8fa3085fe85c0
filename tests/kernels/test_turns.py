"""Simulations that are stopped at every chance end with the bits of one that never is."""

import numpy as np
import pytest

from gyrescan.kernels.catalogue.layout import catalogue_shape
from gyrescan.kernels.events.binning import Binning
from gyrescan.kernels.exact import adaptive, euler
from gyrescan.kernels.exact.run import simulate as simulate_exactly
from gyrescan.kernels.generated.halving import halve
from gyrescan.kernels.generated.records import record
from gyrescan.kernels.generated.run import simulate
from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.kernels.turns import Checkpoint, TurnOver, one_by_one, portion, resumable, turn
from gyrescan.scans.storage.checkpoints import CheckpointFile
from gyrescan.scans.storage.locations import folder_at
from tests.kernels.simulated import FIGURE_5
from tests.written import ALL_FOUR, ALL_FOUR_POINT, TRAP, results, schedule

BINNING = Binning(np.array([0.1, 1, 4.0]), np.geomspace(0.01, 1e3, 9), 8)


def seed():
    return np.random.SeedSequence(5)


def in_turns(work, file):
    """The result, and the share that each turn reached. The state goes through a real file."""
    shares = []
    while True:
        try:
            with turn(lambda: Checkpoint(file.read(), 0)):
                return work(), shares
        except TurnOver as over:
            file.write(over.blocks)
            shares.append(over.share)


@pytest.fixture
def file(tmp_path):
    return CheckpointFile(folder_at(tmp_path), "0")


def assert_same_in_turns(work, file):
    found, shares = in_turns(work, file)
    assert [each.tobytes() for each in found] == [each.tobytes() for each in work()]
    assert len(shares) >= 8
    assert shares == sorted(shares)
    assert shares[0] < 0.3 < 0.6 < shares[-1] <= 1


@pytest.mark.parametrize("method", ["adaptive", "euler"])
def test_an_exact_process(method, file, monkeypatch):
    monkeypatch.setattr(adaptive, "TESTS_PER_PAUSE", 1500)
    monkeypatch.setattr(euler, "STEPS_PER_PAUSE", 20_000)

    def work():
        catalogue = np.zeros(catalogue_shape((1, 1), 500))[0, 0]
        options = {"time": 1e3, "method": method, "step": 1e-3, "catalogue": catalogue}
        return simulate_exactly(FIGURE_5, 1.0, BINNING, seed=seed(), **options), catalogue

    assert_same_in_turns(work, file)


@pytest.mark.parametrize(
    ("time", "k"),
    [
        pytest.param(3e3, 1, id="the ring turns"),
        pytest.param(200, 0.02, id="long events are followed"),
        pytest.param(0.5, 1, id="some stretches are empty"),
    ],
)
def test_a_written_model(time, k, file):
    bins = {"thresholds": [0, 0.5], "edges": [0.1, 1, 8]}
    plan = schedule(TRAP, time, 0.01, substeps=1000, burn_in=6, **bins)

    def work():
        catalogues = np.zeros(catalogue_shape((2, PATHS), 50))
        outcome = simulate(plan, {"k": k, "s": 1}, time, seed(), catalogues=catalogues)
        return outcome.packed(), catalogues

    found, shares = in_turns(work, file)
    assert [each.tobytes() for each in found] == [each.tobytes() for each in work()]
    assert found[1].any() or time < 1
    assert len(shares) >= 8


def test_the_check_of_the_step(file):
    plan = schedule(TRAP, 1, 0.01, substeps=500, thresholds=[0], edges=[0.1, 1])
    arguments = plan, plan.program, {"k": 1, "s": 1}, np.zeros((1, PATHS)), 600

    def work():
        coarse, fine, states = halve(*arguments, seed(), bool)
        return *coarse, *fine, states

    assert_same_in_turns(work, file)


def test_the_record_of_a_fit(file):
    plan = schedule(TRAP, 1, 0.01)
    arguments = plan.system, plan.program, "heun", {"k": 1, "s": 1}, 0.01, 1000, 200, 600
    assert_same_in_turns(lambda: [*map(np.array, record(*arguments, seed(), bool))], file)


def test_a_history_a_clock_and_jumps(file):
    plan = schedule(ALL_FOUR, 2e3, 0.01, thresholds=[0], substeps=20)

    def work():
        outcome = simulate(plan, ALL_FOUR_POINT, plan.time, seed())
        start = outcome.states[:, -PATHS:]
        coarse, fine, _ = halve(plan, plan.program, ALL_FOUR_POINT, start, 2000, seed(), bool)
        return [each.tobytes() for each in (outcome.packed(), *coarse, *fine)]

    found, shares = in_turns(work, file)
    assert found == work()
    assert len(shares) >= 8


def test_the_further_run_for_an_entropy_rate(file):
    model = {"equations": "dx = (cos(phi) - x) dt + dW; dphi = dt", "signal": "x"}
    plan = schedule(model, 2e3, 0.01)
    rate, shares = in_turns(lambda: results(plan, {})["entropy_rate"], file)
    assert rate == results(plan, {})["entropy_rate"] > 0
    assert len(shares) >= 8


def test_the_state_holds_only_the_samples_of_open_events(file, tmp_path):
    plan = schedule(TRAP, 1e6, 0.01, burn_in=1, edges=[1, 1e4])  # whose ring takes 128 MB
    for _ in range(20):
        with pytest.raises(TurnOver) as over, turn(lambda: Checkpoint(file.read(), 0)):
            simulate(plan, {"k": 1, "s": 1}, plan.time, seed())
        file.write(over.value.blocks)
    assert sum(each.nbytes for part in over.value.blocks[0].parts for each in part) < 1e6


def counting(steps):
    totals = np.zeros(2)
    for item in one_by_one("items", [0, 1], totals):
        count = np.zeros(1)
        with resumable("count", count) as reached:
            while count[0] < 4:
                count += 1
                steps.append(item)
                reached(count[0] / 4)
        totals[item] = count[0]
    return totals.tolist()


def test_nested_blocks_repeat_no_step_and_share_out_the_progress(file):
    steps = []
    totals, shares = in_turns(lambda: counting(steps), file)
    assert (totals, steps) == ([4, 4], [0] * 4 + [1] * 4)
    assert shares == [1 / 8, 3 / 8, 4 / 8, 5 / 8, 7 / 8]


def test_blocks_that_have_ended_are_not_run_again(file):
    steps = []

    def work():
        with portion(0, 0.5):
            first = counting(steps)
        with portion(0.5, 1):
            return first + counting(steps)

    totals, shares = in_turns(work, file)
    assert (totals, len(steps)) == ([4] * 4, 16)
    assert shares == sorted(shares)


def test_a_path_that_has_ended_gives_its_result_again(file):
    plan = schedule(TRAP, 50, 0.01, burn_in=1)

    def work():
        found = [simulate(plan, {"k": 1, "s": 1}, plan.time, seed()).packed()]
        for method in ("adaptive", "euler"):
            options = {"time": 50, "method": method, "step": 1e-3, "seed": seed()}
            found.append(simulate_exactly(FIGURE_5, 1.0, BINNING, **options))
        return np.concatenate([*found, counting([])]).tobytes()

    assert in_turns(work, file)[0] == work()


def test_a_damaged_state_is_begun_anew(file, tmp_path):
    in_turns(lambda: counting([]), file)
    path = tmp_path / "checkpoints/0"
    path.write_bytes(path.read_bytes()[:-1])
    assert in_turns(lambda: counting([]), file)[1][0] == 1 / 8
