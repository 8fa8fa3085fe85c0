"""A first look at channels: refuses those that hold no motion, and removes a slow drift."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from gyrescan.kernels.arrays import Floats, Mask
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.entropy.levels import moments
from gyrescan.scans.measures.entropy.motion import Motion

_PARTS = 128
_SLOWEST = 8
_REFERENCE = 24
_CHANCE = 0.001
_SAME = 1e-8
"""A channel that adds a smaller share of variance to the others differs only by rounding."""
_LEAST_DRIFT = 0.005
"""As a share of a channel's variance. The rate changes by about as much."""


@dataclass(frozen=True)
class Screened:
    motion: Motion  # without the drift, if that could be removed
    samples: int
    centre: Floats
    spread: Floats  # the standard deviations
    drift: Floats  # how far each channel's level moves; 0 if it does not
    wanders: Mask  # where no smooth curve follows the drift

    @property
    def standardised(self) -> Motion:
        source = self.motion.source
        return replace(
            self.motion, source=lambda *rows: (source(*rows) - self.centre) / self.spread
        )


def screen(motion: Motion) -> Screened:
    """Raises `InputError` if there are too few samples, or a channel adds nothing to the others."""
    counts, means, centre, covariance = moments(
        motion, np.arange(_PARTS + 1) * len(motion) // _PARTS
    )
    _check_channels(motion.names, covariance)
    variance, nothing = np.diag(covariance), np.zeros(motion.width)
    steady = Screened(motion, int(counts.sum()), centre, np.sqrt(variance), nothing, nothing > 0)
    used = counts > 0
    if used.sum() < 2 * _REFERENCE or counts.sum() < 4 * _PARTS:
        return steady
    weights = np.sqrt(counts[used] / counts.sum())[:, None]
    places = (np.flatnonzero(used) + 0.5) / _PARTS
    curves, triangle = np.linalg.qr(weights * _curves(places, len(places)))
    amplitudes = curves.T @ (weights * (means[used] - centre)) * (np.array(motion.periods) == 0)
    shares = amplitudes**2 / variance
    if not (drifts := _drifts(shares)).any():
        return steady
    count = _removable(shares)
    grid = np.linspace(0, 1, 16 * _PARTS)
    trend = _curves(grid, count) @ np.linalg.solve(triangle[:count, :count], amplitudes[:count])
    drift, left = np.ptp(trend, axis=0) * drifts, 1 - shares[:count].sum(axis=0)
    if (wanders := drifts & (shares[count:].sum(axis=0) > 0.5 * left)).any():
        return replace(steady, drift=drift, wanders=wanders)

    def source(first: int, stop: int) -> Floats:
        places = (np.arange(first, stop) + 0.5) / len(motion)
        levels = np.stack([np.interp(places, grid, each) for each in trend.T], axis=1)
        return np.subtract(motion.source(first, stop), levels, out=levels)

    level = replace(motion, source=source)
    return replace(steady, motion=level, spread=np.sqrt(variance * left), drift=drift)


def _curves(places: Floats, count: int) -> Floats:
    """Ever faster cosines from 0 to 1. They end flat, so the first three give way to a parabola."""
    curves = np.cos(np.pi * np.outer(places, np.arange(count)))
    curves[:, :3] = np.vander(2 * places - 1, 3, increasing=True)
    return curves


def _drifts(shares: Floats) -> Mask:
    """Whether the slowest curves hold more of a channel's variance than the next ones.

    In a steady record that is much longer than its memory, all hold the same on average.
    """
    slowest, reference = shares[1 : _SLOWEST + 1], shares[_SLOWEST + 1 : _REFERENCE + 1]
    usual, chance = reference.mean(axis=0), _CHANCE / slowest.size
    one = slowest.max(axis=0) > special.fdtri(1, len(reference), 1 - chance) * usual
    together = slowest.mean(axis=0) > 12 * usual
    drifts: Mask = (one | together) & (slowest.sum(axis=0) > _LEAST_DRIFT)
    return drifts


def _removable(shares: Floats) -> int:
    """How many curves to remove from every channel, so that none is filtered unlike another.

    Each also takes its share ``f`` of the steady motion. The variance has a relative error of
    about ``√f``, and half of that is allowed. More are removed while they hold mostly drift, up to
    a twentieth of the variance.
    """
    left = np.maximum(1 - shares[: _SLOWEST + 1].sum(axis=0), 1e-12)
    usual = shares[len(shares) // 3 : 2 * len(shares) // 3].mean(axis=0)
    steady = (usual / left).max() + 1e-12
    ahead = sliding_window_view(shares, _SLOWEST, axis=0).mean(axis=2)
    drifting = np.argmin((ahead > 2.5 * usual).any(axis=1)) + _SLOWEST // 2
    count = max(0.5 / np.sqrt(steady), min(drifting, 0.05 / steady))
    return int(np.clip(count, 3, len(shares) // 3))


def _check_channels(names: tuple[str, ...], covariance: Floats) -> None:
    spread = np.sqrt(np.maximum(np.diag(covariance), 0))
    mend = "; leave it out by choosing the others with --column" if len(names) > 1 else ""
    for name, size in zip(names, spread, strict=True):
        if not size:
            raise InputError(f"channel {name!r} is constant{mend}", "signal")
    correlation = covariance / np.outer(spread, spread)
    for last in range(1, len(names)):
        weights = np.linalg.solve(correlation[:last, :last], correlation[last, :last])
        if 1 - weights @ correlation[last, :last] < _SAME:
            others = [repr(names[each]) for each in np.flatnonzero(np.abs(weights) > 1e-4)]
            relation = "a linear combination of" if others[1:] else "the same as"
            apart = "" if others[1:] else ", apart from any scale and offset"
            message = f"channel {names[last]!r} is {relation} {' and '.join(others)}{apart}{mend}"
            raise InputError(message, "signal")
