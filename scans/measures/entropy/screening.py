"""A first look at channels: refuses those that hold no motion, and removes a slow drift."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from gyrescan.kernels.arrays import Floats, Mask
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.entropy.levels import moments
from gyrescan.scans.measures.entropy.motion import Motion

_PARTS = 128
_GRID = np.linspace(0, 1, 16 * _PARTS)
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


@dataclass(frozen=True)
class _Profile:
    """The means of a record's parts, as a sum of ever faster curves."""

    motion: Motion
    samples: int
    centre: Floats
    covariance: Floats
    amplitudes: Floats  # by orthonormal curve and channel
    triangle: Floats  # from `_curves` to the orthonormal ones

    @classmethod
    def of(cls, motion: Motion) -> Self:
        edges = np.arange(_PARTS + 1) * len(motion) // _PARTS
        counts, means, centre, covariance = moments(motion, edges)
        used = np.flatnonzero(counts)
        weights = np.sqrt(counts[used] / counts.sum())[:, None]
        curves, triangle = np.linalg.qr(weights * _curves((used + 0.5) / _PARTS, max(len(used), 3)))
        amplitudes = curves.T @ (weights * (means[used] - centre)) * (np.array(motion.periods) == 0)
        return cls(motion, int(counts.sum()), centre, covariance, amplitudes, triangle)

    @property
    def spread(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.covariance), 1e-300))

    @property
    def shares(self) -> Floats:
        """Of each channel's variance."""
        return (self.amplitudes / self.spread) ** 2

    def trend(self, count: int) -> Floats:
        """The sum of the slowest curves, on `_GRID`."""
        weights = np.linalg.solve(self.triangle[:count, :count], self.amplitudes[:count])
        return np.asarray(_curves(_GRID, count) @ weights)

    def without(self, count: int) -> Self:
        motion, trend = self.motion, self.trend(count)

        def source(first: int, stop: int) -> Floats:
            places = (np.arange(first, stop) + 0.5) / len(motion)
            levels = np.stack([np.interp(places, _GRID, each) for each in trend.T], axis=1)
            rows: Floats = motion.source(first, stop) - levels
            return rows

        return self.of(replace(motion, source=source))


def screen(motion: Motion) -> Screened:
    """Raises `InputError` if there are too few samples, or a channel adds nothing to the others."""
    recorded, nothing = _Profile.of(motion), np.zeros(motion.width)
    _check_channels(motion.names, recorded.covariance)
    steady = Screened(
        motion, recorded.samples, recorded.centre, recorded.spread, nothing, nothing > 0
    )
    is_short = len(recorded.amplitudes) < 2 * _REFERENCE or recorded.samples < 4 * _PARTS
    if is_short or not (drifts := _drifts(recorded.shares)).any():
        return steady
    # A steep drift has variance within the parts too, so the rest is judged without its parabola.
    rest = recorded.without(3)
    count, shares = _removable(rest.shares), rest.shares
    drift = np.ptp(recorded.trend(count), axis=0) * drifts
    next_slowest = shares[count : count + max(2 * _SLOWEST, 2 * count)].sum(axis=0)
    if (wanders := drifts & (next_slowest > 0.45 * (1 - shares[:count].sum(axis=0)))).any():
        return replace(steady, drift=drift, wanders=wanders)
    level = rest.without(count)
    return replace(
        steady, motion=level.motion, centre=level.centre, spread=level.spread, drift=drift
    )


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
    left = np.maximum(1 - shares[: len(shares) // 3].sum(axis=0), 1e-12)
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
