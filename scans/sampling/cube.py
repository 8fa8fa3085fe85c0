"""The unit cube in which searches and fits move, with an axis for each range."""

from collections.abc import Mapping, Sequence

import numpy as np

from gyrescan.kernels.arrays import Floats, Mask
from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.sampler import Sampler
from gyrescan.scans.specification.conditions import Condition
from gyrescan.scans.specification.values import Range, Values


class Cube:
    """A position is a row of fractions, one for each of `ranges`."""

    _conditions: Sequence[Condition] = ()

    def __init__(self, sampler: Sampler, given: Mapping[str, Values], needs: str) -> None:
        """``needs`` begins the advice to a user who gave a list, as in "a search needs"."""
        self._sampler, self._model = sampler, sampler.model
        self.ranges: dict[str, Range] = {}
        self._fixed: dict[str, float] = {}
        for name, values in given.items():
            if isinstance(values, Range) and values.min < values.max:
                self.ranges[name] = values
            elif isinstance(values, Range | float):
                self._fixed[name] = values.min if isinstance(values, Range) else values
            else:
                message = f"is a list, and {needs} a number or a range with min and max"
                raise InputError(message, f"parameters.{name}")
        self._axes = self.ranges

    def points(self, positions: Floats) -> Points:
        given = {name: np.full(len(positions), value) for name, value in self._fixed.items()}
        for (name, axis), fractions in zip(self._axes.items(), positions.T, strict=True):
            given[name] = self._spread(axis, fractions)
        instrument = {name: given[name] for name in self._sampler.specification.instrument_values}
        return self._sampler.filled(given, len(positions)) | instrument

    def positions(self, points: Points) -> Floats:
        return np.stack([axis.fractions(points[name]) for name, axis in self._axes.items()], 1)

    def admits(self, points: Points) -> Mask:
        """Whether each point is stable, and meets the conditions on parameters."""
        admitted: Mask = self._model.status(points) != Status.UNSTABLE
        for condition in self._conditions:
            admitted &= condition.holds(points.__getitem__)
        return admitted

    def _spread(self, axis: Range, fractions: Floats) -> Floats:
        return axis.spread(fractions)
