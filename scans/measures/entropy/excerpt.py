"""As much of a record as the bound reads, in memory and on a common scale."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.measures.entropy.motion import Motion

MOST_ROWS = 2**20
_MOST_VALUES = 2**22
_PIECES = 16
_SURVEYED = 2**15  # samples behind a quantile
_FAR = 5.0  # standard deviations of the bulk, beyond which values are drawn in


def spread_rows(motion: Motion, most: int = MOST_ROWS) -> Floats:
    """The whole record, or else evenly spread pieces of it. Each gap shrinks to one row."""
    most = min(most, _MOST_VALUES // motion.width)
    if len(motion) <= most:
        return _closed_up(motion.read(0, len(motion)))
    size, seam = most // _PIECES, np.full((1, motion.width), np.nan)
    pieces = []
    for first in np.linspace(0, len(motion) - size, _PIECES).astype(int):
        pieces += [_closed_up(motion.read(first, first + size)), seam]
    return np.concatenate(pieces[:-1])


def _closed_up(rows: Floats) -> Floats:
    missing = np.isnan(rows[:, 0])
    repeated = missing & np.append(True, missing[:-1])
    return rows[~repeated] if repeated.any() else rows


def thinned(count: int, most: int) -> Integers:
    """At most so many indices. They are drawn, since even spacing could lock on to a rhythm."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False, shuffle=False))


@dataclass(frozen=True)
class Excerpt:
    """Channels by samples. Nothing in their scaling depends on the direction of time."""

    values: Floats  # about unit variance on a line; unwrapped radians on a ring; 0 in gaps
    gaps: Integers  # the number of gaps up to and including each sample
    present: Integers  # the samples that are no gap
    odd: tuple[bool, ...]
    rings: tuple[bool, ...]

    @classmethod
    def of(cls, motion: Motion, most: int = MOST_ROWS) -> Self:
        values = np.ascontiguousarray(spread_rows(motion, most).T)
        missing = np.isnan(values[0])
        present = np.flatnonzero(~missing)
        for row, odd, period in zip(values, motion.odd, motion.periods, strict=True):
            if len(present):
                held = row[present]
                row[present] = _unwrapped(held, period) if period else _standard(held, odd)
            row[missing] = 0
        rings = tuple(period > 0 for period in motion.periods)
        return cls(values, missing.cumsum(), present, motion.odd, rings)

    def __len__(self) -> int:
        return len(self.gaps)

    @property
    def width(self) -> int:
        return len(self.values)

    @cached_property
    def survey(self) -> Integers:
        """Enough samples to take quantiles from."""
        return self.present[thinned(len(self.present), _SURVEYED)]

    @cached_property
    def normal_scores(self) -> Floats:
        """Each channel on a line, mapped so that its values are about normal."""
        return np.array(
            [
                row if ring else _normal_scores(row, row[self.survey], odd)
                for row, odd, ring in zip(self.values, self.odd, self.rings, strict=True)
            ]
        )

    def starts(self, span: int, hop: int = 1) -> Integers:
        """Of the windows of ``span`` steps that hold no gap, one in every ``hop``.

        Which one is drawn, since a rhythm that is always seen at the same phase looks lopsided.
        """
        starts = self.present
        if hop > 1:
            firsts = np.arange(0, len(starts) - hop + 1, hop)
            starts = starts[firsts + np.random.default_rng(0).integers(hop, size=len(firsts))]
        starts = starts[: np.searchsorted(starts, len(self) - span)]
        return starts[self.gaps[starts] == self.gaps[starts + span]] if self.gaps[-1] else starts


def _unwrapped(values: Floats, period: float) -> Floats:
    turns = values / period
    turns[1:] -= np.round(np.diff(values) / period).cumsum()
    return 2 * np.pi * turns


def _normal_scores(values: Floats, survey: Floats, odd: bool) -> Floats:
    """Ties share their mean rank."""
    survey = np.sort(np.append(survey, -survey) if odd else survey)
    tail = ndtr(np.linspace(ndtri(1 / len(survey)), 0, 16))
    from_below = (tail * (len(survey) - 1)).astype(int)
    knots = np.unique(np.append(survey[from_below], survey[-1 - from_below]))
    rank = np.searchsorted(survey, knots, "left") + np.searchsorted(survey, knots, "right")
    scores: Floats = np.interp(values, knots, ndtri(rank / (2 * len(survey))))
    return scores


def _standard(values: Floats, odd: bool) -> Floats:
    """Gaussian values are only rescaled. Far tails become logarithmic, and so cannot dominate."""
    survey = values[thinned(len(values), _SURVEYED)]
    if odd:  # the map must commute with the change of sign
        survey = np.append(survey, -survey)
    low, middle, high = np.quantile(survey, ndtr([-2, 0, 2]))
    values = values - middle
    values /= (high - low) / 4 or np.abs(values).max() / _FAR or 1
    far = np.abs(values) > _FAR
    values[far] = np.sign(values[far]) * (_FAR + np.log1p(np.abs(values[far]) - _FAR))
    # Rounding errors would otherwise rank values that are meant to be equal.
    return np.asarray(values.round(10))
