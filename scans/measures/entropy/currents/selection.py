"""The choice of the basis on held-out data, and what is left uncertain by it and by the lag."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Self

from gyrescan.scans.measures.entropy.currents.generator import Dynamics
from gyrescan.scans.measures.entropy.currents.projection import Projection, Projector, Scatter

VARIATIONS = (0, 1, 2, 4, 8)
"""Degrees that are tried for the dependence of D on the state."""


@dataclass(frozen=True)
class BasisChoice:
    """The estimate on the best part of one basis. Rates are per row."""

    dynamics: Dynamics
    degree: int  # of the field
    variation: int  # the degree of D
    by_lag: list[Scatter]  # the first is the estimate
    beyond: float  # the rate that a richer basis would add, judged by the last gains
    along_gradients: Scatter

    @classmethod
    def of(cls, by_lag: list[Dynamics]) -> Self:
        dynamics = by_lag[0]
        basis = dynamics.basis
        # D's moments take one more degree of the basis on a line, and three more on a ring.
        reach = basis.degree - (3 if basis.coordinates.rings.any() else 1)
        projectors = {
            each: Projector(dynamics, each)
            for each in VARIATIONS
            if each <= min(reach, (basis.degree + 1) // 2)
        }

        @cache
        def projected(variation: int, degree: int) -> Projection:
            return projectors[variation].up_to(degree)

        def best_degree(variation: int) -> int:
            """The lowest that no other clearly beats, so that a noisy field cannot win by luck."""
            degrees = range(1, projectors[variation].top + 1)
            scores = [projected(variation, each).held_out for each in degrees]
            return next(
                degree
                for degree, score in zip(degrees, scores, strict=True)
                if all((other - score).mean <= 1.5 * (other - score).error for other in scores)
            )

        def suffices(variation: int) -> bool:
            """Whether no closer description of D changes the rate."""
            for other in (each for each in projectors if each > variation):
                degree = min(best_degree(variation), projectors[other].top)
                rate = projected(variation, degree).rate
                if (projected(other, degree).rate - rate).excess(3) > rate.error / 3:
                    return False
            return True

        variation = next(filter(suffices, projectors))
        degree, top = best_degree(variation), projectors[variation].top
        return cls(
            dynamics,
            degree,
            variation,
            [
                projected(variation, degree).rate,
                *(Projector(each, variation).up_to(degree).rate for each in by_lag[1:]),
            ],
            _beyond([projected(variation, each).rate for each in range(top + 1)]),
            projectors[0].gradients(3).rate,
        )

    @property
    def rate(self) -> Scatter:
        return self.by_lag[0]

    @property
    def from_lag(self) -> float:
        """The bias that the lag may leave. It grows at least as the square of the lag, and so is
        at most a third of the change when the lag is doubled."""
        return (self.by_lag[1] - self.rate).excess(2) / 3


def _beyond(by_degree: list[Scatter]) -> float:
    """The sum of the geometric series that the last gains begin.

    Degrees are taken two at a time, since symmetry often leaves every other one empty.
    """
    last, *earlier = by_degree[::-2]
    if not earlier:
        return max(0.0, (last - by_degree[0]).excess(3))
    gain = last - earlier[0]
    before = earlier[0].mean - (earlier[1].mean if earlier[1:] else 0.0)
    if gain.mean <= 3 * gain.error:
        return 0.0
    ratio = min(gain.mean / before if before > 0 else math.inf, 0.9)
    return gain.mean * ratio / (1 - ratio)
