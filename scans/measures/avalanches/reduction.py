"""From the events of several recordings to one dataset, by the simulation's own reduction."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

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
from gyrescan.kernels.events.variables import EVENT_VARIABLES, event_axes
from gyrescan.scans.data.options import Options, check_shape_size
from gyrescan.scans.data.trace import BLOCK, Trace, uniform
from gyrescan.scans.measures.avalanches.detection import Events, detect
from gyrescan.scans.measures.reversal.memory import FEWEST_BLOCKS, MOST_BLOCKS
from gyrescan.scans.measures.reversal.randomisation import Reversal, reversal_test

_BATCHES = 100  # of consecutive events, whose scatter gives the errors
_SIZE_BINS = 24

_TOTALS = {
    "complete_count": "number of complete events",
    "too_short_count": "number of events below the minimum duration",
    "overall_skewness": "mean skewness of all complete events",
    "overall_skewness_error": "standard error of the mean skewness of all complete events",
    "p_value": "chance of so much asymmetry if blocks of events were reversed at random",
    "block_count": "number of blocks of consecutive events behind the p-value",
    "asymmetry_cut": "least duration of the events that are most clearly asymmetric; 0 for all",
}
EVENT_COLUMNS = {
    "start": "time at which the event rises through the threshold",
    "duration": "duration of the event",
    "size": "area above the threshold",
    "peak": "greatest height above the threshold",
    "skewness": "skewness of the event's profile",
    "threshold": "threshold of the event",
    "signal": "index of the event's signal, among those in the attribute 'signals'",
    "samples": "number of samples from the event's first to its last",
}


def detect_all(recordings: Sequence[Trace], options: Options) -> list[list[Events]]:
    """By recording and threshold."""
    given = options.threshold, options.min_duration, options.merge, options.floors
    return [detect(recording, *given) for recording in recordings]


def measure(
    recordings: Sequence[Trace], options: Options, found: list[list[Events]] | None = None
) -> xr.Dataset:
    """Statistics for each threshold over common bins, and the table of complete events."""
    found = found or detect_all(recordings, options)
    step = max(recording.step for recording in recordings)
    if options.duration_edges is None:
        durations = [events.duration for events in itertools.chain(*found)]
        edges = _duration_edges(np.concatenate(durations), step, len(found[0]), options.bins)
    else:
        edges = np.array(options.duration_edges)
    check_shape_size(len(options.threshold), len(edges) - 1, options.phases)
    # The sizes are known only after the reduction, so their histogram is filled in then.
    binning = Binning(edges, np.zeros(_SIZE_BINS + 1), options.phases)
    reduced = [
        _tested(recordings, events, floor, binning, options.seed)
        for floor, *events in zip(options.floors, *found, strict=True)
    ]
    for threshold, (_, table, _) in zip(options.threshold, reduced, strict=True):
        table["threshold"] = np.full(len(table["size"]), threshold)
    events = {
        name: np.concatenate([table[name] for _, table, _ in reduced]) for name in EVENT_COLUMNS
    }
    sizes = events["size"][_within(events["duration"], edges) & (events["size"] > 0)]
    binning = binning._replace(
        size_edges=_log_edges(sizes if len(sizes) else np.ones(1), _SIZE_BINS)
    )

    rows = []
    for (sums, table, reversal), *detected in zip(reduced, *found, strict=True):
        binned = table["size"][_within(table["duration"], edges)]
        sums[SIZE_COUNTS : SIZE_COUNTS + _SIZE_BINS] = np.histogram(binned, binning.size_edges)[0]
        duration, skewness = table["duration"], table["skewness"]
        totals = {
            "complete_count": len(duration),
            "too_short_count": sum(each.too_short for each in detected),
            "overall_skewness": skewness.mean() if len(skewness) else np.nan,
            "overall_skewness_error": reversal.error,
            "p_value": reversal.p_value,
            "block_count": reversal.blocks,
            "asymmetry_cut": reversal.cut,
        }
        rows.append({**event_statistics(sums, binning), **totals})
    dataset = _dataset(rows, events, binning, options.threshold)
    if options.end_threshold:
        described = {"long_name": "level at which events end, and from which they are measured"}
        dataset["end_threshold"] = "threshold", options.floors, described
    return dataset.assign_attrs(
        step=step,
        time_observed=sum(each[0].time_observed for each in found),
        gap_count=sum(each[0].gaps for each in found),
    )


def _within(durations: Floats, edges: Floats) -> Any:
    return (durations >= edges[0]) & (durations <= edges[-1])


def _log_edges(values: Floats, count: int) -> Floats:
    """Unequal margins keep round values off the edges, where rounding would pick their bin."""
    low, high = values.min() * (1 - 1e-6), values.max() * (1 + math.pi * 1e-6)
    return np.geomspace(*((low, high) if high > 1.01 * low else (low / 1.2, high * 1.3)), count + 1)


def _duration_edges(durations: Floats, step: float, thresholds: int, bins: int | None) -> Floats:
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


def _tested(
    recordings: Sequence[Trace],
    found: Sequence[Events],
    threshold: float,
    binning: Binning,
    seed: int,
) -> tuple[Floats, dict[str, Any], Reversal]:
    """Where the test finds a long memory, the bins' errors need its long blocks as well."""
    sums, table = _reduce(recordings, found, threshold, binning, _BATCHES)
    duration, step = table["duration"], max(recording.step for recording in recordings)
    cuts = _duration_edges(duration, step, 1, None)  # the same whatever else is asked for
    reversal = reversal_test(table["start"], duration, table["skewness"], cuts, seed)
    if reversal.blocks < min(MOST_BLOCKS, len(duration)):
        coarse, _ = _reduce(recordings, found, threshold, binning, reversal.blocks)
        shape, first = (len(binning.duration_edges) - 1, -1), SIZE_COUNTS + _SIZE_BINS
        rows, coarse_rows = sums[first:].reshape(shape), coarse[first:].reshape(shape)
        # A bin whose events all come from one part of the record would be left with no error.
        spread_out = coarse_rows[:, BATCHES] >= FEWEST_BLOCKS - 1
        rows[spread_out] = coarse_rows[spread_out]
    return sums, table, reversal


def _reduce(
    recordings: Sequence[Trace],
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
    for recording, events, result in zip(recordings, found, results, strict=True):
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
                uniform(recording.read(low, high)),
                np.empty(0) if recording.times is None else recording.times[low:high],
                recording.step,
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


def _dataset(
    rows: Sequence[dict[str, Any]],
    events: dict[str, Any],
    binning: Binning,
    thresholds: Sequence[float],
) -> xr.Dataset:
    described = {**EVENT_VARIABLES, **{name: ((), text) for name, text in _TOTALS.items()}}
    variables: dict[str, Any] = {}
    for name, (dimensions, long_name) in described.items():
        values = np.array([row[name] for row in rows], int if name.endswith("_count") else float)
        variables[name] = (("threshold", *dimensions), values, {"long_name": long_name})
    for name, long_name in EVENT_COLUMNS.items():
        variables[f"event_{name}"] = ("event", events[name], {"long_name": long_name})
    axes = event_axes(np.array(thresholds), binning.duration_edges, binning.phases)
    coordinates = {
        name: (name, values, {"long_name": text}) for name, (text, values) in axes.items()
    }
    return xr.Dataset(variables, coordinates)
