"""The runs of busy bins among counts, found without visiting the empty bins."""

from functools import partial
from typing import NamedTuple, Self

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.kernels.events.binning import Binning
from gyrescan.kernels.events.counted import reduce_counts
from gyrescan.scans.data.lists.counts import BinCounts
from gyrescan.scans.formats.samples import blocks
from gyrescan.scans.measures.avalanches.detection import Events, by_block
from gyrescan.scans.measures.avalanches.options import Joining
from gyrescan.scans.measures.avalanches.reduction import Shaped
from gyrescan.scans.measures.waiting.waits import waits

SLICES = 16

_ROUNDING = 1e-9  # so that a time of exactly the limit passes, whatever the width


class Bursts(NamedTuple):
    """The complete runs of one file at one threshold."""

    binned: BinCounts
    first: Integers
    """Where each begins among the bins that are kept, which are those with an event."""
    stop: Integers
    events: Events

    @classmethod
    def of(cls, binned: BinCounts, threshold: float, joining: Joining) -> Self:
        reach = 1 + joining.merge / binned.width * (1 + _ROUNDING)
        first, last, busy = _runs(binned, threshold, reach)
        low, high = binned.bins[first].astype(np.int64), binned.bins[last].astype(np.int64) + 1
        edges, width = binned.stretches.ravel(), binned.width
        censored = np.isin(low, edges[::2]) | np.isin(high, edges[1::2])
        kept = ~censored & ((high - low) * width >= joining.min_duration * (1 - _ROUNDING))
        low, high = low[kept], high[kept]
        stretch = edges.searchsorted(low, "right")
        events = Events(
            low,
            high,
            binned.start + low * width,
            (high - low) * width,
            waits(low.astype(float), (high - low).astype(float), stretch) * width,
            censored=int(censored.sum()),
            too_short=int((~kept & ~censored).sum()),
            time_above=busy * width,
            time_observed=float(np.diff(binned.stretches).sum() * width),
            gaps=max(len(binned.stretches) - 1, 0),
        )
        return cls(binned, first[kept], last[kept] + 1, events)

    @property
    def shaped(self) -> Shaped:
        return Shaped(self.events, partial(_add, self))

    def shares(self, chosen: Integers) -> Floats:
        """The share of these runs' counts in each equal slice of phase."""
        rows = [np.empty((0, SLICES))]
        for part in by_block(self.first[chosen]):
            own = chosen[part]
            kept = slice(self.first[own[0]], self.stop[own[-1]])
            bins, counts = self.binned.bins[kept], self.binned.counts[kept]
            cuts = np.linspace(self.events.first[own], self.events.stop[own], SLICES + 1, axis=1)
            at = bins.searchsorted(cuts, "right") - 1
            areas = np.diff(counts.cumsum()[at] - counts[at] * (bins[at] + 1 - cuts).clip(0))
            rows.append(areas / areas.sum(axis=1, keepdims=True))
        return np.vstack(rows)


def _runs(binned: BinCounts, threshold: float, reach: float) -> tuple[Integers, Integers, int]:
    """The first and the last bin of each run among those kept, and the number of busy bins.

    Busy bins belong to one run if they are within ``reach``, and no gap lies between them.
    """
    firsts, lasts, before, busy = [], [], np.empty(0, np.int64), 0
    for offset, counts in blocks(binned.counts):
        own = offset + np.flatnonzero(counts > threshold)
        if not busy:
            firsts.append(own[:1])
        at, busy = np.append(before, own), busy + len(own)
        bins = binned.bins[at]
        is_cut = np.diff(bins) > reach
        if len(binned.stretches) > 1:
            is_cut |= np.diff(binned.stretches[:, 0].searchsorted(bins, "right")) > 0
        firsts.append(at[1:][is_cut])
        lasts.append(at[:-1][is_cut])
        before = at[-1:]
    return np.concatenate([before[:0], *firsts]), np.concatenate([*lasts, before]), busy


def _add(
    bursts: Bursts, new_batch: Mask, sums: Floats, batch: Floats, binning: Binning, table: Floats
) -> None:
    binned = bursts.binned
    for part in by_block(bursts.first):
        first, stop = bursts.first[part], bursts.stop[part]
        kept = slice(first[0], stop[-1])
        bins, counts = (each[kept].astype(np.int64) for each in (binned.bins, binned.counts))
        first, stop = first - first[0], stop - first[0]
        results = new_batch[part], sums, batch, binning, table[part]
        reduce_counts(bins, counts, binned.width, first, stop, *results)
