"""What the integrators ask of a process. Its state is a point (x, y), and its signal x² + y²."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from gyrescan.kernels.arrays import Floats, Matrix
from gyrescan.kernels.exact.transitions import Levels, Point
from gyrescan.kernels.exact.variates import Stream


class Costs(NamedTuple):
    """Nominal seconds for each operation. They set a replica's length, so they must not change."""

    euler_step: float
    halving: float
    knot: float  # filled into a binned event


class Process(ABC):
    costs: Costs
    rates: tuple[float, float]
    """The moduli of the drift's eigenvalues: a, then b <= a."""
    relaxation_time: float
    diffusivity: float
    """The largest variance that √v can gain per unit time."""
    euler_limit: float
    """The step from which Euler's method diverges."""

    def within_range(self, threshold: float, step: float) -> bool:
        """Whether a simulation's products of up to four lengths neither overflow nor vanish."""
        scales = [*self.rates, self.diffusivity, math.sqrt(threshold), step ** (1 / 3)]
        return all(1e-50 <= scale <= 1e50 for scale in scales)

    @abstractmethod
    def drift_time(self, threshold: float) -> float:
        """The time over which the drift changes a state near the threshold appreciably."""

    @abstractmethod
    def spread(self, time: float) -> float:
        """The typical ``v`` at this time after leaving the origin."""

    @abstractmethod
    def covariance(self) -> Matrix:
        """Of the stationary law."""

    @abstractmethod
    def stationary_point(self, stream: Stream, euler_step: float = 0.0) -> Point:
        """A draw from the stationary law, which is that of Euler's steps where that is known."""

    @abstractmethod
    def levels(self, threshold: float, step: float, count: int) -> Levels:
        """The first ``count`` levels, of a dtype for which `transitions` is implemented."""

    @abstractmethod
    def euler(self, step: float, start: Point) -> tuple[Any, Point]:
        """The rule for `euler_step`, and ``start`` as that rule holds it."""

    @abstractmethod
    def fill_bridges(self, step: float, stream: Stream, paths: Floats) -> None:
        """Draw the inside of each of ``paths``, which start and end at the origin."""

    @abstractmethod
    def observables(self, x: Floats, y: Floats) -> dict[str, tuple[Floats, dict[str, str]]]:
        """What users know these states as, with attributes."""
