"""The events of paths, against the measurement of the same samples as a recording."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gyrescan.kernels.events.binning import CENSORED, TIME, TIME_ABOVE, empty_batch, empty_sums
from gyrescan.kernels.events.sampled import reduce_runs
from gyrescan.kernels.generated import paths as paths_module
from gyrescan.kernels.generated.detection import Detector
from gyrescan.kernels.generated.paths import Paths
from tests.written import TRAP, schedule

STEP, WINDOW = 0.05, 3000


def as_recorded(signal, threshold, binning):
    sums = empty_sums(binning)
    sums[[TIME, CENSORED]] = 16 * WINDOW * STEP, (signal[0] > threshold).sum()
    sums[TIME_ABOVE] = (signal[:WINDOW] > threshold).sum() * STEP
    for path in signal.T:
        path = np.append(path, threshold - 1)
        changes = np.flatnonzero(np.diff(path > threshold)) + 1
        first, stop = changes[int(path[0] > threshold) :].reshape(-1, 2).T
        first, stop = first[first <= WINDOW], stop[first <= WINDOW]
        fixed = np.zeros(len(first), bool), sums, empty_batch(binning), binning
        reduce_runs(
            path, np.empty(0), STEP, threshold, first, stop, *fixed, np.empty((len(first), 4))
        )
    return sums


@pytest.mark.parametrize(("block", "edges"), [(2048, [0.01, 0.2, 3]), (13, [0.3, 0.5, 1, 2])])
def test_every_sum_is_that_of_the_recording(monkeypatch, block, edges):
    monkeypatch.setattr(paths_module, "BLOCK", block)
    plan = schedule(TRAP, 1, STEP, thresholds=[-0.4, 0, 0.8], edges=edges, phases=5)
    detector, kept = Detector(plan.thresholds, plan.binning, STEP, WINDOW), []
    arguments = plan.system, plan.program, {"k": 1, "s": 1}, STEP, 1, np.random.SeedSequence(0)
    paths = Paths(*arguments, plan.thresholds, detector.longest + 2)
    for row, above in paths.blocks(WINDOW + 100, lambda: True):
        detector.add(paths.outputs[:, 0], row, above)
        kept.append(paths.outputs[row : row + len(above), 0].copy())
    assert not detector.following
    for threshold, sums in zip(plan.thresholds, detector.sums, strict=True):
        expected = as_recorded(np.vstack(kept), threshold, plan.binning)
        assert np.count_nonzero(expected) > 100
        assert_allclose(sums, expected, rtol=1e-8, atol=1e-12)
