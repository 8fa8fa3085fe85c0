"""From the events of several traces to their statistics, by the simulation's own reduction."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats, Mask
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
from gyrescan.scans.data.trace import Trace, uniform
from gyrescan.scans.measures.avalanches.detection import Events, areas, by_block
from gyrescan.scans.measures.avalanches.memory import FEWEST_BLOCKS, MOST_BLOCKS, block_count
from gyrescan.scans.measures.avalanches.options import EventOptions, check_shape_size
from gyrescan.scans.measures.avalanches.variables import EVENT_COLUMNS, RECORDED_SIZE_BINS
from gyrescan.scans.measures.avalanches.whole import spread_over_multiples, whole_edges

_BATCHES = 100  # of consecutive events, whose scatter gives the errors


Profiles = Callable[[Mask, Floats, Floats, Binning, Floats], None]
"""Adds events to the sums. It takes the last five arguments of `reduce_runs`."""


class Shaped(NamedTuple):
    """The events of one file at one threshold, and the way to their profiles."""

    events: Events
    profiles: Profiles
    full_sizes: Callable[[Floats], Floats] = np.asarray
    """From the sizes."""


class Reduced(NamedTuple):
    rows: list[dict[str, Any]]
    """Each ``threshold``, with its statistics."""
    events: dict[str, Any]
    """The table of all complete events."""
    duration_edges: Floats
    attributes: dict[str, Any]
    """``step``, ``time_observed`` and ``gap_count``."""


def reduce_all(
    found: Sequence[Sequence[Shaped]], options: EventOptions, step: float, whole: bool = False
) -> Reduced:
    """Over common bins. ``found`` is by file and threshold.

    Events are ``whole`` if their sizes are counts, and their durations multiples of the ``step``.
    """
    if options.duration_edges is None:
        durations = [each.events.duration for each in itertools.chain(*found)]
        edges = duration_edges(np.concatenate(durations), step, len(found[0]), options.bins)
    else:
        edges = np.array(options.duration_edges)
    check_shape_size(len(options.thresholds), len(edges) - 1, options.phases)
    # The sizes are known only after the reduction, so their histogram is filled in then.
    binning = Binning(edges, np.zeros(RECORDED_SIZE_BINS + 1), options.phases)
    reduced = [_in_blocks(each, binning, step) for each in zip(*found, strict=True)]
    for threshold, (_, table, _) in zip(options.thresholds, reduced, strict=True):
        table["threshold"] = np.full(len(table["size"]), threshold)
    events = {
        name: np.concatenate([table[name] for _, table, _ in reduced]) for name in EVENT_COLUMNS
    }
    sizes = events["size"][_within(events["duration"], edges) & (events["size"] > 0)]
    binning = binning._replace(size_edges=size_edges(sizes, whole))

    rows = []
    for threshold, (sums, table, blocks), *detected in zip(
        options.thresholds, reduced, *found, strict=True
    ):
        binned = table["size"][_within(table["duration"], edges)]
        histogram = np.histogram(binned, binning.size_edges)[0]
        sums[SIZE_COUNTS : SIZE_COUNTS + RECORDED_SIZE_BINS] = histogram
        skewness = table["skewness"]
        totals = {
            "threshold": threshold,
            "complete_count": len(skewness),
            "too_short_count": sum(each.events.too_short for each in detected),
            "overall_skewness": skewness.mean() if len(skewness) else np.nan,
            "block_count": blocks,
        }
        rows.append(row := {**event_statistics(sums, binning), **totals})
        if whole:
            row["duration_density"] = spread_over_multiples(row["duration_density"], edges, step)
    attributes = {
        "step": step,
        "time_observed": sum(each[0].events.time_observed for each in found),
        "gap_count": sum(each[0].events.gaps for each in found),
    }
    return Reduced(rows, events, edges, attributes)


def size_edges(sizes: Floats, whole: bool) -> Floats:
    edges = whole_edges if whole and sizes.max(initial=0) < 2**50 else _log_edges
    return edges(sizes if len(sizes) else np.ones(1), RECORDED_SIZE_BINS)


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
    found: Sequence[Shaped], binning: Binning, step: float
) -> tuple[Floats, dict[str, Any], int]:
    """The sums, the events, and the number of nearly independent blocks that those make.

    Where the events have a long memory, the bins' errors are taken from such blocks.
    """
    sums, table = reduce_events(found, binning, _BATCHES)
    duration = table["duration"]
    cuts = duration_cuts(duration, step)
    blocks = block_count(table["start"], duration, table["skewness"], cuts)
    if blocks < min(MOST_BLOCKS, len(duration)):
        coarse, _ = reduce_events(found, binning, blocks)
        shape, first = (len(binning.duration_edges) - 1, -1), SIZE_COUNTS + RECORDED_SIZE_BINS
        rows, coarse_rows = sums[first:].reshape(shape), coarse[first:].reshape(shape)
        # A bin whose events all come from one part of the record would be left with no error.
        spread_out = coarse_rows[:, BATCHES] >= FEWEST_BLOCKS - 1
        rows[spread_out] = coarse_rows[spread_out]
    return sums, table, blocks


def reduce_events(
    found: Sequence[Shaped], binning: Binning, batches: int
) -> tuple[Floats, dict[str, Any]]:
    """The sums and the event table of one threshold."""
    counts = [len(events.first) for events, *_ in found]
    sums, batch = empty_sums(binning), empty_batch(binning)
    measures = np.empty((sum(counts), 4))
    batch_length = max(sum(counts) // batches, 1)
    results = np.split(measures, np.cumsum(counts)[:-1])
    for (events, profiles, _), result in zip(found, results, strict=True):
        sums[[TIME, TIME_ABOVE, CENSORED]] += (
            events.time_observed,
            events.time_above,
            events.censored,
        )
        profiles(np.arange(len(result)) % batch_length == 0, sums, batch, binning, result)
    return sums, {
        "start": np.concatenate([events.start for events, *_ in found]),
        **dict(zip(("duration", "size", "peak", "skewness"), measures.T, strict=True)),
        "samples": np.concatenate([events.stop - events.first for events, *_ in found]),
        "signal": np.repeat(np.arange(len(counts)), counts),
        "waiting": np.concatenate([events.waiting for events, *_ in found]),
        "full_size": np.concatenate(
            [each.full_sizes(result[:, 1]) for each, result in zip(found, results, strict=True)]
        ),
    }


def above(trace: Trace, events: Events, floor: float, is_merged: bool = False) -> Shaped:
    """Runs of samples, whose profiles are the straight lines between them, less the ``floor``."""

    def full_sizes(sizes: Floats) -> Floats:
        return areas(trace, events, floor) if is_merged else sizes + floor * events.duration

    return Shaped(events, partial(_add_runs, trace, events, floor), full_sizes)


def _add_runs(
    trace: Trace,
    events: Events,
    floor: float,
    new_batch: Mask,
    sums: Floats,
    batch: Floats,
    binning: Binning,
    measures: Floats,
) -> None:
    for part in by_block(events.first):
        first, stop = events.first[part], events.stop[part]
        low, high = first[0] - 1, stop[-1] + 1
        reduce_runs(
            uniform(trace.read(low, high)),
            np.empty(0) if trace.times is None else trace.times[low:high],
            trace.step,
            floor,
            first - low,
            stop - low,
            new_batch[part],
            sums,
            batch,
            binning,
            measures[part],
        )
