"""The times of events, whose avalanches are runs of busy bins (Beggs and Plenz, 2003)."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.data.data import Data
from gyrescan.scans.data.lists.options import Counting
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.avalanches.kinds.kind import DataKind
from gyrescan.scans.measures.avalanches.options import EventOptions, Joining
from gyrescan.scans.measures.catalogue import Catalogue
from gyrescan.scans.measures.measure import Measurement
from gyrescan.scans.options import Chosen

if TYPE_CHECKING:
    import xarray as xr

    from gyrescan.scans.data.lists.counts import BinCounts
    from gyrescan.scans.data.lists.timed import TimedData
    from gyrescan.scans.measures.avalanches.bursts import Bursts
    from gyrescan.scans.measures.avalanches.reduction import Reduced

_LEAST_SIZE = 5
"""Branching gives a power law only up to terms in 1/S. A fit from 1 misses τ by over its error."""
_CROWDED = 0.9  # of the bins, beyond which runs are ended by chance


def binned_in(work: Measurement) -> "list[BinCounts]":
    return cast("TimedData", work.data).binned


class BusyBins(DataKind):
    name = "counts"
    blocks = (Counting,)
    asked_by = ("bin",)
    unused = (*Preparation.model_fields, "end_threshold", "threshold_unit", "response_time")
    is_sampled = False
    columns = MappingProxyType(
        {
            "start": "time at which the run's first bin begins",
            "size": "number of events in the run",
            "peak": "greatest rate, in events per unit time",
            "samples": "number of bins from the run's first to its last",
        }
    )
    variables = MappingProxyType(
        {
            "bin_width": "width of the bins in which events are counted",
            "largest_size": "number of events in the largest complete run",
            "longest_duration": "duration of the longest complete run",
        }
    )

    def check(self, chosen: Chosen) -> None:
        if min(chosen[EventOptions].thresholds) < 0:
            raise InputError("is a count with --bin, and so cannot be negative", "threshold")

    def open(self, signal: Any, chosen: Chosen) -> Data:
        from gyrescan.scans.data.lists.timed import TimedData

        return TimedData.open(signal, chosen)

    def find(self, work: Measurement) -> "Reduced":
        from gyrescan.scans.measures.avalanches.bursts import Bursts
        from gyrescan.scans.measures.avalanches.reduction import reduce_all

        options, joining, files = work.chosen[EventOptions], work.chosen[Joining], binned_in(work)
        found = [[Bursts.of(each, t, joining) for t in options.thresholds] for each in files]
        width, by_threshold = files[0].width, list(zip(*found, strict=True))
        reduced = reduce_all([[b.shaped for b in each] for each in found], options, width, True)
        events, first = reduced.events, 0
        for row, bursts in zip(reduced.rows, by_threshold, strict=True):
            own = slice(first, first := first + row["complete_count"])
            lengths, sizes = events["samples"][own], events["size"][own]
            catalogue = Catalogue(lengths, sizes, partial(_shares, bursts), width, counted=True)
            work.catalogues.append(catalogue._replace(least_size=_LEAST_SIZE))
            row["bin_width"] = width
            row["largest_size"] = sizes.max() if len(sizes) else np.nan
            row["longest_duration"] = lengths.max() * width if len(sizes) else np.nan
        return reduced

    def caveats(self, work: Measurement) -> Iterable[str]:
        from gyrescan.scans.measures.avalanches import words

        return words.caveats(work.dataset, partial(_on_the_runs, binned_in(work)))

    def sketch(self, work: Measurement) -> "xr.Dataset":
        from gyrescan.scans.measures.avalanches.overview import overview

        return overview(work, partial(_extremes, binned_in(work)[0]))


def _shares(found: "Sequence[Bursts]", chosen: Integers) -> Floats:
    ends = np.cumsum([0, *(len(each.first) for each in found)])
    own = (
        chosen[(chosen >= ends[i]) & (chosen < ends[i + 1])] - ends[i] for i in range(len(found))
    )
    return np.vstack([each.shares(part) for each, part in zip(found, own, strict=True)])


def _extremes(binned: "BinCounts", first: int, stop: int) -> tuple[float, float]:
    counts, edges = binned.counts[binned.between(first, stop)], binned.stretches.ravel()
    low, high = edges.searchsorted([first, stop - 1], "right")
    if low == high and low % 2 == 0:
        return np.nan, np.nan
    return (counts.min() if len(counts) == stop - first else 0), counts.max(initial=0)


def _on_the_runs(files: "list[BinCounts]", found: "xr.Dataset") -> Iterator[str]:
    from gyrescan.scans.measures.avalanches import words

    most = max(int(each.counts.max(initial=0)) for each in files)
    yield from words.on_shapes(found, lambda: f"The greatest count in a bin is {most:,}.")
    if (share := float(found["share_above"])) > _CROWDED:
        yield (
            f"{share:.0%} of the bins are busy, so avalanches run into each other; give a shorter "
            "--bin or a higher --threshold."
        )
    elif found["longest_duration"] < 3 * found["bin_width"]:
        yield "no run lasts three bins; a longer --bin would join more events."
