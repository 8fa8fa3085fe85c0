"""Counting a selection's points into the plot's cells and the histograms, a chunk at a time."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.kernels.statistics.counting import Counts, count_rows, sum_rows
from gyrescan.scans.queries.selection import Reader
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Variable
from gyrescan.scans.views.explorer.bins import BEYOND, Bins, cells_of

Recall = Callable[[tuple[Any, ...], DTypeLike, Callable[[], NDArray[Any]]], NDArray[Any]]
"""Takes a key, a type and a way to compute an array, as `Shelf.get` does."""

MOST_MARKERS = 10_000
TOGETHER = 3
"""Histograms that are counted at one stroke, as the sides of a cube whose cells fit 16 bits."""


class ChunkCounts(NamedTuple):
    """What one chunk adds."""

    counts: list[Counts]
    shades: tuple[Floats, Counts] | None
    """In each cell, the sum of the colour's values, and how many points lack one."""
    markers: Columns


class Tally:
    """Watches a `Selection`.

    A point's cells and its colour do not depend on the filter. They are recalled, so that a new
    selection reads little of the store but the columns that it filters by.
    """

    def __init__(
        self,
        plot: tuple[Bins, Bins],
        color: Variable | None,
        histograms: Sequence[Bins],
        marked: dict[str, str],
        recall: Recall,
        check: Callable[[], None],
    ) -> None:
        """``plot`` is y and x. Markers hold the ``marked`` variables, and ``check`` may raise."""
        starts = range(0, len(histograms), TOGETHER)
        self._groups = [plot, *(tuple(histograms[at : at + TOGETHER]) for at in starts)]
        self._color, self._marked, self._recall, self._check = color, marked, recall, check
        self._counts = [np.zeros([each.slots for each in g], np.int64) for g in self._groups]
        self._inside = np.zeros(self.counts.shape, bool)
        self._inside[:BEYOND, :BEYOND] = True
        self._sums, self._lacking = np.zeros(self.counts.shape), np.zeros_like(self.counts)
        self._markers: list[Columns] | None = [] if marked else None
        self._shown = 0

    def measure(self, chunk: int, read: Reader, rows: Integers) -> ChunkCounts:
        cells = [
            self._recall((chunk, group), np.uint16, partial(cells_of, group, read))
            for group in self._groups
        ]
        counts, shades = [np.zeros(each.size, np.uint32) for each in self._counts], None
        if color := self._color:
            values = self._recall((chunk, color.name), color.dtype, partial(read, color.name))
            shades = np.zeros(self.counts.size), np.zeros_like(counts[0])
            sum_rows(cells[0], rows, values, counts[0], *shades)
        for group in range(1 if shades else 0, len(cells)):
            count_rows(cells[group], rows, counts[group])
        markers = {}
        if self._markers is not None:
            if (count := counts[0].sum(where=self._inside.ravel())) > MOST_MARKERS:
                self._markers = None
            elif count:
                shown = rows[self._inside.take(cells[0].take(rows))]
                markers = {role: read(name)[shown] for role, name in self._marked.items()}
        return ChunkCounts(counts, shades, markers)

    def add(self, part: ChunkCounts | None) -> None:
        self._check()
        if part is None:
            return
        for total, more in zip(self._counts, part.counts, strict=True):
            total += more.reshape(total.shape)
        if part.shades:
            self._sums += part.shades[0].reshape(self._sums.shape)
            self._lacking += part.shades[1].reshape(self._sums.shape)
        if (markers := self._markers) is not None and part.markers:
            markers.append(part.markers)
            self._shown += len(part.markers["point"])
            if self._shown > MOST_MARKERS:
                self._markers = None

    @property
    def counts(self) -> Integers:
        """By slot of y and of x."""
        return self._counts[0]

    @property
    def means(self) -> Floats:
        shaded = self.counts - self._lacking
        return self._sums / np.where(shaded > 0, shaded, math.nan)

    @property
    def histograms(self) -> list[Integers]:
        return [
            cube.sum(axis=tuple({*range(cube.ndim)} - {side}))[:BEYOND]
            for cube in self._counts[1:]
            for side in range(cube.ndim)
        ]

    @property
    def markers(self) -> Columns | None:
        """None if there are too many."""
        if self._markers is None:
            return None
        return {
            role: np.concatenate([np.empty(0), *(each[role] for each in self._markers)])
            for role in self._marked
        }
