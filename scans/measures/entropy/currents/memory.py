"""Whether a sample of the record looks like a Markov diffusion, and on what time scale."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.currents.basis import Basis
from gyrescan.scans.measures.entropy.currents.coordinates import Coordinates, Path, unbroken

FALSE_ALARMS = 1e-3
"""The chance that the test for memory rejects a Markov process."""

_PARTS, _CACHED = 64, 2**12


@dataclass(frozen=True)
class Pace:
    """Rough scales of the motion, with time in rows."""

    diffusion: Floats
    noise: Floats  # the variance of white noise, by channel
    relaxation: float  # the rate at which the mean squared change levels off
    slowest: float  # the rate at which diffusion crosses the widest direction

    @classmethod
    def of(cls, path: Path, coordinates: Coordinates) -> Self:
        """Raises `numpy.linalg.LinAlgError` if the changes do not grow with the lag."""
        changes = (path.changes(lag, span=3) for lag in (1, 2, 3))
        first, second, third = (each @ each.T / each.shape[1] for each in changes)
        diffusion = (second - first) / 2
        whitening = np.linalg.inv(np.linalg.cholesky(diffusion))
        noise = np.diag(first / 2 - diffusion)
        growth = np.trace(whitening @ (third - second) @ whitening.T) / (2 * len(first))
        lines = ~coordinates.rings
        crossing = np.linalg.eigvalsh(diffusion[np.ix_(lines, lines)])
        slowest = min([*crossing, *np.diag(diffusion)[~lines]])
        return cls(diffusion, noise, max(-math.log(max(growth, 0.01)), slowest), slowest)


def memory(path: Path, basis: Basis, pace: Pace) -> float:
    """How much the past tells of the next step that the present does not; 0 if that may be chance.

    It is the share of a step's variance that the past explains, summed over a relaxation time.
    The step is regressed on the basis, and the residual is correlated with earlier changes. White
    noise would make the past useful too, so the regression takes the row before as its instrument.
    """
    z, width = path.z, len(path.z)
    reach = min(4 / pace.slowest, len(path) / (8 * _PARTS))
    spans = 2 ** np.arange(1 + int(math.log2(max(reach, 2))))
    spans = spans[:: 1 + len(spans) // 9]
    rows = np.arange(len(path))
    known = rows - np.maximum.accumulate(np.where(path.present, -1, rows)) - 1  # steps since a gap
    usable = unbroken(path.present, 2)
    history = width * len(spans)

    sums = np.zeros((_PARTS, width + basis.size, history + basis.size))
    squares = np.zeros(history)
    for total, part in zip(sums, np.array_split(np.flatnonzero(usable), _PARTS), strict=True):
        for first in range(0, len(part), _CACHED):
            before = part[first : first + _CACHED]
            then, now = z.take(before, axis=1), z.take(before + 1, axis=1)
            starts = before - np.minimum(spans[:, None], known[before])
            past = (then[:, None] - z.take(starts, axis=1)).reshape(history, -1)
            step = z.take(before + 2, axis=1) - now
            total += np.vstack([step, basis(now)]) @ np.vstack([past, basis(then)]).T
            squares += np.einsum("ht,ht->h", past, past)

    total = sums.sum(axis=0)
    scales = 1 / np.sqrt(np.abs(np.diag(total[width:, history:])) + 1e-300)
    inverse = np.linalg.pinv(total[width:, history:] * scales * scales[:, None], rcond=1e-10)
    inverse *= scales * scales[:, None]
    residual = np.hstack([np.eye(width), -total[:width, history:] @ inverse])
    novel = np.vstack([np.eye(history), -inverse @ total[width:, :history]])
    parts = np.linalg.inv(np.linalg.cholesky(2 * pace.diffusion)) @ residual @ sums @ novel
    found, error = parts.sum(axis=0), parts.std(axis=0, ddof=1) * math.sqrt(_PARTS)
    shown = np.abs(found) > -stdtrit(_PARTS - 1, FALSE_ALARMS / (2 * found.size)) * error
    explained = np.divide(found**2, squares * usable.sum(), out=np.zeros_like(found), where=shown)
    return float(explained.max() / pace.relaxation)
