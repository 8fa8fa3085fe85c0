"""The density and the currents on a grid, for the report."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.currents.generator import orthonormal
from gyrescan.scans.measures.entropy.currents.selection import BasisChoice
from gyrescan.scans.measures.entropy.motion import Motion

CELLS = 40
_POINTS, _AT_ONCE = 2**18, 2**13


@dataclass(frozen=True)
class Flow:
    """Along one channel or in the plane of two, summed over any others. In the record's units."""

    names: tuple[str, ...]
    centres: tuple[Floats, ...]  # of the cells, along each channel
    density: Floats  # of probability, by cell
    current: Floats  # the density times the mean velocity, by channel and cell

    @classmethod
    def of(cls, motion: Motion, sample: Floats, chosen: BasisChoice) -> Self:
        """For the channels whose velocities are largest beside their diffusion."""
        dynamics = chosen.dynamics
        basis, coordinates = dynamics.basis, dynamics.basis.coordinates
        size = basis.size_at(chosen.degree)
        span = orthonormal(dynamics.gram[0, :size, :size])
        velocity = span @ dynamics.currents()[0, :size] @ coordinates.axes.T / motion.step
        diffusion = coordinates.axes @ dynamics.diffusion()[0, 0] @ coordinates.axes.T
        shown = np.sort(np.argsort((velocity**2).sum(axis=0) / np.diag(diffusion))[-2:])

        rows = sample[~np.isnan(sample[:, 0])]
        rows = rows[:: 1 + len(rows) // _POINTS]
        z, field = coordinates.path(rows).z, velocity[:, shown].T @ span
        velocities = np.hstack(
            [field @ basis(z[:, at : at + _AT_ONCE])[:size] for at in range(0, len(rows), _AT_ONCE)]
        )
        return cls.binned(motion.select(shown.tolist()), rows[:, shown], velocities)

    @classmethod
    def binned(cls, shown: Motion, rows: Floats, velocities: Floats) -> Self:
        """From samples of the shown channels, and their mean velocities by channel and sample."""
        places, edges = zip(*map(_cells, rows.T, shown.periods), strict=True)
        scale = len(rows) * math.prod(each[1] - each[0] for each in edges)
        density, *current = (
            np.histogramdd(places, edges, weights=each)[0] / scale for each in (None, *velocities)
        )
        return cls(
            shown.names,
            tuple((each[1:] + each[:-1]) / 2 for each in edges),
            density,
            np.array(current),
        )


def _cells(values: Floats, period: float) -> tuple[Floats, Floats]:
    """The values, wrapped if they lie on a ring, and the edges of their cells."""
    if period:
        return values % period, np.linspace(0, period, CELLS + 1)
    return values, np.histogram_bin_edges([], CELLS, tuple(np.quantile(values, [0.0005, 0.9995])))
