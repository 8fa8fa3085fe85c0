"""From a specification and indices to parameter values.

A point depends only on the specification and its index, and not on ``count``. So any worker can
generate any chunk, and a larger scan begins with the points of a smaller one.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.subject import Points
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.values import Range, source_of


class Sampler(ABC):
    size_field = "sampling.count"
    """The field to blame for a scan that is too large."""

    def __init__(self, specification: Specification) -> None:
        self.specification = specification
        self.seed = specification.sampling.seed if specification.sampling else 0

    @cached_property
    def model(self) -> Model:
        return self.specification.resolved_model

    @abstractmethod
    def points(self, start: int, stop: int) -> Points:
        """Those with indices from ``start`` up to ``stop``."""

    def pilot(self, size: int) -> Points:
        """Up to ``size`` points that stand for the whole scan."""
        return self.points(0, min(self.specification.count, size))

    def draws_per_point(self) -> float:
        """Raises `InputError` if it is hopelessly many."""
        return 1

    def spread(self, fractions: Iterable[Floats], size: int) -> Points:
        """Map the unit cube, with an axis for each list or range, onto the parameters."""
        varied = {
            name: values.spread(fraction)
            if isinstance(values, Range)
            else np.array(values)[(fraction * len(values)).astype(np.intp)]
            for (name, values), fraction in zip(
                self.specification.varied.items(), fractions, strict=True
            )
        }
        return self.filled(varied, size)

    def filled(self, varied: Points, size: int) -> Points:
        """Add the fixed parameters, and those that follow others."""
        parameters, given = self.specification.parameters or {}, {}
        for name in self.specification.given:
            source = source_of(name, parameters)
            given[name] = varied[source] if source in varied else np.full(size, parameters[source])
        return self.model.complete(given)


class Enumerated(Sampler):
    """Points in an order of the user's making, so that the first do not stand for the rest."""

    @abstractmethod
    def at(self, index: Integers) -> Points: ...

    def points(self, start: int, stop: int) -> Points:
        return self.at(np.arange(start, stop))

    def pilot(self, size: int) -> Points:
        if (count := self.specification.count) <= size:
            return self.points(0, count)
        # Even strides would resonate with a grid's rows. The first and last points are extremes.
        index = np.random.default_rng(0).integers(count, size=size)
        index[:2] = 0, count - 1
        return self.at(index)
