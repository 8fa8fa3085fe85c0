"""Single events, whether measured or simulated, as the fits of their statistics read them."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.data.lattice import common_unit

Shapes = Callable[[Integers], Floats]
"""For the events with these indices, the share of the size in each equal slice of phase."""


STRETCHES = 32


class Runs(NamedTuple):
    """The events that one threshold and one step give."""

    durations: Floats
    sizes: Floats
    stretch: Integers
    """In which of `STRETCHES` equal parts of the record each begins."""
    step: float
    """Of which the durations are whole multiples, or 0."""


class Coarsened(NamedTuple):
    """The events of one record, found in three ways."""

    plain: Runs
    raised: Runs
    """With the threshold four times as far above the rest."""
    halved: Runs
    """In every other sample."""


class Catalogue(NamedTuple):
    """Whatever is known of the events, in the order of time."""

    durations: Floats | None = None
    sizes: Floats | None = None
    shapes: Shapes | None = None
    step: float = 0.0
    """Between samples, or 0 if the events were not found in a sampled signal."""
    counted: bool = False
    """Whether ``durations`` are numbers of samples, and not times."""
    coarsened: Callable[[], Coarsened] | None = None
    """Finds them again, if a threshold may have distorted them."""
    size_note: str = ""
    """How ``sizes`` differ from those in the table of events, if they do."""
    least_size: float = 0.0
    """From which a range of sizes may be chosen."""

    @property
    def columns(self) -> list[Floats]:
        return [each for each in (self.durations, self.sizes) if each is not None]

    def positive(self) -> Self:
        """Without the events whose size or duration is missing, or was lost to rounding."""
        is_sound = np.all([(each > 0) & (each < np.inf) for each in self.columns], axis=0)
        return self._taken(np.flatnonzero(is_sound))

    def unsorted(self) -> Self:
        """Shuffled, if a table was sorted by a column: its order would pass for a long memory."""
        for steps in map(np.diff, self.columns):
            if not self.step and ((steps >= 0).all() or (steps <= 0).all()):
                return self._taken(np.random.default_rng(0).permutation(len(self.columns[0])))
        return self

    def _taken(self, kept: Integers) -> Self:
        shapes = self.shapes
        return self._replace(
            durations=None if self.durations is None else self.durations[kept].astype(float),
            sizes=None if self.sizes is None else self.sizes[kept].astype(float),
            shapes=shapes and (lambda chosen: shapes(kept[chosen])),
        )


class Quantity(NamedTuple):
    """Durations or sizes, as multiples of a unit."""

    values: Floats
    unit: float = 1.0
    whole: bool = False
    """Whether they are whole numbers, which need the discrete likelihood."""

    @classmethod
    def of(cls, values: Floats) -> Self:
        unit = common_unit(values)
        return cls((values / unit).round(), unit, True) if unit else cls(values)
