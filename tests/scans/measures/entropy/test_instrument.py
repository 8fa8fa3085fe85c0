import numpy as np
import pytest
from numpy.testing import assert_allclose

from gyrescan.scans import InputError, analyze
from gyrescan.scans.measures.entropy.instrument import (
    bound_without_filter,
    filter_verdict,
    without_filter,
)
from gyrescan.scans.measures.entropy.motion import Motion
from tests import driven
from tests.beads import Beads
from tests.scans.api.test_analysis import DATA, needs_data


@pytest.fixture(scope="module")
def amplified():
    return driven.amplified(np.random.default_rng(0), 30_000, 2)


def test_undoing_a_filter_gives_back_its_input_on_a_line_and_on_a_ring():
    given = np.random.default_rng(0).normal(0, 0.2, (200, 2)).cumsum(axis=0)
    recorded = driven.low_pass(given, 3)
    recorded[:, 1] %= 2
    recorded[100] = np.nan
    undone = without_filter(Motion.of(recorded, 0.5, periods={"2": 2}), 1.5)
    error = np.vstack([undone.read(0, 77), undone.read(77, 200)]) - given
    assert np.flatnonzero(np.isnan(error[:, 0])).tolist() == [0, 100, 101]
    error[:, 1] = (error[:, 1] + 1) % 2 - 1
    assert_allclose(np.nan_to_num(error), 0, atol=1e-12)


def test_a_known_filter_is_allowed_for(amplified):
    motion = Motion.of(amplified, 0.1)
    assert bound_without_filter(motion, None).value > 0
    assert bound_without_filter(motion, 0.2).p_value > 0.05
    assert bound_without_filter(motion, 0.4).value > 0


def test_a_true_asymmetry_survives_the_undoing_of_a_known_filter():
    signal = driven.low_pass(driven.squared_radius((3, 0.5, 1, 0.1, 100), 50_000, 1), 2)
    assert 0 < bound_without_filter(Motion.of(signal, 0.02), 0.04).value < 1


@pytest.mark.parametrize(("response", "noise"), [(0.5, 0), (8, 0.05)])
def test_the_filter_behind_reversible_avalanches_is_found(response, noise):
    generator = np.random.default_rng(1)
    signal = driven.amplified(generator, 30_000, response)
    verdict = filter_verdict(Motion.of(signal + generator.normal(0, noise, len(signal)), 0.1))
    assert verdict.explains
    assert verdict.response_time == pytest.approx(0.1 * response, rel=0.15)


@pytest.mark.parametrize(
    "make",
    [
        lambda: driven.squared_radius((2, 0.6, 0.6, 0.5, 10), 40_000, 2),
        lambda: Beads.chain(2).record(10_000, 0.1, 2),
    ],
    ids=["squared radius", "both coordinates"],
)
def test_no_filter_explains_a_gyrator_away(make):
    verdict = filter_verdict(Motion.of(make()))
    assert verdict.p_value < 0.01
    assert verdict.words().startswith("No first-order filter")


def test_no_filter_explains_a_winding_away():
    angle = np.random.default_rng(5).normal(0.02, 0.2, 10_000).cumsum() % 1.5
    assert filter_verdict(Motion.of(angle, periods={"1": 1.5})).p_value < 0.01


def test_tracks_too_short_to_undo_a_filter_get_no_verdict():
    verdict = filter_verdict(Motion.of(driven.in_tracks(Beads.chain(2).record(9000, 0.1, 3), 3)))
    assert not verdict.explains
    assert "to tell whether" in verdict.words()


def test_analyze_names_the_filter_that_would_explain_its_asymmetry():
    found = analyze(
        driven.amplified(np.random.default_rng(0), 200_000, 2), 0.1, dt=0.1, exponents=False
    )
    assert found["p_value"] < 0.05 < found["filter_p_value"]
    assert found["filter_response_time"] == pytest.approx(0.2, rel=0.1)
    assert f"{float(found['filter_response_time']):.3g} would explain the asym" in found.summary
    assert "in the 32,768 samples that were checked" in found.summary


def test_analyze_allows_for_a_known_filter(amplified):
    found = analyze(amplified, 0.5, dt=0.1, exponents=False, response_time=0.2)
    assert found["filter_response_time"] == 0.2
    assert found["filter_p_value"] > 0.05
    assert "filter of 0.2 was undone to look for asymmetry: none shows" in found.summary


def test_analyze_says_nothing_of_filters_where_the_events_are_symmetric():
    found = analyze(driven.abbm(np.random.default_rng(4), 10_000), 0.5, exponents=False)
    assert np.isnan(found["filter_p_value"])
    assert "filter" not in found.summary


def test_a_response_time_in_the_wrong_unit_is_refused(amplified):
    with pytest.raises(InputError, match=r"response_time: is 40, and the record lasts only 0\.6"):
        analyze(amplified, 0.5, dt=2e-5, response_time=40)


@needs_data
def test_an_amplifier_would_explain_most_of_the_barkhausen_asymmetry():
    motion = Motion.of(np.loadtxt(DATA / "F64ac_0.03_time_200.dat"), 2e-5)
    assert bound_without_filter(motion, None).value > 50
    verdict = filter_verdict(motion)
    assert verdict.explains_most
    assert 2e-5 < verdict.response_time < 6e-5
