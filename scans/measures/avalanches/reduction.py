"""From the events of several traces to their statistics, by the simulation's own reduction."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.events.binning import (
    BATCHES,
    CENSORED,
    SIZE_COUNTS,
    TIME,
    TIME_ABOVE,
    Binning,
    empty_batch,
    empty_sums,
)
from gyrescan.kernels.events.sampled import reduce_runs
from gyrescan.kernels.events.statistics import event_statistics
from gyrescan.scans.data.trace import BLOCK, Trace, uniform
from gyrescan.scans.measures.avalanches.detection import Events
from gyrescan.scans.measures.avalanches.memory import FEWEST_BLOCKS, MOST_BLOCKS, block_count
from gyrescan.scans.measures.avalanches.options import EventOptions, check_shape_size
from gyrescan.scans.measures.avalanches.variables import EVENT_COLUMNS, RECORDED_SIZE_BINS

_BATCHES = 100  # of consecutive events, whose scatter gives the errors


class Reduced(NamedTuple):
    rows: list[dict[str, Any]]
    """The statistics at each threshold."""
    events: dict[str, Any]
    """The table of all complete events."""
    duration_edges: Floats


def reduce_all(
    traces: Sequence[Trace], options: EventOptions, found: list[list[Events]]
) -> Reduced:
    """Over common bins. ``found`` is by trace and threshold."""
    step = max(trace.step for trace in traces)
    if options.duration_edges is None:
        durations = [events.duration for events in itertools.chain(*found)]
        edges = duration_edges(np.concatenate(durations), step, len(found[0]), options.bins)
    else:
        edges = np.array(options.duration_edges)
    check_shape_size(len(options.threshold), len(edges) - 1, options.phases)
    # The sizes are known only after the reduction, so their histogram is filled in then.
    binning = Binning(edges, np.zeros(RECORDED_SIZE_BINS + 1), options.phases)
    reduced = [
        _in_blocks(traces, events, floor, binning)
        for floor, *events in zip(options.floors, *found, strict=True)
    ]
    for threshold, (_, table, _) in zip(options.threshold, reduced, strict=True):
        table["threshold"] = np.full(len(table["size"]), threshold)
    events = {
        name: np.concatenate([table[name] for _, table, _ in reduced]) for name in EVENT_COLUMNS
    }
    sizes = events["size"][_within(events["duration"], edges) & (events["size"] > 0)]
    size_edges = _log_edges(sizes if len(sizes) else np.ones(1), RECORDED_SIZE_BINS)
    binning = binning._replace(size_edges=size_edges)

    rows = []
    for (sums, table, blocks), *detected in zip(reduced, *found, strict=True):
        binned = table["size"][_within(table["duration"], edges)]
        sums[SIZE_COUNTS : SIZE_COUNTS + RECORDED_SIZE_BINS] = np.histogram(binned, size_edges)[0]
        skewness = table["skewness"]
        totals = {
            "complete_count": len(skewness),
            "too_short_count": sum(each.too_short for each in detected),
            "overall_skewness": skewness.mean() if len(skewness) else np.nan,
            "block_count": blocks,
        }
        rows.append({**event_statistics(sums, binning), **totals})
    return Reduced(rows, events, edges)


def _within(durations: Floats, edges: Floats) -> Any:
    return (durations >= edges[0]) & (durations <= edges[-1])


def _log_edges(values: Floats, count: int) -> Floats:
    """Unequal margins keep round values off the edges, where rounding would pick their bin."""
    low, high = values.min() * (1 - 1e-6), values.max() * (1 + math.pi * 1e-6)
    return np.geomspace(*((low, high) if high > 1.01 * low else (low / 1.2, high * 1.3)), count + 1)


def duration_edges(durations: Floats, step: float, thresholds: int, bins: int | None) -> Floats:
    """Logarithmic bins that hold every event.

    The first one stretches down to the shortest event, since a signal that grazes the threshold
    gives arbitrarily short ones.
    """
    if not len(durations):
        return np.geomspace(step, 10 * step, (bins or 1) + 1)
    usual = durations[durations >= max(step, np.quantile(durations, 0.02, method="lower"))]
    usual = usual if len(usual) else durations
    if bins is None:
        decades = math.log10(usual.max() / usual.min())
        count = len(durations) / thresholds
        per_decade = min(math.log10(count), 6)
        bins = min(max(round(per_decade * decades), 8), math.ceil(math.sqrt(count) / 2))
        bins = bins if decades > 0.01 else 1
    edges = _log_edges(usual, bins)
    edges[0] = min(edges[0], durations.min() * (1 - 1e-6))
    return edges


def duration_cuts(durations: Floats, step: float) -> Floats:
    """The edges by which events are ranked in tests. They ignore the bins that a user asks for."""
    return duration_edges(durations, step, 1, None)


def _in_blocks(
    traces: Sequence[Trace], found: Sequence[Events], threshold: float, binning: Binning
) -> tuple[Floats, dict[str, Any], int]:
    """The sums, the events, and the number of nearly independent blocks that those make.

    Where the events have a long memory, the bins' errors are taken from such blocks.
    """
    sums, table = reduce_events(traces, found, threshold, binning, _BATCHES)
    duration = table["duration"]
    cuts = duration_cuts(duration, max(trace.step for trace in traces))
    blocks = block_count(table["start"], duration, table["skewness"], cuts)
    if blocks < min(MOST_BLOCKS, len(duration)):
        coarse, _ = reduce_events(traces, found, threshold, binning, blocks)
        shape, first = (len(binning.duration_edges) - 1, -1), SIZE_COUNTS + RECORDED_SIZE_BINS
        rows, coarse_rows = sums[first:].reshape(shape), coarse[first:].reshape(shape)
        # A bin whose events all come from one part of the record would be left with no error.
        spread_out = coarse_rows[:, BATCHES] >= FEWEST_BLOCKS - 1
        rows[spread_out] = coarse_rows[spread_out]
    return sums, table, blocks


def reduce_events(
    traces: Sequence[Trace],
    found: Sequence[Events],
    threshold: float,
    binning: Binning,
    batches: int,
) -> tuple[Floats, dict[str, Any]]:
    """The sums and the event table of one threshold."""
    counts = [len(events.first) for events in found]
    sums, batch = empty_sums(binning), empty_batch(binning)
    measures = np.empty((sum(counts), 4))
    batch_length = max(sum(counts) // batches, 1)
    results = np.split(measures, np.cumsum(counts)[:-1])
    for trace, events, result in zip(traces, found, results, strict=True):
        sums[[TIME, TIME_ABOVE, CENSORED]] += (
            events.time_observed,
            events.time_above,
            events.censored,
        )
        new_batch = np.arange(len(result)) % batch_length == 0
        cuts = np.unique(events.first // BLOCK, return_index=True)[1]
        for part in itertools.starmap(slice, itertools.pairwise([*cuts, len(result)])):
            first, stop = events.first[part], events.stop[part]
            low, high = first[0] - 1, stop[-1] + 1
            reduce_runs(
                uniform(trace.read(low, high)),
                np.empty(0) if trace.times is None else trace.times[low:high],
                trace.step,
                threshold,
                first - low,
                stop - low,
                new_batch[part],
                sums,
                batch,
                binning,
                result[part],
            )
    return sums, {
        "start": np.concatenate([events.start for events in found]),
        **dict(zip(("duration", "size", "peak", "skewness"), measures.T, strict=True)),
        "samples": np.concatenate([events.stop - events.first for events in found]),
        "signal": np.repeat(np.arange(len(counts)), counts),
    }
