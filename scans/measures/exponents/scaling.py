"""How the mean size and the mean shape grow with duration."""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.catalogue import Shapes
from gyrescan.scans.measures.exponents.cells import LogCells
from gyrescan.scans.measures.exponents.cutoffs import Curve
from gyrescan.scans.measures.exponents.distribution import NoLaw, PowerLaw, in_decades
from gyrescan.scans.measures.exponents.ranges import Choice, Ranges
from gyrescan.scans.measures.exponents.resampling import Bootstrap, Resampled

_LEAST_SCATTER = 0.1  # of log S. Without it, the rounding of clean pulses would count as a bend.
_PRIOR_EVENTS = 10  # which draw the scatter of a thin cell towards that of all
_SHARP = 20  # samples in an event
_PIECE = 2**16  # events whose shapes are held at once


class Collapse(NamedTuple):
    exponent: Resampled
    asymmetry: Resampled


class Scaling:
    def __init__(
        self, durations: Floats, sizes: Floats, cells: LogCells, bootstrap: Bootstrap
    ) -> None:
        cell = cells.index(durations)
        self._events = kept = np.flatnonzero(cell < len(cells))
        self._cells, self._cell = cells, cell[kept]
        self._bootstrap = bootstrap._replace(block=bootstrap.block[kept])
        self._u, self._y = cells.log(durations[kept]), np.log(sizes[kept] / sizes.max())
        self._counts = self._totals(None)
        self._centres = np.where(self._counts[0] > 0, self._means(self._u), cells.centres)

    def choice(self, decades: float, least: float, low: float, high: float) -> Choice:
        """Where log S is straight in log T, from ``least`` up, centred between these ends."""
        counts = self._counts[0]
        ranges = Ranges.all(self._cells, counts, decades)
        ranges = ranges[self._cells.edges[ranges.first] >= least]
        middle, (first, last) = np.mean(ranges.logs, axis=0), self._cells.log(np.array([low, high]))
        ranges = ranges[(middle >= first) & (middle <= last)]

        means = self._means(self._y)
        slope = _slope(self._centres, means, counts)
        residual = self._y - means[self._cell] - slope * (self._u - self._centres[self._cell])
        by_block = self._bootstrap.by_block(self._cell, len(counts), residual)
        pooled = max(np.mean(residual**2), _LEAST_SCATTER**2)
        redundancy = max(np.square(by_block.sum(axis=1)).sum() / (pooled * len(residual)), 1)
        variance = (counts * self._means(residual**2) + _PRIOR_EVENTS * pooled) * redundancy
        variance = np.maximum(variance / (counts + _PRIOR_EVENTS), _LEAST_SCATTER**2)

        totals = (counts * means + self._bootstrap.resampled(by_block)) / variance
        curve = Curve(self._centres, totals, counts / variance, of_counts=False)
        if not len(ranges) or (chosen := ranges.chosen(curve, ranges.inside * curve.scale)) is None:
            raise NoLaw(f"the mean size is no power of the duration over {in_decades(decades)}")
        return chosen

    def exponents(self) -> Floats:
        """Over all the cells, of the data and of each resample."""
        return self.fitted(Choice(Ranges.whole(self._cells, len(self._counts)))).exponent.values

    @np.errstate(divide="ignore", invalid="ignore")  # a resample may leave a range empty
    def fitted(self, choice: Choice) -> PowerLaw:
        ranges, counts = choice.ranges, choice.ranges.inside * self._counts
        rough, sizes = self._levelled(counts[0])
        gamma = rough + self._growth(ranges.inside * self._totals(sizes), counts)
        ends = self._cells.ends(ranges.first[0], ranges.stop[0])
        return PowerLaw(Resampled(gamma, sum(choice.tilts)), *ends, int(counts[0].sum()))

    @np.errstate(divide="ignore", invalid="ignore")
    def collapse(self, choice: Choice, shapes: Shapes, step: float) -> Collapse:
        tilt, inside = sum(choice.tilts), choice.ranges.inside
        counts = inside * self._counts
        rough, sizes = self._levelled(counts[0])

        pieces = np.array_split(np.arange(len(sizes)), len(sizes) // _PIECE + 1)
        shares = np.vstack([shapes(self._events[each]).astype(np.float32) for each in pieces])
        common = np.einsum("e,es->s", sizes * inside[0, self._cell], shares)
        phase = (np.arange(len(common)) + 0.5) / len(common) - 0.5
        amplitude, lean = (sizes * np.einsum("es,s->e", shares, each) for each in (common, phase))

        sizes, amplitude, lean = (inside * self._totals(each) for each in (sizes, amplitude, lean))
        growth, collapse = (self._growth(each, counts) for each in (sizes, amplitude))
        # Sampling flattens the shortest shapes and keeps their sizes. Without them, it shows less.
        sharp = self._centres >= np.log(max(_SHARP * step / self._cells.edges[0], 1e-9))
        plain, shaped = (
            self._growth(x[:1] * sharp, counts[:1] * sharp) for x in (sizes, amplitude)
        )
        blur = collapse[0] - growth[0] - (shaped - plain)[0]
        blur = blur if np.count_nonzero(counts[0] * sharp) > 2 else 0.0
        rescaled = np.exp(-collapse[:, None] * self._centres)
        centroid = (lean * rescaled).sum(axis=1) / (sizes * rescaled).sum(axis=1)
        asymmetry = centroid / _centroid_per_asymmetry(rough + collapse, phase)
        return Collapse(Resampled(rough + collapse, tilt + blur), Resampled(asymmetry))

    def _levelled(self, counts: Floats) -> tuple[float, Floats]:
        """A rough γ, and each size over T to that power, so that totals by cell lose nothing."""
        rough = _slope(self._centres, self._means(self._y), counts)
        return rough, np.exp(self._y - rough * self._u)

    def _growth(self, totals: Floats, counts: Floats) -> Floats:
        """The δ at which totals/T^δ has no trend in log T.

        It maximises the likelihood of a scatter in proportion to the mean, by a gamma law.
        """
        u = self._centres - ((counts * self._centres).sum(axis=1) / counts.sum(axis=1))[:, None]
        delta = np.zeros(len(totals))
        for _ in range(8):
            rescaled = totals * np.exp(-delta[:, None] * u)
            delta += np.clip((rescaled * u).sum(axis=1) / (rescaled * u**2).sum(axis=1), -0.5, 0.5)
        return delta

    def _totals(self, values: Floats | None) -> Floats:
        by_block = self._bootstrap.by_block(self._cell, len(self._cells), values)
        return self._bootstrap.resampled(by_block)

    def _means(self, values: Floats) -> Floats:
        sums = np.bincount(self._cell, values, len(self._cells))
        return np.asarray(sums / np.maximum(self._counts[0], 1))


def _slope(x: Floats, y: Floats, weights: Floats) -> float:
    x = x - np.average(x, weights=weights)
    return float((weights * x * y).sum() / (weights * x * x).sum())


def _centroid_per_asymmetry(gamma: Floats, phase: Floats) -> Floats:
    """Of Laurson's shape in these slices. Times x, its symmetric part is again a beta law."""
    gamma, edges = gamma[:, None], np.linspace(0, 1, len(phase) + 1)
    odd = np.diff(betainc(gamma + 1, gamma, edges) - betainc(gamma, gamma, edges)) / 2
    return np.asarray(-(odd * phase).sum(axis=1))
