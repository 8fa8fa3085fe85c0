"""The statistics of events that a catalogue lists, and that so have no shapes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.events.binning import Binning, empty_sums
from gyrescan.kernels.events.statistics import event_statistics
from gyrescan.scans.data.lists.rows import ListedData, Rows
from gyrescan.scans.measures.avalanches.options import EventOptions
from gyrescan.scans.measures.avalanches.reduction import Reduced, duration_edges, size_edges
from gyrescan.scans.measures.avalanches.variables import RECORDED_SIZE_BINS
from gyrescan.scans.measures.magnitudes.rounding import rounded
from gyrescan.scans.measures.waiting.waits import waits

_ROUNDING = 1e-6  # relative, so that a magnitude of 2.7 in single precision reaches 2.7


def tabulated(data: ListedData, options: EventOptions, shortest: float) -> Reduced:
    """A threshold is the least size or magnitude. Without one, all events are kept."""
    levels = [t - _ROUNDING * abs(t) for t in options.threshold or ()] or [-np.inf]
    tables = [_table(data, level, shortest) for level in levels]
    for table, threshold in zip(tables, options.thresholds, strict=True):
        table["threshold"] = np.full(len(table["size"]), threshold)
    events = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    durations = events["duration"][events["duration"] > 0]
    step = float(durations.min()) if len(durations) else 1.0
    edges = duration_edges(durations, step, len(levels), options.bins)
    if options.duration_edges:
        edges = np.array(options.duration_edges)
    sizes = size_edges(events["size"], whole=not (events["size"] % 1).any())
    if data.are_magnitudes and len(events["size"]):
        sizes = _between_magnitudes(events["magnitude"])
    binning, span = Binning(edges, sizes, options.phases), sum(map(_span, data.files))
    rows = [
        _statistics(table, binning, span)
        | {"threshold": threshold, "too_short_count": _too_short(data.files, level, shortest)}
        for table, threshold, level in zip(tables, options.thresholds, levels, strict=True)
    ]
    gaps = sum(len(np.unique(each.stretch)) - 1 for each in data.files)
    return Reduced(rows, events, edges, {"step": 0.0, "time_observed": span, "gap_count": gaps})


def _table(data: ListedData, level: float, shortest: float) -> dict[str, Any]:
    parts = [dict(_columns(each, index, level, shortest)) for index, each in enumerate(data.files)]
    table = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if data.are_magnitudes:
        table |= {"magnitude": table["size"], "size": 10 ** table["size"]}
    unknown = np.full(len(table["size"]), np.nan)
    shapeless = {"peak": unknown, "skewness": unknown, "samples": np.zeros(len(unknown), int)}
    return table | shapeless | {"full_size": table["size"]}


def _columns(rows: Rows, index: int, level: float, shortest: float) -> Iterator[tuple[str, Any]]:
    kept = (rows.values >= level) & ~(rows.duration < shortest)
    start, duration = rows.start[kept], rows.duration[kept]
    yield from {"start": start, "duration": duration, "size": rows.values[kept]}.items()
    yield "signal", np.full(len(start), index)
    # An event may begin and end inside a longer one, and the wait begins when both have ended.
    busy = np.maximum.accumulate(start + np.nan_to_num(duration)) - start
    yield "waiting", waits(start, busy, rows.stretch[kept])


def _too_short(files: Sequence[Rows], level: float, shortest: float) -> int:
    return sum(int(((each.values >= level) & (each.duration < shortest)).sum()) for each in files)


def _span(rows: Rows) -> float:
    """From the first event to the last, within each interval of observation."""
    return float(np.nansum(np.diff(rows.start)[np.diff(rows.stretch) == 0]))


def _between_magnitudes(magnitudes: Floats) -> Floats:
    """Edges of sizes that put as many of the rounded magnitudes in each bin."""
    values, step = rounded(magnitudes)
    width = step * (np.ptp(values) / step // RECORDED_SIZE_BINS + 1)
    return np.asarray(10 ** (values.min() - step / 2 + width * np.arange(RECORDED_SIZE_BINS + 1)))


@np.errstate(divide="ignore", invalid="ignore")
def _statistics(table: dict[str, Any], binning: Binning, span: float) -> dict[str, Any]:
    """Those of no events, where a catalogue cannot know them."""
    is_timed = table["duration"] > 0
    durations, edges = table["duration"][is_timed], binning.duration_edges
    count, total, size = (
        np.bincount(_bin(durations, edges), weights, len(edges) + 1)[1:-1]
        for weights in (None, durations, table["size"][is_timed])
    )
    sizes = np.histogram(table["size"], binning.size_edges)[0]
    return event_statistics(empty_sums(binning), binning) | {
        "event_count": count,
        "event_rate": count / (span or np.nan),
        "mean_duration": total / count,
        "mean_size": size / count,
        "duration_density": np.where(count, count / count.sum() / np.diff(edges), np.nan),
        "size_density": np.where(sizes, sizes / sizes.sum() / np.diff(binning.size_edges), np.nan),
        "longer_count": (durations > edges[-1]).sum(),
        "complete_count": len(is_timed),
        "overall_skewness": np.nan,
        "block_count": 0,
    }


def _bin(values: Floats, edges: Floats) -> Any:
    """Counted from 1. The last bin holds its upper edge too."""
    return edges.searchsorted(values, "right") - (values == edges[-1])
