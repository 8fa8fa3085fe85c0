"""Single events, whether measured or simulated, as the fits of their statistics read them."""

from collections.abc import Callable
from typing import NamedTuple

from gyrescan.kernels.arrays import Floats, Integers

Shapes = Callable[[Integers], Floats]
"""For the events with these indices, the share of the size in each equal slice of phase."""


class Catalogue(NamedTuple):
    """In the order of time."""

    durations: Floats
    sizes: Floats
    shapes: Shapes
    step: float
    """Between samples."""
    counted: bool = False
    """Whether ``durations`` are numbers of samples, and not times."""
