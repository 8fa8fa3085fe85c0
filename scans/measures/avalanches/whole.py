"""Histograms of whole numbers, whose bins hold very unequal shares of the possible values."""

import numpy as np

from gyrescan.kernels.arrays import Floats


def whole_edges(values: Floats, count: int) -> Floats:
    """Logarithmic where they can be, always halfway between two values, and one apart at least."""
    steps = np.arange(count + 1)
    wanted = np.geomspace(values.min(), values.max() + 1, count + 1).round()
    return np.asarray(np.maximum.accumulate(wanted - steps) + steps - 0.5)


def spread_over_multiples(density: Floats, edges: Floats, unit: float) -> Floats:
    """A density over each bin's width, as one over the multiples of ``unit`` that it holds."""
    nearest = np.round(edges / unit)
    least = np.maximum(nearest + (nearest * unit < edges), 1)  # compared as the kernel does
    return np.asarray(density * np.diff(edges) / (np.maximum(np.diff(least), 1) * unit))
