"""The measure that finds the events, and their shapes and distributions."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from gyrescan.kernels.events.variables import event_axes
from gyrescan.scans.data.data import Data
from gyrescan.scans.measures.avalanches.kinds import KINDS, check_kind, kind_of
from gyrescan.scans.measures.avalanches.options import EventOptions, Joining
from gyrescan.scans.measures.avalanches.variables import (
    BY_THRESHOLD,
    EVENT_COLUMNS,
    RECORDED_SIZE_BINS,
)
from gyrescan.scans.measures.measure import Axes, Described, Measure, Measurement
from gyrescan.scans.options import Chosen

if TYPE_CHECKING:
    import xarray as xr

_BINS_PER_DECADE = 5
_SHORTEST = 1e-6  # of a step: a signal that grazes the threshold gives events of almost no length
_END = {
    "end_threshold": (("threshold",), "level at which events end, and from which they are measured")
}


class Avalanches(Measure):
    blocks = (EventOptions, Joining, *(block for kind in KINDS for block in kind.blocks))

    def check(self, chosen: Chosen) -> None:
        check_kind(chosen)

    def open(self, signal: Any, chosen: Chosen) -> Data:
        return kind_of(chosen).open(signal, chosen)

    def levels(self, chosen: Chosen) -> list[float]:
        return kind_of(chosen).levels(chosen)

    def variables(self, chosen: Chosen) -> Described:
        own = {name: (("threshold",), text) for name, text in kind_of(chosen).variables.items()}
        return BY_THRESHOLD | own | (_END if chosen[EventOptions].end_threshold else {})

    def shared(self, chosen: Chosen, step: float, span: float) -> dict[str, Any]:
        """The edges are round, so that studies agree on them. The first bin has no real floor."""
        options = chosen[EventOptions]
        if options.duration_edges:
            return {}
        low, high = math.floor(math.log10(step)), math.ceil(math.log10(span))
        edges = np.logspace(low, high, (options.bins or _BINS_PER_DECADE * (high - low)) + 1)
        edges[0] *= _SHORTEST
        return {"duration_edges": [float(f"{each:.6g}") for each in edges], "bins": None}

    def axes(self, chosen: Chosen) -> Axes:
        options = chosen[EventOptions]
        edges, sizes = np.array(options.duration_edges), RECORDED_SIZE_BINS
        axes = event_axes(np.array(options.thresholds), edges, options.phases)
        return {**axes, "size_bin": ("size bin", sizes), "size_edge": ("size edge", sizes + 1)}

    def measure(self, work: Measurement) -> None:
        kind, options, dataset = kind_of(work.chosen), work.chosen[EventOptions], work.dataset
        rows, events, edges, attributes = kind.find(work)
        thresholds = np.array([row["threshold"] for row in rows])
        for name, (text, values) in event_axes(thresholds, edges, options.phases).items():
            dataset.coords[name] = name, values, {"long_name": text}
        work.add_by_threshold(self.variables(work.chosen), rows)
        for name, text in {**EVENT_COLUMNS, **kind.columns}.items():
            if name in events:
                dataset[f"event_{name}"] = "event", events[name], {"long_name": text}
        has_threshold = int(options.threshold is not None)
        dataset.attrs |= attributes | {"data_kind": kind.name, "has_threshold": has_threshold}
        work.notes += kind.caveats(work)

    def sketch(self, work: Measurement) -> None:
        sketch = kind_of(work.chosen).sketch(work)
        work.dataset = work.dataset.merge(sketch, combine_attrs="no_conflicts")

    def summary(self, dataset: "xr.Dataset") -> Iterator[str]:
        for kind in KINDS:
            if kind.name == dataset.attrs["data_kind"]:
                yield from kind.summary(dataset)
        if "noise" in dataset.attrs:
            noise, rest = dataset.attrs["noise"], dataset.attrs["resting_level"]
            yield f"The noise is {noise:.3g}, about a resting level of {rest:.3g}."

    def summary_at(self, found: "xr.Dataset") -> Iterator[str]:
        from gyrescan.scans.measures.avalanches import words

        yield f"{words.counts(found)}."
