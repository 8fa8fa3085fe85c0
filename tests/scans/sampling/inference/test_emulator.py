"""Statistics that show no scatter, as those of events that the simulations lack."""

import numpy as np
import pytest

from gyrescan.scans.sampling.inference.emulator import Emulator


@pytest.mark.parametrize("with_events", [0, 1, 5, 12])
def test_they_count_against_a_recording_that_has_such_events(with_events):
    generator = np.random.default_rng(0)
    coordinates = generator.standard_normal((500, 2))
    statistics = np.zeros((500, 26))
    statistics[:, :20] = coordinates[:, :1] + generator.standard_normal((500, 20))
    statistics[:with_events, 20:] = generator.random((with_events, 6))
    emulator, observed = Emulator(coordinates, statistics, 500), np.repeat([0, 6.0], [20, 6])
    assert 1000 < emulator.distances(observed)(np.zeros((1, 2)))[0] < np.inf
    lenient = emulator.distances(observed, slack=observed)(np.zeros((1, 2)))
    assert lenient[0] == pytest.approx(6, abs=1)
