"""The events that were found, and what could not be measured of them, in words."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gyrescan.scans.amounts import counted
from gyrescan.scans.data.trace import BLOCK, Trace
from gyrescan.scans.measures.avalanches.memory import FEWEST_BLOCKS
from gyrescan.scans.measures.measure import at_threshold, each_threshold

_NOUNS: dict[Any, str] = {"counts": "complete avalanche", "catalogue": "event"}
_FEW_BLOCKS = 11  # fewer cannot give p < 0.001


def counts(found: xr.Dataset) -> str:
    """How many events one threshold has."""
    floor = f", down to {float(found['end_threshold']):g}" if "end_threshold" in found else ""
    line = f"Threshold {float(found['threshold']):g}{floor}: "
    line = line if found.attrs.get("has_threshold", 1) else ""
    kind, count = found.attrs.get("data_kind"), int(found["complete_count"])
    line += counted(count, _NOUNS.get(kind, "complete event"))
    line += f", {int(found['censored_count'])} censored" * (kind != "catalogue")
    if short := int(found["too_short_count"]):
        line += f", {short:,} too short"
    return line


def caveats(dataset: xr.Dataset, own: Callable[[xr.Dataset], Iterable[str]]) -> Iterator[str]:
    """What a reader should know before quoting results. ``own`` tells it for one threshold."""
    if gaps := dataset.attrs["gap_count"]:
        yield f"{counted(gaps, 'gap')} in the data; events that touch one are censored."
    for threshold, found in each_threshold(dataset):
        yield from (at_threshold(dataset, threshold, each) for each in own(found))


def on_shapes(found: xr.Dataset, why_none: Callable[[], str]) -> Iterator[str]:
    """What could not be estimated, for any events that have shapes."""
    count, in_bins = int(found["complete_count"]), found["event_count"].to_numpy()
    if not count:
        yield (
            "no complete event, so shapes, skewness, distributions and the p-value could not be "
            f"estimated. {why_none()}"
        )
        return
    if count < FEWEST_BLOCKS:
        yield "too few events for the p-value to show an asymmetry, or to estimate distributions."
    if (blocks := int(found["block_count"])) < min(_FEW_BLOCKS, count):
        yield (
            f"the events are correlated over long times, which leaves {blocks} blocks to reverse, "
            f"so p cannot fall below {2.0 ** (1 - blocks):.2g}; a longer record would tell more."
        )
    if lone := int(((in_bins > 0) & np.isnan(found["skewness_of_mean_error"])).sum()):
        yield f"too few events to estimate errors in {counted(lone, 'duration bin')}."
    if outside := count - int(in_bins.sum()):
        yield f"{counted(outside, 'event')} outside the duration bins, and so in no mean shape."


def on_runs(found: xr.Dataset, traces: Sequence[Trace], smooth: float) -> Iterator[str]:
    yield from on_shapes(found, lambda: _extent(traces))
    if not found["complete_count"]:
        return
    if (share := float(found["share_above"])) > 0.9:
        yield f"the signal is above it {share:.0%} of the time; check --baseline and --invert."
    durations = found["event_duration"][found["event_threshold"] == found["threshold"]]
    if (share := float((durations < 3 * found.attrs["step"]).mean())) > 0.5:
        yield (
            f"{share:.0%} of the events last under three samples and may be noise; "
            "see --min-duration, --merge and --smooth."
        )
    if (share := float((durations < 8 * smooth).mean())) > 0.5:
        yield (
            f"{share:.0%} of the events last under eight smoothing widths, so the filter sets "
            "much of their shape and reduces their skewness."
        )


def _extent(traces: Sequence[Trace]) -> str:
    low, high = np.inf, -np.inf
    for trace in traces:
        for first in range(0, len(trace), BLOCK):
            values = trace.read(first, min(first + BLOCK, len(trace)))
            values = values[np.isfinite(values)]
            low, high = values.min(initial=low), values.max(initial=high)
    if low > high:
        return "The signal has no finite value."
    hint = "; --invert turns downward pulses up" if -low > 2 * abs(high) else ""
    return f"The signal runs from {low:.4g} to {high:.4g}{hint}."
