"""The channels in units of their own spread, and a sample of them that fits in memory."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.motion import BLOCK_VALUES, Motion

SAMPLE_ROWS, SAMPLE_PIECES = 2**20, 64
TAIL = 1e-4
"""Share of the values on each side beyond which the basis is constant. Outliers would rule it."""


def thinned(motion: Motion, stride: int) -> Motion:
    """Every ``stride``-th row, which is missing if a gap lies between it and the next."""
    if stride == 1:
        return motion

    def source(first: int, stop: int) -> Floats:
        parts, size = [], max(1, BLOCK_VALUES // motion.width // stride) * stride
        for _, rows in motion.blocks(0, first * stride, stop * stride, size):
            broken = np.isnan(rows[:, 0]).reshape(-1, stride).any(axis=1, keepdims=True)
            parts.append(np.where(broken, np.nan, rows[::stride]))
        return np.concatenate(parts)

    return replace(motion, source=source, length=len(motion) // stride, step=motion.step * stride)


def sample_of(motion: Motion) -> Floats:
    """The rows of a short record, or pieces from all along a long one with gaps between them."""
    if len(motion) <= SAMPLE_ROWS:
        return motion.read(0, len(motion))
    size = SAMPLE_ROWS // SAMPLE_PIECES
    starts = np.linspace(0, len(motion) - size, SAMPLE_PIECES).astype(int)
    rows = np.concatenate([motion.read(start, start + size) for start in starts])
    rows[::size] = np.nan
    return rows


def unbroken(present: NDArray[np.bool_], steps: int) -> NDArray[np.bool_]:
    """Whether each row and the ``steps`` that follow it are all present."""
    missing = np.concatenate(([0], np.cumsum(~present)))
    whole = np.zeros(len(present), dtype=bool)
    if steps < len(present):
        whole[: len(present) - steps] = missing[steps + 1 :] == missing[: -steps - 1]
    return whole


@dataclass(frozen=True)
class Path:
    """Rows in standard coordinates, as channels by time. Rings are unwrapped, and gaps hold 0."""

    z: Floats
    present: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.present)

    def changes(self, lag: int, span: int) -> Floats:
        """Those over ``lag`` steps, from each row that starts ``span`` unbroken steps."""
        changes = self.z[:, lag:] - self.z[:, :-lag]
        return np.compress(unbroken(self.present, span)[:-lag], changes, axis=1)


@dataclass(frozen=True)
class Coordinates:
    """Lines are uncorrelated with unit variance, and rings are in radians.

    The entropy rate is the same in any coordinates, and in these the basis is well conditioned.
    """

    rings: NDArray[np.bool_]
    origin: Floats
    axes: Floats  # channels = origin + axes @ z
    limits: Floats  # lowest and highest z at which the basis is evaluated, by channel

    @classmethod
    def of(cls, sample: Floats, periods: tuple[float, ...]) -> Self:
        """Raises `numpy.linalg.LinAlgError` if the lines do not vary independently."""
        rings = np.array(periods) > 0
        rows = sample[:: 1 + len(sample) // 2**18]
        rows = rows[~np.isnan(rows[:, 0])]
        origin = np.where(rings, 0.0, rows.mean(axis=0))
        axes = np.diag(np.array(periods) / math.tau)
        lines = (rows - origin)[:, ~rings]
        axes[np.ix_(~rings, ~rings)] = np.linalg.cholesky(lines.T @ lines / len(lines))
        limits = np.quantile(np.linalg.inv(axes) @ (rows - origin).T, [TAIL, 1 - TAIL], axis=1)
        limits[:, rings] = [[-np.inf], [np.inf]]
        return cls(rings, origin, axes, limits)

    def path(self, rows: Floats) -> Path:
        present = ~np.isnan(rows[:, 0])
        z = np.linalg.inv(self.axes) @ (rows.T - self.origin[:, None])
        z[:, ~present] = 0.0
        for ring in np.flatnonzero(self.rings):
            z[ring, 1:] -= math.tau * np.cumsum(np.rint(np.diff(z[ring]) / math.tau))
        return Path(z, present)
