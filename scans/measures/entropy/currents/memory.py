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

OF_DRIFT, OF_DIFFUSION = 3e-4, 0.005
"""The memory that is let pass, since a basis that is slightly too small mimics some. The first is
the share of the steps' variance that the past explains, summed over a relaxation time. The second
is the relative variance of D that it explains, and about the share by which that moves the rate."""

_PARTS, _CACHED = 64, 2**11


@dataclass(frozen=True)
class Pace:
    """Rough scales of the motion, with time in rows."""

    diffusion: Floats
    noise: Floats  # the variance of white noise, by channel
    relaxation: float  # the rate at which the mean squared change levels off
    slowest: float  # the rate at which the slowest direction crosses its range
    cumulants: Floats  # the fourth of the changes over 1, 2 and 3 rows, by channel

    @classmethod
    def of(cls, path: Path, coordinates: Coordinates) -> Self:
        """Raises `numpy.linalg.LinAlgError` if the changes do not grow with the lag."""
        changes = [path.changes(lag, span=3) for lag in (1, 2, 3)]
        first, second, third = (each @ each.T / each.shape[1] for each in changes)
        diffusion = (second - first) / 2
        whitening = np.linalg.inv(np.linalg.cholesky(diffusion))
        noise = np.diag(first / 2 - diffusion)
        growth = np.trace(whitening @ (third - second) @ whitening.T) / (2 * len(first))
        lines = ~coordinates.rings
        crossing = np.linalg.eigvalsh(diffusion[np.ix_(lines, lines)])
        rings = (_ring_rate(path, i, diffusion[i, i]) for i, line in enumerate(lines) if not line)
        slowest = min([*crossing, *rings])
        relaxation = max(-math.log(max(growth, 0.01)), slowest)
        fourths = np.array([np.square(each**2).mean(axis=1) for each in changes])
        cumulants = fourths - 3 * np.diagonal([first, second, third], axis1=1, axis2=2) ** 2
        return cls(diffusion, noise, relaxation, slowest, cumulants)


def _ring_rate(path: Path, channel: int, diffusion: float) -> float:
    """An angle may stay on a short arc, or be driven round faster than it diffuses."""
    angles = path.z[channel, path.present][:: 1 + len(path) // 2**16]
    variance = -2 * math.log(max(abs(np.exp(1j * angles).mean()), 1e-9))
    speed = abs(path.changes(1, span=1)[channel].mean())
    return float(max(diffusion / np.clip(variance, 1e-12, 1), speed / math.tau))


@dataclass(frozen=True)
class Recall:
    """What the past tells of the next step and the present does not, over what is let pass."""

    shown: float  # the largest effect that chance does not explain, or 0
    largest: float  # of all effects, and so about the least that the record could have shown

    @classmethod
    def of(cls, path: Path, basis: Basis, pace: Pace) -> Self:
        """The step and its square are regressed on the basis, and what remains is correlated with
        the past. White noise in the present would make the past useful too, so the regression
        takes the row before as its instrument.
        """
        sums, norms = _products(path, basis, pace)
        width, history = len(path.z), len(norms)
        total = sums.sum(axis=0)
        present = total[2 * width :, history:]
        scales = 1 / np.sqrt(np.abs(np.diag(present)) + 1e-300)
        scales = scales * scales[:, None]
        inverse = np.linalg.pinv(present * scales, rcond=1e-10) * scales
        residual = np.hstack([np.eye(2 * width), -total[: 2 * width, history:] @ inverse])
        novel = np.vstack([np.eye(history), -inverse @ total[2 * width :, :history]])
        parts = residual @ sums @ novel

        found, error = parts.sum(axis=0), parts.std(axis=0, ddof=1) * math.sqrt(_PARTS)
        shown = np.abs(found) > -stdtrit(_PARTS - 1, FALSE_ALARMS / (2 * found.size)) * error
        allowed = np.repeat([OF_DRIFT * pace.relaxation, OF_DIFFUSION], width)[:, None]
        if width == 1 and not basis.coordinates.rings[0]:
            allowed /= 20  # one line carries no current, so all its entropy would lie in memory
        effects = found**2 / (np.maximum(norms, 1e-300) * present[0, 0] * allowed)
        return cls(float(effects[shown].max(initial=0)), float(effects.max()))


def _products(path: Path, basis: Basis, pace: Pace) -> tuple[Floats, Floats]:
    """By part, the sums of [step, step², f(now)] times [past, f(before)]; and those of past².

    The past is each channel's change, and the sum of its squared steps, over several spans.
    """
    reach = min(4 / pace.slowest, len(path) / (8 * _PARTS))
    spans = np.unique(np.geomspace(1, max(reach, 2), 6).astype(int))
    rows = np.arange(len(path))
    known = rows - np.maximum.accumulate(np.where(path.present, -1, rows)) - 1  # steps since a gap

    walk = np.linalg.inv(np.linalg.cholesky(2 * pace.diffusion)) @ path.z
    width, stepped = len(walk), known > 0
    totals = np.zeros((2 * width, len(path)))
    totals[:width], squares = walk, totals[width:]
    squares[:, 1:] = np.diff(walk) ** 2 * stepped[1:]
    squares -= squares.sum(axis=1, keepdims=True) / stepped.sum() * stepped
    np.cumsum(squares, axis=1, out=squares)

    history = len(totals) * len(spans)
    sums = np.zeros((_PARTS, len(totals) + basis.size, history + basis.size))
    norms = np.zeros(history)
    usable = np.flatnonzero(unbroken(path.present, 2))
    for total, part in zip(sums, np.array_split(usable, _PARTS), strict=True):
        for first in range(0, len(part), _CACHED):
            before = part[first : first + _CACHED]
            starts = before - np.minimum(spans[:, None], known[before])
            past = totals.take(before, axis=1)[:, None] - totals.take(starts, axis=1)
            past = past.reshape(history, -1)
            step = totals.take(before + 2, axis=1) - totals.take(before + 1, axis=1)
            if before[-1] - before[0] < len(before):  # no gap, so each row's functions serve twice
                f = basis(path.z[:, before[0] : before[-1] + 2])
                then, now = f[:, :-1], f[:, 1:]
            else:
                then, now = (basis(path.z.take(before + each, axis=1)) for each in (0, 1))
            total += np.vstack([step, now]) @ np.vstack([past, then]).T
            norms += np.einsum("ht,ht->h", past, past)
    return sums, norms
