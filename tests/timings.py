"""Records whose spectrum, waiting times or drops are known, made without gyrescan."""

import numpy as np
from scipy.signal import lfilter


def coloured(generator, samples, exponent=1.5):
    """Half of a periodic record, so that its ends do not meet. Its spectrum is f^-exponent."""
    frequency = np.fft.rfftfreq(2 * samples)[1:]
    modes = generator.normal(size=samples) + 1j * generator.normal(size=samples)
    modes *= np.sqrt(samples / 2 * frequency**-exponent)
    return np.fft.irfft(np.append(0, modes))[:samples]


def relaxing(generator, samples, rate=1e-3):
    """An Ornstein-Uhlenbeck process: 1/f² between its knee and its aliased end."""
    return lfilter([1], [1, -np.exp(-rate)], generator.normal(size=samples + 5000))[5000:]


def bursting(generator, samples):
    """ABBM of dimension 1, whose avalanches have γ = 2."""
    return relaxing(generator, samples) ** 2


def noisy(generator, samples):
    return relaxing(generator, samples) + generator.normal(size=samples)


SPECTRA = {"1/f^1.5": (coloured, 1.5)} | {f.__name__: (f, 2) for f in (relaxing, bursting, noisy)}


def poisson(generator, count):
    return generator.exponential(size=count)


def lognormal(generator, count, memory=0.0, width=0.5):
    noise = np.sqrt(1 - memory**2) * generator.normal(size=count + 500)
    return np.exp(width * lfilter([1], [1, -memory], noise)[500:])


WAITS = {
    "Poisson": (poisson, 1),
    "lognormal, correlated over 40 waits": (
        lambda g, n: lognormal(g, n, 0.975),
        np.expm1(0.25) ** 0.5,
    ),
    "lognormal with a heavy tail": (lambda g, n: lognormal(g, n, width=1), np.expm1(1) ** 0.5),
}
"""With their variation."""


def pulled(slips, speed, rest=40):
    """The stretch of a spring whose slider makes these slips, each a list of distances."""
    moves = np.concatenate([np.append(np.zeros(rest), each) for each in [*slips, []]])
    return np.append(0, np.cumsum(speed - moves))
