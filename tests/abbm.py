"""Exact samples of ABBM, whose exponents are known, with none of gyrescan's own simulation."""

import math
from typing import NamedTuple

import numba
import numpy as np

from gyrescan.scans import analyze

STEP = 1e-3


class Sampled(NamedTuple):
    """Of dv = (n - v) dt + 2 √v dW."""

    n: float
    threshold: float
    samples: int = 2_000_000

    @property
    def truth(self):
        gammas = ("size_duration", "predicted_size_duration", "collapse")
        laws = {"duration_exponent": 2 - self.n / 2, "size_exponent": 1.5 - self.n / 4}
        return laws | {f"{name}_exponent": 2 for name in gammas}

    def analysed(self, seed, **options):
        signal = _path(float(self.n), self.samples, np.random.default_rng(seed))
        return analyze(signal, self.threshold, dt=STEP, seed=seed, **options).isel(threshold=0)

    def measured(self, seed):
        """The distance of each exponent from the truth, and its error."""
        found = self.analysed(seed)
        return [(float(found[n]) - x, float(found[f"{n}_error"])) for n, x in self.truth.items()]


@numba.njit
def _path(n, samples, generator):
    """Each step is a non-central χ², drawn as a Poisson mixture of gamma laws."""
    path, v, decay = np.empty(samples), n, math.exp(-STEP)
    for i in range(samples):
        shape = n / 2 + generator.poisson(v * decay / (2 * (1 - decay)))
        path[i] = v = 2 * (1 - decay) * generator.standard_gamma(shape)
    return path
