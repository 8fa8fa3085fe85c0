"""Pulses with known exponents and Laurson's shape, cut off at both ends."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

from gyrescan.scans import analyze
from gyrescan.scans.measures.exponents.estimation import Catalogue


class Kind(NamedTuple):
    alpha: float
    gamma: float
    asymmetry: float
    shortest: float  # in samples
    longest: float
    soft: bool = False  # cut off by exp(-shortest/T - T/longest), and not sharply
    memory: float = 0.0  # the correlation of neighbouring events

    @property
    def truth(self):
        return {
            "duration_exponent": self.alpha,
            "size_exponent": 1 + (self.alpha - 1) / self.gamma,
            "size_duration_exponent": self.gamma,
            "predicted_size_duration_exponent": self.gamma,
            "collapse_exponent": self.gamma,
            "shape_asymmetry": self.asymmetry,
        }


KINDS = {
    "mean field": Kind(2.0, 2.0, 0.0, 10, 3000),
    "short range": Kind(1.5, 1.77, 0.3, 10, 3000),
    "a few samples": Kind(1.5, 1.77, -0.3, 2, 500),
    "soft cut-offs": Kind(1.5, 1.77, 0.3, 3, 3000, soft=True),
    "correlated": Kind(1.5, 1.77, 0.3, 10, 3000, memory=0.7),
}


def durations(kind, count, generator):
    reach = 20 if kind.soft else 1
    grid = np.geomspace(kind.shortest / reach, kind.longest * reach, 20_001)
    middle = np.sqrt(grid[1:] * grid[:-1])
    cut = np.exp(-kind.soft * (kind.shortest / middle + middle / kind.longest))
    below = np.append(0, (middle ** (1 - kind.alpha) * cut).cumsum())
    noise = generator.normal(size=count + 100)
    normal = lfilter([np.sqrt(1 - kind.memory**2)], [1, -kind.memory], noise)[100:]
    return np.interp(ndtr(normal), below / below[-1], grid)


def signal(lengths, gamma, asymmetry, generator):
    """Sampled once in each unit of time. Heights scatter by 30%, and asymmetries by 0.3."""
    starts = np.cumsum(lengths + generator.uniform(2, 3, len(lengths))) - lengths
    times = np.arange(starts[-1] + lengths[-1] + 2)
    pulse = np.maximum(np.searchsorted(starts, times) - 1, 0)
    x = np.clip((times - starts[pulse]) / lengths[pulse], 0, 1)
    heights = lengths ** (gamma - 1) * generator.lognormal(0, 0.3, len(lengths))
    leans = generator.normal(asymmetry, 0.3, len(lengths))
    return heights[pulse] * (x * (1 - x)) ** (gamma - 1) * (1 - leans[pulse] * (x - 0.5))


def pulses(kind, count, seed):
    generator = np.random.default_rng(seed)
    return signal(durations(kind, count, generator), kind.gamma, kind.asymmetry, generator)


def catalogue(durations, sizes=None, step=0.0, counted=False):
    """Of events with flat shapes, for what needs no signal."""
    sizes = durations**2.0 if sizes is None else sizes
    return Catalogue(durations, sizes, lambda i: np.full((len(i), 4), 0.25), step, counted)


def measured(kind, seed, count=10_000):
    """The distance of each exponent from the truth, and its error."""
    found = analyze(pulses(kind, count, seed), 0, seed=seed).isel(threshold=0)
    return [(float(found[n]) - true, float(found[f"{n}_error"])) for n, true in kind.truth.items()]
