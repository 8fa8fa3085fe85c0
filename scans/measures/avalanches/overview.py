"""A sketch of the first signal, small enough to store, from which a report can draw it."""

import itertools
import json
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr

from gyrescan.scans.data.options import Preparation
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.measures.measure import Measurement

_COLUMNS = 1500
"""Of an envelope. A stretch of up to four times as many samples is kept whole."""


Extremes = Callable[[int, int], tuple[float, float]]
"""The least and the greatest sample from one index up to another."""


def overview(work: Measurement, extremes: Extremes | None = None) -> xr.Dataset:
    """The variables ``whole`` and ``close``, with the words that a report puts around them."""
    trace = work.traces[0]
    attributes = heading(work, trace.source, len(work.traces) - 1)
    attributes["quantity"] = _quantity(trace, work.chosen[Preparation])
    stretches = {"whole": (0, len(trace)), "close": _around_an_event(trace, work.dataset)}
    extremes = extremes or partial(_extremes, trace)
    envelopes = {name: _envelope(trace, extremes, name, *ends) for name, ends in stretches.items()}
    return xr.Dataset(envelopes, attrs=attributes)


def heading(work: Measurement, source: str, others: int) -> dict[str, Any]:
    return {
        "title": PurePath(source).name[:80] + f" and {others} more" * bool(others),
        "pooled": others,
        "changed_options": json.dumps(work.chosen.values(changed=True)),
    }


def shown_events(dataset: xr.Dataset) -> xr.Dataset:
    """Those of the first signal at the first threshold."""
    own = (dataset["event_threshold"] == dataset["threshold"][0]) & (dataset["event_signal"] == 0)
    return dataset[["event_start", "event_duration", "event_peak"]].isel(event=own.to_numpy())


def _around_an_event(trace: Trace, dataset: xr.Dataset) -> tuple[int, int]:
    """One that is long enough to have a shape, and yet no rarity."""
    starts, durations, _ = (each.to_numpy() for each in shown_events(dataset).values())
    if not len(starts):
        return 0, min(len(trace), 500)
    chosen = np.argsort(durations)[int(0.97 * (len(starts) - 1))]
    middle, reach = starts[chosen] + durations[chosen] / 2 - trace.start, 4 * durations[chosen]
    first, last = trace.index(middle - reach), trace.index(middle + reach)
    return max(first - 2, 0), min(last + 1, len(trace))


def _extremes(trace: Trace, first: int, stop: int) -> tuple[float, float]:
    values = trace.read(first, stop)
    return np.fmin.reduce(values), np.fmax.reduce(values)


def _envelope(
    trace: Trace, extremes: Extremes, name: str, first: int, stop: int
) -> tuple[Any, ...]:
    """For each column: the time of its first and last sample, and its least and greatest value."""
    if crowded := stop - first > 4 * _COLUMNS:
        edges = np.linspace(first, stop, _COLUMNS + 1).astype(int)
        pieces = itertools.pairwise(edges)
        low, high = np.array([extremes(start, end + 1) for start, end in pieces]).T
        times, until = (trace.start + trace.time(i) for i in (edges[:-1], edges[1:] - 1))
    else:
        low = high = trace.read(first, stop)
        times = until = trace.start + trace.time(np.arange(first, stop))
    values = np.array([times, until, low, high])
    return ("envelope", f"{name}_column"), values, {"crowded": int(crowded)}


def _quantity(trace: Trace, options: Preparation) -> str:
    name = trace.name[:30] or "signal"
    if trace.unit and trace.unit not in name and not options.derivative and options.scale == 1:
        name += f" ({trace.unit})"
    name = f"d{name}/dt" if options.derivative else name
    if options.baseline or options.baseline_window:
        name = f"{name} − baseline"
        name = f"({name})" if options.invert or options.scale != 1 else name
    factor = "" if options.scale == 1 else f"{options.scale:g} × "
    return f"{'−' * options.invert}{factor}{name}"
