"""Branching processes and earthquake catalogues with known laws, made without gyrescan."""

import numpy as np
from scipy.special import ndtr


def driven(m, mean, length, seed, records=1):
    """Counts by record and bin. Each event has a Poisson number of children, m on average."""
    rng, burn_in = np.random.default_rng(seed), int(10 / (1 - m))
    counts, now = np.empty((length, records), np.int32), np.full(records, int(mean))
    now = now if records > 1 else int(mean)  # NumPy draws a plain number ten times as fast
    for t in range(-burn_in, length):
        counts[max(t, 0)] = now = rng.poisson(m * now + mean * (1 - m))
    return counts.T


def critical(avalanches, seed, longest=2000):
    """Counts of avalanches that each start from one event, with m = 1, and an empty bin between."""
    rng, generations = np.random.default_rng(seed), []
    alive, now = np.arange(avalanches), np.ones(avalanches, int)
    lengths = np.zeros(avalanches, int)
    while len(alive) and len(generations) < longest:
        generations.append((alive, now))
        lengths[alive] += 1
        now = rng.poisson(now)
        alive, now = alive[now > 0], now[now > 0]
    starts = np.cumsum(lengths + 1) - lengths
    counts = np.zeros(starts[-1] + lengths[-1], int)
    for age, (alive, now) in enumerate(generations):
        counts[starts[alive] + age] = now
    return counts


def seen(counts, share, seed):
    return np.random.default_rng([seed, 1]).binomial(counts, share)


def times_of(counts, width=1.0, seed=0):
    """Each event at a random time in its bin."""
    bins = np.repeat(np.arange(len(counts)), counts)
    return (bins + np.random.default_rng(seed).uniform(0.01, 0.99, len(bins))) * width


def magnitudes(b, events, step, seed, blur=0.2):
    """Half of the events at magnitude 1 are detected, and ``blur`` is the width of that edge."""
    rng = np.random.default_rng(seed)
    true = 0.2 + rng.exponential(1 / (b * np.log(10)), 40 * events)
    found = true[rng.random(len(true)) < ndtr((true - 1) / blur)][:events]
    return np.round(found / step) * step if step else found
