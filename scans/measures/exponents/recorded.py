"""Adding the exponents at each threshold to an analysis."""

import itertools
from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.data.options import Options
from gyrescan.scans.data.trace import BLOCK, Trace
from gyrescan.scans.measures.avalanches.detection import Events
from gyrescan.scans.measures.exponents.estimation import Catalogue, estimate
from gyrescan.scans.measures.exponents.variables import EXPONENT_VARIABLES

_SLICES = 16


def with_exponents(
    dataset: xr.Dataset,
    recordings: Sequence[Trace],
    found: Sequence[Sequence[Events]],
    options: Options,
) -> tuple[xr.Dataset, list[str]]:
    """With its notes. ``found`` is by recording and threshold.

    Durations are counted in samples where all share one step. On average that count is the true
    duration, whereas crossings drawn to a flat baseline add up to a whole step.
    """
    step = max(each.step for each in recordings)
    counted = all(each.times is None and each.step > step * (1 - 1e-6) for each in recordings)
    durations, sizes, thresholds = (
        dataset[f"event_{name}"].to_numpy()
        for name in ("samples" if counted else "duration", "size", "threshold")
    )
    rows, notes = [], []
    for threshold, floor, *events in zip(options.threshold, options.floors, *found, strict=True):
        own, shapes = thresholds == threshold, partial(_pooled_shares, recordings, events, floor)
        catalogue = Catalogue(durations[own].astype(float), sizes[own], shapes, step, counted)
        exponents = estimate(catalogue, options, options.seed)
        rows.append(exponents.values)
        notes += [f"Threshold {threshold:g}: {note}" for note in exponents.notes]
    variables = {
        name: ("threshold", [row[name] for row in rows], {"long_name": text})
        for name, text in EXPONENT_VARIABLES.items()
    }
    return dataset.assign(variables), notes


def _pooled_shares(
    recordings: Sequence[Trace], found: Sequence[Events], floor: float, chosen: Integers
) -> Floats:
    rows, offset = [np.empty((0, _SLICES))], 0
    for recording, events in zip(recordings, found, strict=True):
        own = chosen[(chosen >= offset) & (chosen < offset + len(events.first))] - offset
        first, stop, offset = events.first[own], events.stop[own], offset + len(events.first)
        cuts = np.unique(first // BLOCK, return_index=True)[1]
        for part in itertools.starmap(slice, itertools.pairwise([*cuts, len(own)])):
            rows.append(_shares(recording, floor, first[part], stop[part]))
    return np.vstack(rows)


def _shares(recording: Trace, floor: float, first: Integers, stop: Integers) -> Floats:
    """Each sample holds from halfway to the one before until halfway to the one after."""
    low, high = first[0], stop[-1]
    heights = recording.read(low, high) - floor
    heights[~((heights > 0) & (heights < np.inf))] = 0
    if recording.times is None:
        bounds = np.arange(high - low + 1.0)
    else:
        times = recording.times[low - 1 : high + 1]
        bounds = (times[:-1] + times[1:]) / 2
        heights *= np.diff(bounds)
    slices = np.linspace(bounds[first - low], bounds[stop - low], _SLICES + 1, axis=1)
    areas = np.diff(np.interp(slices, bounds, np.append(0, heights.cumsum())))
    total = areas.sum(axis=1, keepdims=True)
    # An event can be lost in the rounding of far larger ones before it.
    return np.asarray(np.divide(areas, total, np.full_like(areas, 1 / _SLICES), where=total > 0))
