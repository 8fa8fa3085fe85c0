"""A simulation is measured as the recording is."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.stats import ttest_ind

from gyrescan.scans.analyses.fit.measurement import statistics
from gyrescan.scans.analyses.fit.simulation import Recorder
from gyrescan.scans.models import MODELS, library, model_of
from gyrescan.scans.sampling import sampler_of
from tests.fits import DRIVEN, abbm_memory, entropy_rate, gyrator, observed, recorded, specification

SAMPLES, STEP, RECORDS = 20_000, 0.05, 30
MEMORY = {"k": 1, "c": 0.5, "sigma": 1.4, "a": 3, "tau": 0.3}
INSTRUMENT = {"offset": -2.0, "noise": 0.7, "response_time": 0.12}


def assert_alike(record, model, point, instrument=None, **options):
    """``record`` makes a signal from a seed. Many of them have the simulations' mean statistics."""
    options = {"dt": STEP} | options
    spec = specification(record(0), model=model, **options)
    protocol = spec.fit.protocol
    recorder = Recorder(spec.resolved_model.simulator, spec.fit)
    seeds = range(RECORDS)
    measured = [observed(record(n), **options) for n in seeds]
    runs = [recorder.run(point, instrument or {}, np.random.SeedSequence(n)) for n in seeds]
    ours, theirs = (
        [statistics(each.values, recorder.layout, protocol) for each in side]
        for side in (runs, measured)
    )
    assert np.array_equal(theirs[0], spec.fit.observed)
    assert ttest_ind(ours, theirs).pvalue.min() > 0.002 / len(ours[0])
    return runs


def holed(signal):
    return np.where(np.random.default_rng(0).random(len(signal)) < 0.01, np.nan, signal)


def with_pauses(signal):
    kept = np.r_[0:4000, 4003:10_000, 15_000 : len(signal)]
    return pd.DataFrame({"time": kept * STEP, "v": signal[kept]})


def driven(seed):
    return gyrator(SAMPLES, STEP, seed, **DRIVEN)


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (np.array, {"threshold": [3, 20], "merge": 0.2, "min_duration": 0.3}),
        (holed, {"smooth": 0.1}),
        (with_pauses, {"dt": None}),
        (lambda v: [v[:8000] + 5, v[8000:] - 9], {"baseline": "median"}),
        (lambda v: v + np.linspace(0, 3, SAMPLES), {"baseline_window": 50}),
        (lambda v: 7 - v / 4, {"baseline": 7, "invert": True, "scale": 4}),
        (lambda v: cumulative_trapezoid(v, dx=STEP), {"derivative": True, "smooth": 0.1}),
    ],
    ids=["events", "holes", "pauses", "pooled", "drift", "units", "derivative"],
)
def test_with_any_options(change, options):
    assert_alike(lambda seed: change(driven(seed)), "gyrator", DRIVEN, **options)


def test_through_an_instrument():
    def record(seed):
        fine = gyrator(16 * SAMPLES, STEP / 16, seed, **DRIVEN)
        return recorded(fine, 16, STEP, 100 + seed, **INSTRUMENT)

    assert_alike(record, "gyrator", DRIVEN, INSTRUMENT)


def test_a_written_model_at_a_bound():
    def record(seed):
        return abbm_memory(SAMPLES, 0.02, seed, **MEMORY, exact=False)

    # Both sides' steps skew the signal near 0, so they must be about as long.
    model = {"model": "abbm_memory", "excursions": {"substeps": 10, "method": "heun"}}
    assert np.isnan(assert_alike(record, model, MEMORY, dt=0.02)[0].results["entropy_rate"])


def test_root_noise_is_right_down_to_the_bound():
    def record(seed):
        return abbm_memory(SAMPLES, 0.02, seed, **MEMORY)

    fit = specification(record(0), 0.02, "abbm_memory").fit
    assert (fit.method, fit.protocol.blur) == ("root", 0)
    assert np.isnan(assert_alike(record, "abbm_memory", MEMORY, dt=0.02)[0].results["entropy_rate"])


def test_a_written_model_and_its_entropy():
    runs = assert_alike(driven, "gyrator_quartic", DRIVEN | {"lambda": 0})
    rates = [each.results["entropy_rate"] for each in runs]
    error = np.std(rates) / np.sqrt(RECORDS)
    assert np.mean(rates) == pytest.approx(entropy_rate(**DRIVEN), abs=4 * error)


FIXED_UNITS = {"rate_and_state", "hawkes", "wilson_cowan"}
"""The equations of these fix the signal's unit, so they have no prior that could follow it."""


@pytest.mark.parametrize("name", sorted({*MODELS, *library.NAMES} - FIXED_UNITS))
def test_units_change_no_statistic_and_carry_the_prior_along(name):
    """The same point of either prior gives the same simulated statistics."""
    found = []
    for gain, step in ((1, STEP), (3e-7, 2e-5)):
        spec = specification(gain * driven(0)[:8000], step, name)
        prior = sampler_of(spec).prior
        position = 0.3 + 0.2 * np.random.default_rng(0).random((99, len(prior.ranges)))
        position = position[prior.admits(prior.points(position))]
        point = {key: each[0] for key, each in prior.points(position).items()}
        recorder = Recorder(spec.resolved_model.simulator, spec.fit)
        values = recorder.run(point, {}, np.random.SeedSequence(0)).values
        rough = statistics(values, recorder.layout, spec.fit.protocol)[:2]
        found.append((spec.fit.observed, rough))
    np.testing.assert_allclose(found[0][0], found[1][0], rtol=1e-7, atol=1e-10)
    np.testing.assert_allclose(found[0][1], found[1][1], atol=1e-3)


def test_invariants_ignore_a_mirror_and_hold_the_mean():
    point = {name: np.array([value]) for name, value in DRIVEN.items()}
    mirrored = dict(
        zip(DRIVEN, map(point.get, ("gamma_y", "gamma_x", "u", "T_y", "T_x")), strict=True)
    )
    invariants = model_of("gyrator").invariants
    np.testing.assert_allclose(invariants(point), invariants(mirrored | {"u": -point["u"]}))
    covariance = model_of("gyrator").simulator.process(DRIVEN).covariance()
    assert np.exp(invariants(point)[2][0]) == pytest.approx(covariance[0] + covariance[3])
