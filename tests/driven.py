"""Records for the bound that assumes no model, with and without entropy production."""

import numpy as np
from scipy.signal import lfilter

from tests.beads import Beads
from tests.reversible import KINDS, relaxing


def gyrator(gamma_x, gamma_y, u, t_x, t_y):
    return Beads.overdamped([[gamma_x, u], [u, gamma_y]], np.diag([t_x, t_y]))


def squared_radius(parameters, samples, seed):
    return np.square(gyrator(*parameters).record(samples, 0.02, seed)).sum(axis=1)


def abbm(generator, length, rate=0.02):
    """Reversible avalanches: the square of a variable that relaxes by half of ``rate`` a sample."""
    return relaxing(generator, length, 2 / rate) ** 2


def amplified(generator, length, time, moments=8):
    """ABBM behind a filter that also acts between the samples, as a real one does."""
    return low_pass(abbm(generator, length * moments, 0.02 / moments), time * moments)[::moments]


def hopping(generator, length, forward, backward, states=3):
    """A walk round a ring of states, and its entropy production in one step."""
    steps = generator.choice([1, -1, 0], length, p=[forward, backward, 1 - forward - backward])
    return steps.cumsum() % states, (forward - backward) * np.log(forward / backward)


def low_pass(values, time):
    """Behind a first-order filter whose response time is so many samples."""
    pole = np.exp(-1 / time)
    return lfilter([1 - pole], [1, -pole], values, axis=0, zi=pole * values[:1])[0]


def in_tracks(values, length):
    """With one sample missing after every so many."""
    values = values.astype(float)
    values[length :: length + 1] = np.nan
    return values


def _equilibrium(generator, count, length, step=0.1):
    return Beads.chain(count, hottest=1).record(length, step, generator)


def _inertial(generator):
    return Beads.massive(hottest=1).record(5000, 0.1, generator)


def _ringing(generator, length, coherence):
    return np.column_stack([relaxing(generator, length, coherence, 40) for _ in range(2)])


def _heavy(generator):
    """Each channel is a ratio of Gaussian ones, with Cauchy's tails."""
    values = _equilibrium(generator, 3, 5000)
    return values[:, :2] / values[:, 2:]


# How to make a record, and what `Motion.of` must be told about it.
REVERSIBLE = {name: (make, {}) for name, make in KINDS.items()} | {
    "ABBM": (lambda g: abbm(g, 20_000), {}),
    "two beads, 552 samples": (lambda g: _equilibrium(g, 2, 552), {}),
    "two resonances, 552 samples": (lambda g: _ringing(g, 552, 30), {}),
    "two slow resonances": (lambda g: _ringing(g, 10_000, 500), {}),
    "eight beads": (lambda g: _equilibrium(g, 8, 2000), {}),
    "tracks of five": (lambda g: in_tracks(_equilibrium(g, 2, 5000), 5), {}),
    "Cauchy tails": (_heavy, {}),
    "velocities": (_inertial, {"odd": ["3", "4"]}),
    "free on a ring": (lambda g: g.normal(0, 0.3, 5000).cumsum() % 2, {"periods": {"1": 2}}),
    "three states": (lambda g: hopping(g, 5000, 0.1, 0.1)[0], {}),
}
