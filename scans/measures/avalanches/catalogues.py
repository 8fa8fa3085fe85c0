"""The runs above each threshold, as catalogues for the fits of exponents."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.data.lattice import common_unit
from gyrescan.scans.data.noise import typical_values
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.measures.avalanches.coarsening import coarsened
from gyrescan.scans.measures.avalanches.detection import Events, by_block, detect
from gyrescan.scans.measures.avalanches.options import EventOptions, Joining
from gyrescan.scans.measures.catalogue import Catalogue

_SLICES = 16


def catalogues(
    traces: Sequence[Trace],
    found: Sequence[Sequence[Events]],
    table: dict[str, Floats],
    options: EventOptions,
    joining: Joining,
) -> Iterator[Catalogue]:
    """One for each threshold. ``found`` is by trace and threshold, and ``table`` has all events.

    Durations are counted in samples where all share one step. On average that count is the true
    duration, whereas crossings drawn to a flat baseline add up to a whole step.
    """
    step = max(each.step for each in traces)
    counted = share_a_step(traces)
    durations, sizes = table["samples" if counted else "duration"], table["size"]
    typical = typical_values(traces)
    for threshold, floor, *events in zip(options.thresholds, options.floors, *found, strict=True):
        own, below = table["threshold"] == threshold, typical[typical <= floor]
        catalogue = Catalogue(durations[own].astype(float), sizes[own], None, step, counted)
        rest = float(np.median(below)) if len(below) else floor
        if rest < floor and below[0] < below[-1]:  # otherwise the threshold cuts nothing off
            detector = partial(_detected, threshold, floor, joining)
            again = partial(coarsened, traces, detector, floor, rest, step * counted)
            catalogue = catalogue._replace(coarsened=again)
        elif rest < floor and counted and common_unit(typical[len(below) :] - rest):
            # Any threshold under one count finds the same events, but spoils their whole sizes.
            floor, sums = rest, np.concatenate([*map(partial(_sums, rest), traces, events)])
            note = f"the signal is a count, so the exponents take sizes from {rest:g} up."
            catalogue = catalogue._replace(sizes=step * sums, size_note=note)
        yield catalogue._replace(
            shapes=partial(pooled_shares, traces, events, partial(_shares, floor))
        )


def share_a_step(traces: Sequence[Trace]) -> bool:
    step = max(each.step for each in traces)
    return all(each.times is None and each.step > step * (1 - 1e-6) for each in traces)


def _detected(
    threshold: float, floor: float, joining: Joining, trace: Trace, rise: float
) -> Events:
    return detect(trace, [threshold + rise], joining.min_duration, joining.merge, [floor + rise])[0]


def _sums(rest: float, trace: Trace, events: Events) -> Floats:
    """Of the samples of each event, above ``rest``."""
    sums = [np.empty(0)]
    for part in by_block(events.first):
        first, stop = events.first[part], events.stop[part]
        heights = trace.read(first[0], stop[-1] + 1) - rest
        sums.append(
            np.add.reduceat(heights, np.column_stack([first, stop]).ravel() - first[0])[::2]
        )
    return np.concatenate(sums)


def pooled_shares(
    traces: Sequence[Trace],
    found: Sequence[Events],
    shares: Callable[[Trace, Integers, Integers], Floats],
    chosen: Integers,
) -> Floats:
    """The shapes of the chosen events of all files, from the ``shares`` of some of one file."""
    rows, offset = [np.empty((0, _SLICES))], 0
    for trace, events in zip(traces, found, strict=True):
        own = chosen[(chosen >= offset) & (chosen < offset + len(events.first))] - offset
        first, stop, offset = events.first[own], events.stop[own], offset + len(events.first)
        for part in by_block(first):
            rows.append(shares(trace, first[part], stop[part]))
    return np.vstack(rows)


def _shares(floor: float, trace: Trace, first: Integers, stop: Integers) -> Floats:
    """Each sample holds from halfway to the one before until halfway to the one after."""
    low, high = first[0], stop[-1]
    heights = trace.read(low, high) - floor
    heights[~((heights > 0) & (heights < np.inf))] = 0
    if trace.times is None:
        bounds = np.arange(high - low + 1.0)
    else:
        times = trace.times[low - 1 : high + 1]
        bounds = (times[:-1] + times[1:]) / 2
        heights *= np.diff(bounds)
    return sliced(heights, bounds, first - low, stop - low)


def sliced(amounts: Floats, bounds: Floats, first: Integers, stop: Integers) -> Floats:
    """Each event's shares in equal slices, of ``amounts`` that are spread between ``bounds``."""
    slices = np.linspace(bounds[first], bounds[stop], _SLICES + 1, axis=1)
    areas = np.diff(np.interp(slices, bounds, np.append(0, amounts.cumsum())))
    total = areas.sum(axis=1, keepdims=True)
    # An event can be lost in the rounding of far larger ones before it.
    return np.asarray(np.divide(areas, total, np.full_like(areas, 1 / _SLICES), where=total > 0))
