"""Records for the bound that assumes no model, with their exact entropy rates."""

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.signal import lfilter


def linear(generator, drift, diffusion, step, length):
    """Exact steps of dx = -drift x dt + sqrt(2 diffusion) dW, from its steady state."""
    drift, diffusion = np.array(drift, float), np.diag(diffusion).astype(float)
    steady, carry = solve_continuous_lyapunov(drift, 2 * diffusion), expm(-drift * step)
    kicks = generator.standard_normal((length, len(drift)))
    kicks[0] = np.linalg.cholesky(steady) @ kicks[0]
    kicks[1:] = kicks[1:] @ np.linalg.cholesky(steady - carry @ steady @ carry.T).T
    poles, modes = np.linalg.eig(carry)
    kicks = np.linalg.solve(modes, kicks.T)
    paths = [lfilter([1], [1, -pole], row) for pole, row in zip(poles, kicks, strict=True)]
    return (modes @ paths).real.T


def chain(temperatures):
    """The drift and diffusion of beads joined by springs, and their entropy rate."""
    count = len(temperatures)
    drift = 2 * np.eye(count) - np.eye(count, k=1) - np.eye(count, k=-1)
    steady = solve_continuous_lyapunov(drift, 2 * np.diag(temperatures))
    rate = np.trace(drift @ np.diag(1 / np.array(temperatures)) @ drift @ steady - drift)
    return drift, temperatures, rate


def masses(temperatures):
    """The same for beads with inertia: all positions, and then all velocities."""
    count, springs = len(temperatures), chain(temperatures)[0]
    drift = np.block([[0 * springs, -np.eye(count)], [springs, np.eye(count)]])
    diffusion = [0] * count + list(temperatures)
    steady = solve_continuous_lyapunov(drift, 2 * np.diag(diffusion))
    return drift, diffusion, (steady.diagonal()[count:] / temperatures - 1).sum()


def gyrator(generator, gamma_x, gamma_y, u, t_x, t_y, step=0.02, length=500_000):
    return linear(generator, [[gamma_x, u], [u, gamma_y]], [t_x, t_y], step, length)


def squared_radius(*arguments, **options):
    return np.square(gyrator(*arguments, **options)).sum(axis=1)


def abbm(generator, length, rate=0.02, dimension=1):
    """Reversible avalanches: the squared length of a vector that relaxes by ``rate`` a sample."""
    parts = linear(generator, np.eye(dimension) * rate / 2, [1] * dimension, 1, length)
    return np.square(parts).sum(axis=1)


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
