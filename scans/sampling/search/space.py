"""Where a search may go, and how it draws positions there."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from gyrescan.kernels.arrays import Floats, Mask
from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError
from gyrescan.scans.sampling.cube import Cube
from gyrescan.scans.sampling.sampler import Sampler
from gyrescan.scans.specification.conditions import Condition
from gyrescan.scans.specification.values import Range

LEAST_SHARE = 1e-3
"""At least this share of the cube must be admitted."""
TOUCHING = 1e-10
"""A position this near a bound is on it, and gets the very number that was written."""
WIDE = 5


class Space(Cube):
    def __init__(self, sampler: Sampler, conditions: Sequence[Condition]) -> None:
        given = {
            name: values[0] if isinstance(values, list) and len({*values}) == 1 else values
            for name, values in sampler.specification.varied.items()
        }
        super().__init__(sampler, given, "a search needs")
        if not self.ranges:
            message = "leave nothing to search; give at least one a range with min and max"
            raise InputError(message, "parameters")
        self.names, self.dimensions = sampler.specification.given, len(self.ranges)
        self._axes = {name: _axis(values) for name, values in self.ranges.items()}
        parameters = {*self.names, *self._model.parameters}
        self._conditions = [each for each in conditions if {*each.names} <= parameters]

    def on_bounds(self, position: Floats, within: float) -> dict[str, Literal["min", "max"]]:
        return {
            name: "min" if fraction < 0.5 else "max"
            for name, fraction in zip(self.ranges, position, strict=True)
            if min(fraction, 1 - fraction) <= within
        }

    def admits_at(self, positions: Floats) -> Mask:
        return self.admits(self.points(positions))

    def admitted(self, draw: Callable[[int], Floats], count: int) -> Floats:
        """``count`` admitted positions from ``draw``. If those are too rare, others fill up."""
        found, size = np.empty((0, self.dimensions)), 2 * count
        while True:
            drawn = draw(size).clip(0, 1)
            found = np.concatenate([found, drawn[self.admits_at(drawn)]])
            if len(found) >= count or size * LEAST_SHARE > count:
                return np.concatenate([found, drawn])[:count]
            size *= 4

    def uniform(self, generator: np.random.Generator, count: int) -> Floats:
        return self.admitted(lambda size: self._scatter(generator, size), count)

    def share(self) -> float:
        """The part of the cube that is admitted. Raises `InputError` if it is hopelessly small."""
        positions = self._scatter(np.random.default_rng(0), 2**15)
        if (share := float(self.admits_at(positions).mean())) >= LEAST_SHARE:
            return share
        rare = f"(under {LEAST_SHARE:.1%})"
        if np.mean(self._model.status(self.points(positions)) != Status.UNSTABLE) < LEAST_SHARE:
            mend = f"move them to where {self._model.stable_when}"
            raise InputError(
                f"these ranges have next to no stable points {rare}; {mend}", "parameters"
            )
        terms = " and ".join(map(str, self._conditions))
        raise InputError(
            f"no point, or next to none {rare}, of these ranges is stable and meets {terms}; "
            "change the condition or the ranges",
            "sampling.where",
        )

    def _spread(self, axis: Range, fractions: Floats) -> Floats:
        values = axis.spread(fractions)
        values[fractions < TOUCHING], values[fractions > 1 - TOUCHING] = axis.min, axis.max
        return values

    def _scatter(self, generator: np.random.Generator, count: int) -> Floats:
        """Every other position is uniform on the scales that the specification gives."""
        positions = generator.random((count, self.dimensions))
        for fractions, (name, axis) in zip(positions.T, self._axes.items(), strict=True):
            if axis.scale != self.ranges[name].scale:
                fractions[::2] = axis.fractions(self.ranges[name].spread(fractions[::2]))
        return positions


def _axis(values: Range) -> Range:
    """Search a wide range of one sign in its logarithm, so that its low end is resolved."""
    wide = values.max > WIDE * values.min > 0 or values.min < WIDE * values.max < 0
    return values.model_copy(update={"scale": "log"}) if wide else values
