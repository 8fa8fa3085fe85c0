"""Ranges and p-values mean what they say, for records that other code has simulated."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.stats import kstest

from gyrescan.scans.analyses import analyses_of
from gyrescan.scans.analyses.analysis import Batch
from gyrescan.scans.analyses.fit.measurement import RecordLayout, statistics
from gyrescan.scans.sampling import sampler_of
from gyrescan.scans.sampling.inference.checks import check
from gyrescan.scans.sampling.inference.emulator import Emulator
from tests.fits import DRIVEN, gyrator, log, specification, trial

SAMPLES, STEP = 16_000, 0.1


def assert_calibrated(ranks, p_values):
    for share in (0.5, 0.9):
        error = np.sqrt(share * (1 - share) / len(ranks))
        assert np.mean(abs(2 * np.array(ranks) - 1) < share) == pytest.approx(share, abs=3 * error)
    assert kstest(p_values, "uniform").pvalue > 0.002


@pytest.fixture(scope="module")
def learnt():
    """One round of simulations serves many records, where the prior is this narrow."""
    model = {"parameters": DRIVEN | {"T_x": log(0.3, 1), "gamma_y": log(0.5, 0.8)}}
    spec = specification(gyrator(SAMPLES, STEP, 0, **DRIVEN), STEP, model)
    prior, protocol = sampler_of(spec).prior, spec.fit.protocol
    positions = prior.draw(np.random.default_rng(0), 1500)
    batch = Batch(0, prior.points(positions) | {"round": np.full(1500, -1)})
    for analysis in analyses_of(spec):
        batch.columns |= analysis.compute(batch)
    simulated = batch.columns["statistics"]
    emulator = Emulator(positions[:1100], simulated[:1100], 1100)
    noise = simulated[1100:] - emulator.mean(positions[1100:])
    grid = prior.draw(np.random.default_rng(1), 5000)
    layout = RecordLayout(protocol.parts, STEP)

    def infer(signal):
        observed = statistics(layout.prepared(signal.copy(), None), layout, protocol)
        logs = emulator.log_likelihood(emulator.distances(observed)(grid))
        weights = np.exp(logs - logs.max())
        draws = np.random.default_rng(2).choice(grid, len(noise), p=weights / weights.sum())
        fit = spec.fit.model_copy(update={"observed": observed})
        return prior.points(draws), check(emulator, fit, draws, emulator.mean(draws) + noise)

    return prior, infer


def test_sixty_systems_from_a_narrow_prior(learnt):
    prior, infer = learnt
    systems, ranks, p_values = prior.points(prior.draw(np.random.default_rng(3), 60)), [], []
    for index in range(60):
        truth = {name: systems[name][index] for name in DRIVEN}
        draws, found = infer(gyrator(SAMPLES, STEP, 100 + index, **truth))
        ranks.append(np.mean(draws["T_x"] < truth["T_x"]))
        p_values.append(found.p_value)
    assert_calibrated(ranks, p_values)


def test_a_record_played_backwards_is_rejected_for_its_asymmetry(learnt):
    signal = gyrator(SAMPLES, STEP, 1, **DRIVEN)
    forwards, backwards = (learnt[1](each)[1] for each in (signal, signal[::-1]))
    assert forwards.p_value > 0.01 > backwards.p_value
    assert forwards.arrow > 3 > -3 > backwards.arrow
    assert min(backwards.families, key=backwards.families.get) == "odd"


@pytest.mark.slow
def test_sixty_whole_fits():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        ranks, p_values = zip(*pool.map(trial, range(60)), strict=True)
    for name in ranks[0]:
        assert_calibrated([each[name] for each in ranks], p_values)
