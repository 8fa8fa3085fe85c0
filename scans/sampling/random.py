"""Independent draws, of which the unstable ones are passed over."""

import math

import numpy as np

from gyrescan.kernels.arrays import Mask
from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.sampler import Sampler

BLOCK = 16384
DRAW = 8192
"""Random points that share a stream, and candidates drawn at a time. To change either would
change every random scan."""

LEAST_STABLE_SHARE = 1e-3


class Random(Sampler):
    def points(self, start: int, stop: int) -> Points:
        points: Points = {}
        for block in range(start // BLOCK, math.ceil(stop / BLOCK)):
            generator = np.random.Generator(np.random.PCG64([block, self.seed]))
            index, end = block * BLOCK, min((block + 1) * BLOCK, stop)
            while index < end:
                drawn, stable = self._draw(generator)
                accepted = np.flatnonzero(stable)[: end - index]
                wanted = accepted[max(start - index, 0) :]
                index += len(accepted)
                points = points or {name: np.empty(stop - start) for name in drawn}
                if len(wanted):
                    rows = slice(index - start - len(wanted), index - start)
                    for name, values in drawn.items():
                        values.take(wanted, out=points[name][rows], mode="clip")  # not buffered
        return points

    def draws_per_point(self) -> float:
        generator = np.random.default_rng(0)  # the same verdict whatever the seed
        share = float(np.mean([self._draw(generator)[1] for _ in range(8)]))
        if share < LEAST_STABLE_SHARE:
            raise InputError(
                f"these ranges have next to no stable points (under {LEAST_STABLE_SHARE:.1%}); "
                f"move them to where {self.model.stable_when}",
                "parameters",
            )
        return 1 / share

    def _draw(self, generator: np.random.Generator) -> tuple[Points, Mask]:
        drawn = self.spread(generator.random((len(self.specification.varied), DRAW)), DRAW)
        return drawn, self.model.status(drawn) != Status.UNSTABLE
