"""The exponent of a distribution of durations or sizes, and whether a power law holds at all."""

from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.exponents.cells import LogCells
from gyrescan.scans.measures.exponents.cutoffs import Curve
from gyrescan.scans.measures.exponents.likelihood import Comparison, goodness, power_laws, rivals
from gyrescan.scans.measures.exponents.ranges import FEWEST_EVENTS, Choice, Ranges
from gyrescan.scans.measures.exponents.resampling import Bootstrap, Resampled, redundancy

FEWEST_IN_FIXED_RANGE = 10
FLATTEST = 0.75
"""Nearly every law is flat towards zero, and events that graze a threshold give sizes up to 1/2."""
_BENT = 0.3  # the most by which both cut-offs together may change an exponent
_DRIFTING = 3  # times the redundancy within a range, beyond which that of all events is set aside
_REJECTED, _PREFERRED = 0.001, 0.1  # p-values


class NoLaw(Exception):
    """Says why there is no exponent."""


class PowerLaw(NamedTuple):
    exponent: Resampled
    low: float
    high: float
    events: int

    def with_shifts(self, shifts: Floats) -> "PowerLaw":
        return self._replace(exponent=self.exponent._replace(shifts=shifts))


class Verdict(NamedTuple):
    p_value: float
    rivals: dict[str, Comparison]


class Distribution:
    def __init__(self, values: Floats, cells: LogCells, bootstrap: Bootstrap) -> None:
        self._values, self._cells, cell = values, cells, cells.index(values)
        self._by_block = counts = bootstrap.by_block(cell, len(cells))
        self._counts = bootstrap.resampled(counts)
        self._logs = bootstrap.resampled(bootstrap.by_block(cell, len(cells), cells.log(values)))
        self.redundancy = redundancy(counts) if counts.any() else 1.0

    def exponents(self) -> Floats:
        """Over all the cells, of the data and of each resample."""
        ranges = Ranges.whole(self._cells, len(self._counts))
        return power_laws(ranges, self._logs.sum(axis=1) / self._counts.sum(axis=1))[0]

    def fixed(self, generator: np.random.Generator) -> tuple[PowerLaw, Verdict]:
        """Over all the cells, whether or not the law holds there."""
        if self._counts[0].sum() < FEWEST_IN_FIXED_RANGE:
            raise NoLaw(f"fewer than {FEWEST_IN_FIXED_RANGE} events lie in the given range")
        if np.count_nonzero(self._counts[0]) < 3:
            raise NoLaw("the events in the given range are nearly all alike")
        return self._fitted(Choice(Ranges.whole(self._cells, len(self._counts))), generator)

    def free(
        self, decades: float, spread: float, generator: np.random.Generator
    ) -> tuple[PowerLaw, Verdict]:
        """Over the best range.

        Sizes span ``spread`` times as many decades as durations, so the least width of the range
        and the allowed bias are scaled by it.
        """
        choice = self._choice(decades * spread)
        # A drift in the smallest events that a detector sees makes all events seem correlated.
        # That must not blunt the tests of a range which lies above them.
        own = redundancy(self._by_block[:, choice.ranges.inside[0]])
        if own < self.redundancy / _DRIFTING:
            self.redundancy = own
            choice = self._choice(decades * spread)
        fit, verdict = self._fitted(choice, generator)
        if (
            sum(map(abs, choice.tilts)) * spread > _BENT
            or fit.exponent.value - fit.exponent.bias < FLATTEST
        ):
            raise NoLaw("the distribution bends throughout, and no range is clear of its cut-offs")
        if verdict.p_value < _REJECTED:
            raise NoLaw(f"a power law fails even in its best range (p < {_REJECTED})")
        exponential = verdict.rivals["exponential"]
        if not (exponential.ratio > 0 and exponential.p_value < _PREFERRED):
            raise NoLaw("a power law fits no better than an exponential, even in its best range")
        return fit, verdict

    def _choice(self, decades: float) -> Choice:
        counts, wanted = self._counts[0], in_decades(decades)
        ranges = Ranges.all(self._cells, counts / self.redundancy, decades)
        if not len(ranges):
            raise NoLaw(f"no range of {wanted} holds {FEWEST_EVENTS} independent events")
        events, logs = (
            (ranges.inside * each[0]).sum(axis=1) for each in (self._counts, self._logs)
        )
        exponents, shares = power_laws(ranges, logs / events, steps=3)
        steep = exponents >= FLATTEST
        nodes, weights = self._cells.quadrature
        x, widths = (
            np.average(nodes, axis=1, weights=weights),
            (weights * np.exp(nodes)).sum(axis=1),
        )
        curve = Curve(x, self._counts / self.redundancy, widths, of_counts=True)
        expected = shares[steep] * events[steep, None] / self.redundancy
        if not steep.any() or (chosen := ranges[steep].chosen(curve, expected)) is None:
            raise NoLaw(f"no power law holds over {wanted}")
        return chosen

    @np.errstate(invalid="ignore")  # a resample may leave a range empty
    def _fitted(self, choice: Choice, generator: np.random.Generator) -> tuple[PowerLaw, Verdict]:
        ranges = choice.ranges
        events, logs = ((ranges.inside * each).sum(axis=1) for each in (self._counts, self._logs))
        exponents, shares = power_laws(ranges, logs / events)
        if np.isnan(exponents[0]):
            raise NoLaw("the events crowd at one end of the range")
        first, stop = int(ranges.first[0]), int(ranges.stop[0])
        cells = LogCells(self._cells.edges[first : stop + 1], self._cells.whole)
        counts, shares = self._counts[0, first:stop], shares[0, first:stop]
        low, high = cells.ends(0, len(cells))
        inside = self._values[(self._values >= low) & (self._values <= high)]
        return PowerLaw(
            Resampled(exponents, -sum(choice.tilts)), low, high, int(events[0])
        ), Verdict(
            goodness(counts, shares, cells.centres, self.redundancy, generator),
            rivals(inside, cells, self.redundancy),
        )


def in_decades(decades: float) -> str:
    return f"{decades:g} decade{'s' * (decades != 1)}"
