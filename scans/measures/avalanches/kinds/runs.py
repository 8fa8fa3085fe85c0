"""A sampled signal, whose events are runs above a threshold."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from gyrescan.scans.data.options import Preparation
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.avalanches.kinds.kind import DataKind
from gyrescan.scans.measures.avalanches.options import EventOptions, Joining
from gyrescan.scans.measures.measure import Measurement
from gyrescan.scans.options import Chosen

if TYPE_CHECKING:
    from gyrescan.scans.measures.avalanches.reduction import Reduced


class RunsAbove(DataKind):
    name = "signal"

    def check(self, chosen: Chosen) -> None:
        if chosen[EventOptions].threshold is None:
            raise InputError(
                "is missing; a sampled signal needs one. For the times of events give --bin, for "
                "a catalogue --sizes or --magnitudes, and for a force that falls --drops",
                "threshold",
            )

    def levels(self, chosen: Chosen) -> list[float]:
        return [*chosen[EventOptions].thresholds, *chosen[EventOptions].floors]

    def find(self, work: Measurement) -> "Reduced":
        from gyrescan.scans.measures.avalanches.catalogues import catalogues
        from gyrescan.scans.measures.avalanches.detection import detect
        from gyrescan.scans.measures.avalanches.levels import in_signal_units
        from gyrescan.scans.measures.avalanches.reduction import above, reduce_all

        traces, options, joining = work.traces, work.chosen[EventOptions], work.chosen[Joining]
        if options.threshold_unit == "noise":
            options, rest, noise = in_signal_units(options, traces)
            work.dataset.attrs |= {"resting_level": rest, "noise": noise}
        wanted = options.thresholds, joining.min_duration, joining.merge, options.floors
        found = [detect(trace, *wanted) for trace in traces]
        shaped = [
            [
                above(trace, each, floor, joining.merge > 0)
                for each, floor in zip(events, options.floors, strict=True)
            ]
            for trace, events in zip(traces, found, strict=True)
        ]
        reduced = reduce_all(shaped, options, max(trace.step for trace in traces))
        for row, floor in zip(reduced.rows, options.floors, strict=True):
            row["end_threshold"] = floor
        work.catalogues = list(catalogues(traces, found, reduced.events, options, joining))
        return reduced

    def caveats(self, work: Measurement) -> Iterable[str]:
        from gyrescan.scans.measures.avalanches import words

        smooth = work.chosen[Preparation].smooth
        return words.caveats(work.dataset, lambda found: words.on_runs(found, work.traces, smooth))
