"""Views of one scan, each from a single pass over the columns that it filters by."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gyrescan.kernels.arrays import Integers
from gyrescan.scans.amounts import counted
from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.query import Query
from gyrescan.scans.queries.rows import rows
from gyrescan.scans.queries.selection import POINT, Selection, ahead
from gyrescan.scans.queries.thresholds import (
    chosen_by,
    narrowed,
    of_points,
    on_threshold,
    thresholds_of,
)
from gyrescan.scans.specification.values import SameAs
from gyrescan.scans.storage.results import Results
from gyrescan.scans.views.explorer.bins import BEYOND, NO_VALUE, NOT_POSITIVE, Bins, Scaled, bins_of
from gyrescan.scans.views.explorer.shelf import Shelf
from gyrescan.scans.views.explorer.tally import Tally
from gyrescan.scans.views.explorer.views import ROWS, Axis, Cells, Choices, Histogram, View
from gyrescan.scans.views.plots.kinds import Scale
from gyrescan.scans.views.plots.source import Plotted
from gyrescan.scans.views.plots.survey import Extent

ACROSS, UP, BARS = 240, 160, 32
MOST_CLASSES = 6
PREVIEW_POINTS = 1_000_000


class Explorer:
    """It remembers what it has seen of each chunk, so it must not outlive a change to one."""

    def __init__(self, results: Results, shelf: Shelf) -> None:
        self.source, self._shelf = Plotted(results, Query()), shelf
        self._extents: dict[str, tuple[Extent, set[int]]] = {}
        self._identity, self._lock = object(), threading.Lock()
        self._at_threshold: dict[int, Explorer] = {}

    def view(self, choices: Choices, check: Callable[[], None] = lambda: None) -> View:
        """``check`` is called after each chunk, and may raise to give the view up."""
        results = self.source.results
        query = Query.parse(choices.where, sort=choices.sort, labels=self.source.words)
        index = choices.threshold
        if on_threshold(results, query):
            index, *others = chosen_by(results, query)
            if others:
                raise InputError("a view has one threshold; choose it with ==", "where")
        if index not in self._at_threshold and len(thresholds_of(results)):
            self._at_threshold.setdefault(index, Explorer(narrowed(results, [index]), self._shelf))
        return self._at_threshold.get(index, self)._view(choices, of_points(results, query), check)

    def _view(self, choices: Choices, query: Query, check: Callable[[], None]) -> View:
        source, results = self.source, self.source.results
        roles = {"x": choices.x, "y": choices.y} | (
            {"color": choices.color} if choices.color else {}
        )
        for role, name in roles.items():
            source.check(name, role)
        chunks = written = results.written()
        if choices.preview:
            chunks = _spread(written, math.ceil(PREVIEW_POINTS / results.chunk_size))
        selection = Selection({"": results}, query, coded=True)
        self._survey([*roles.values(), *self._parameters], chunks, check)

        x, y = (
            self._bins(roles[role], count, getattr(choices, f"{role}_scale"), choices.limits(role))
            for role, count in (("x", ACROSS), ("y", UP))
        )
        varying = [self._bins(name, BARS) for name in self._parameters]
        varying = [each for each in varying if len(each.edges) > 2]
        errors = {f"{role}_error": f"{roles[role]}_error" for role in "xy"}
        marked = {"point": "point", **roles}
        marked |= {role: name for role, name in errors.items() if name in results.variables}
        heat_map = x.name != y.name and all(
            not each.even and len(each.edges) > 2 and f"{each.name}_error" not in results.variables
            for each in (x, y)
        )
        tally = Tally(
            (y, x),
            results.variables.get(choices.color, POINT) if choices.color else None,
            varying,
            {} if heat_map else marked,
            lambda key, dtype, compute: self._shelf.get((self._identity, key), dtype, compute),
            check,
        )
        matched, places = selection.ranked(choices.page * ROWS, None, tally, chunks)

        counts, markers = tally.counts[:BEYOND, :BEYOND], tally.markers
        means: Any = tally.means[:BEYOND, :BEYOND].ravel().tolist() if choices.color else None
        color = self._colours(choices.color, choices.color_scale) if choices.color else None
        if matched:
            notes = [*_left_out(x, y, tally.counts), *self._remarks(x, y, color)]
        else:
            notes = [
                "No points match." if written and choices.where else "No point is finished yet."
            ]
        return View(
            matched=matched,
            shown=int(counts.sum()),
            share=len(chunks) / len(written) if written else 1,
            notes=[*dict.fromkeys(notes)],
            x=Axis(**vars(x)),
            y=Axis(**vars(y)),
            color=Axis(**vars(color)) if color else None,
            heat_map=heat_map,
            cells=None if markers else Cells(counts=counts.ravel().tolist(), means=means),
            markers={role: each.tolist() for role, each in markers.items()} if markers else None,
            histograms=[
                Histogram(**vars(bins), counts=each.tolist())
                for bins, each in zip(varying, tally.histograms, strict=True)
            ],
            points=rows(
                Selection({"": results}, query).fetch(places[:, (choices.page - 1) * ROWS :])
            ),
        )

    @property
    def _parameters(self) -> list[str]:
        """Those that may vary, and are no copy of another."""
        source, specification = self.source, self.source.specification
        instrument = specification.instrument_values if specification else {}
        given = ((specification and specification.parameters) or {}) | instrument
        return [
            name
            for name in (*source.subject.names, *instrument)
            if name in source.results.variables and not isinstance(given.get(name), SameAs | float)
        ]

    def _survey(
        self, names: Sequence[str], chunks: Sequence[int], check: Callable[[], None]
    ) -> None:
        """Widen the extents by the chunks that they have not seen."""
        results = self.source.results

        def widen(at: tuple[str, int]) -> None:
            (name, chunk), (extent, seen) = at, self._extents[at[0]]
            if name == "point":
                values = np.arange(results.points_of(chunk).start, results.points_of(chunk).stop)
            else:
                values = results.read(name, chunk)
            with self._lock:
                extent.add(values)
                seen.add(chunk)

        for name in dict.fromkeys(names):
            _, seen = self._extents.setdefault(name, (Extent(self.source, name), set()))
            for _ in ahead(widen, ((name, chunk) for chunk in chunks if chunk not in seen)):
                check()

    def _bins(
        self,
        name: str,
        count: int,
        scale: Scale | None = None,
        limits: tuple[float, float] | None = None,
    ) -> Bins:
        extent, seen = self._extents[name]
        with self._lock:
            extent, points = replace(extent), len(seen) * self.source.results.chunk_size
        points = min(points, self.source.results.count)
        if limits and limits[0] <= 0:
            if scale == "log":
                raise InputError(f"a log axis of {name} cannot reach zero; reset the zoom", "range")
            scale = "linear"
        return bins_of(extent, count, points, scale, limits)

    def _colours(self, name: str, scale: Scale | None) -> Bins:
        """One bin from the least value to the greatest, with the levels of a few classes."""
        scale = scale or ("linear" if name == self.source.subject.skewness else None)
        with self._lock:
            extent = Scaled(**vars(self._extents[name][0]), asked=scale)
        is_discrete = extent.linear or (self.source.is_measured and name in self._parameters)
        few = extent.levels is not None and is_discrete and len(extent.levels) <= MOST_CLASSES
        levels = tuple(extent.levels.tolist()) if few and extent.levels is not None else None
        return Bins(name, extent.scale, extent.limits, levels)

    def _remarks(self, x: Bins, y: Bins, color: Bins | None) -> Iterator[str]:
        for bins in filter(None, (x, y, color)):
            extent, _ = self._extents[bins.name]
            if extent.low == extent.high and self.source.results.count > 1:
                words = self.source.words.get(bins.name)
                value = words[int(extent.low)] if words else f"{extent.low:.6g}"
                yield f"{bins.name} is constant, at {value}."
            if extent.low > extent.high:
                yield f"{bins.name} has no value at any point."
            elif bins is color and bins.scale == "log" and extent.low <= 0:
                yield f"Grey marks where {bins.name} is zero or negative, on this log scale."


def _spread(chunks: list[int], count: int) -> list[int]:
    """By the golden ratio, which keeps in step with no axis of a grid."""
    if len(chunks) <= count:
        return chunks
    return sorted({chunks[int(n * 0.6180339887 % 1 * len(chunks))] for n in range(count)})


def _left_out(x: Bins, y: Bins, counts: Integers) -> Iterator[str]:
    """Each point that is not on the plot is told once, by the first reason that applies."""
    counts = counts.copy()
    for slot, reason in (
        (NO_VALUE, "with no value of {}"),
        (NOT_POSITIVE, "whose {} is zero or negative, which a log axis cannot show"),
        (BEYOND, "whose {} is beyond this axis"),
    ):
        for bins, strip in ((x, counts[:, slot]), (y, counts[slot])):
            if strip.any():
                yield f"Not shown: {counted(int(strip.sum()), 'point')} {reason.format(bins.name)}."
                strip[:] = 0
