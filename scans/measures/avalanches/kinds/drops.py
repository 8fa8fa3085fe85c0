"""A force or a stress, whose events are falls from a peak to a trough."""

from collections.abc import Iterable, Iterator
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np
from pydantic import PositiveFloat

from gyrescan.scans.data.options import Preparation
from gyrescan.scans.measures.avalanches.kinds.kind import DataKind
from gyrescan.scans.measures.avalanches.options import EventOptions, Joining
from gyrescan.scans.measures.catalogue import Catalogue
from gyrescan.scans.measures.measure import Measurement
from gyrescan.scans.options import Options, option

if TYPE_CHECKING:
    import xarray as xr

    from gyrescan.scans.measures.avalanches.reduction import Reduced

_BRIEF = 3  # samples
_NOISY = 1.05  # the ratio of the rises between drops to what their slope gives
_SMOOTHED = 12  # widths. The filter draws a sudden fall out to about six.


class DropOptions(Options):
    heading = "Events"

    drops: PositiveFloat | None = option(
        None,
        "The signal is a force, and an event is a fall from a peak to a trough. Reversals smaller "
        "than this neither start nor end one.",
        "LEAST",
    )


class Drops(DataKind):
    name, blocks, asked_by = "drops", (DropOptions,), ("drops",)
    unused = ("threshold", "end_threshold", "threshold_unit", "merge", "response_time")
    columns = MappingProxyType(
        {
            "start": "time of the peak",
            "duration": "time from the peak to the trough",
            "size": "fall from the peak to the trough",
            "peak": "greatest rate of falling",
            "samples": "number of steps from the peak to the trough",
            "waiting": "time of sticking since the drop before; NaN if a gap lies between",
            "full_size": "the fall, with what loading added while it lasted",
        }
    )

    variables = MappingProxyType(
        {
            "total_size": "sum of the falls",
            "total_full_size": "sum of the falls, with what loading added while they lasted",
            "loading_rate": "slope of the signal in the middle half of the times between drops",
        }
    )

    def find(self, work: Measurement) -> "Reduced":
        from gyrescan.scans.measures.avalanches.catalogues import pooled_shares, share_a_step
        from gyrescan.scans.measures.avalanches.falls import Sticks, fall_shares, find_drops
        from gyrescan.scans.measures.avalanches.reduction import reduce_all

        traces, least = work.traces, work.chosen[DropOptions].drops
        assert least
        found = [find_drops(each, least, work.chosen[Joining].min_duration) for each in traces]
        step, counted = max(each.step for each in traces), share_a_step(traces)
        reduced = reduce_all([[each.shaped] for each in found], work.chosen[EventOptions], step)
        durations = reduced.events["samples" if counted else "duration"].astype(float)
        shapes = partial(pooled_shares, traces, [each.shaped.events for each in found], fall_shares)
        work.catalogues = [Catalogue(durations, reduced.events["size"], shapes, step, counted)]
        sticks = Sticks(*np.sum([each.sticks for each in found], axis=0).tolist())
        rate = sticks.loading_rate
        if sticks.rise > _NOISY * rate * sticks.time:
            work.notes.append(
                f"Between drops the signal rises by {sticks.rise:.3g} in all, where its steady "
                f"slope gives {rate * sticks.time:.3g}. Noise at the peaks and troughs may add as "
                "much to the drops; see --smooth, or raise --drops."
            )
        work.dataset.attrs |= {"least_drop": least}
        totals = {f"total_{name}": reduced.events[name].sum() for name in ("size", "full_size")}
        reduced.rows[0] |= totals | {"loading_rate": rate}
        return reduced

    def caveats(self, work: Measurement) -> Iterable[str]:
        from gyrescan.scans.measures.avalanches import words

        def own(found: "xr.Dataset") -> Iterator[str]:
            hint = "Try a smaller --drops, or --invert for a signal that jumps up."
            yield from words.on_shapes(found, lambda: hint)
            if found["complete_count"]:
                yield from _on_drops(found, work.chosen[Preparation].smooth)

        return words.caveats(work.dataset, own)

    def summary(self, dataset: "xr.Dataset") -> Iterator[str]:
        found = dataset.isel(threshold=0)
        if found["complete_count"]:
            fall, full, rate = (float(found[name]) for name in self.variables)
            line = f"Drops of {found.attrs['least_drop']:g} or more add up to {fall:.5g}"
            loading = (
                f". With the loading during them, at the rate {rate:.3g}, they make {full:.5g}"
            )
            yield f"{line}{loading * bool(rate > 0)}."


def _on_drops(found: "xr.Dataset", smooth: float) -> Iterator[str]:
    duration = found["event_duration"].to_numpy()
    if (share := np.mean(duration < (_BRIEF - 0.5) * found.attrs["step"])) > 0.5:
        yield f"{share:.0%} of the drops last under three samples, and so show no shape."
    if (share := np.mean(duration < _SMOOTHED * smooth)) > 0.5:
        yield (
            f"{share:.0%} of the drops last under twelve smoothing widths, so the filter lengthens "
            "them and sets much of their shape. It lessens their size, but not their full_size."
        )
    if (share := float(found["share_above"])) > 0.7:
        yield f"the signal falls for {share:.0%} of the time; if it jumps up, give --invert."
