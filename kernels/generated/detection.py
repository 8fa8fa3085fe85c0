"""The events of paths that arrive a block at a time, with the same definition as a recording's.

Each path counts the events that start within its window, and follows the last one to its end. A
path is also one batch, so errors hold however slowly its events forget each other.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.kernels.catalogue.entry import enter_even_event, has_room
from gyrescan.kernels.catalogue.layout import no_catalogue
from gyrescan.kernels.compiled.borrowing import borrowed
from gyrescan.kernels.compiled.compilation import inlined, kernel
from gyrescan.kernels.events.binning import (
    AVERAGED,
    CENSORED,
    LONGER,
    TIME,
    TIME_ABOVE,
    Binning,
    empty_batch,
    empty_sums,
)
from gyrescan.kernels.events.even import PADDING, add_even_event
from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.kernels.turns import Arrays, overwrite

_NOT_FOLLOWED = -1
_ONES = np.bitwise_count(np.arange(256, dtype=np.uint8))


class Detector:
    """The first sample that it is given comes just before the window."""

    def __init__(
        self,
        thresholds: Floats,
        binning: Binning,
        step: float,
        window: int,
        catalogues: Floats | None = None,
    ) -> None:
        """``catalogues`` are by threshold and path."""
        self._thresholds, self._binning, self._step, self._window = (
            thresholds,
            binning,
            step,
            window,
        )
        self.longest = math.ceil(binning.duration_edges[-1] / step) + 2
        """The samples after which an event has outlasted the bins."""
        self.sums = np.array([empty_sums(binning)] * len(thresholds))
        self.sums[:, TIME] = PATHS * window * step
        self._batches = np.zeros((len(thresholds), PATHS, *empty_batch(binning).shape))
        self._starts = np.full((len(thresholds), PATHS), _NOT_FOLLOWED)
        self._above = np.zeros(len(thresholds), np.int64)
        self._scratch = np.zeros((3, max(self.longest + 2, binning.phases + 1) + PADDING))
        self._catalogues = (
            no_catalogue(len(thresholds), PATHS) if catalogues is None else catalogues
        )
        self._seen = 0

    @property
    def following(self) -> bool:
        return bool((self._starts != _NOT_FOLLOWED).any())

    def history_needed(self) -> int:
        """The latest samples that may yet be read: from the one before the oldest open event."""
        followed = self._starts[self._starts != _NOT_FOLLOWED]
        return self._seen - int(followed.min(initial=self._seen)) + 1

    @property
    def _changing(self) -> Arrays:
        return [self._above, self._starts, self.sums, self._batches, self._catalogues]

    def state(self) -> Arrays:
        return [np.array(self._seen), *self._changing]

    def restore(self, state: Arrays) -> None:
        self._seen = int(state[0])
        overwrite(self._changing, state[1:])

    @property
    def path_moments(self) -> Floats:
        """The count of events and their M_0 to M_3, by threshold, duration bin, kind and path."""
        return np.moveaxis(self._batches[..., :AVERAGED], 1, -1)

    def add(self, history: Floats, row: int, above: NDArray[np.uint16]) -> None:
        """The new samples start at this row of ``history``, a ring that holds any binned event."""
        if not self._seen:
            self._above[:] = above[0]
            self.sums[:, CENSORED] = np.bitwise_count(above[0])
        counts = self._seen, self._window, self.longest, row - self._seen
        state = self._above, self._starts, self._scratch, self.sums, self._batches, self._catalogues
        _follow(history, above, self._thresholds, self._step, counts, *state, *self._binning)
        self._seen += len(above)


@kernel
def _follow(
    history: Floats,
    above: NDArray[np.uint16],
    thresholds: Floats,
    step: float,
    counts: tuple[int, int, int, int],
    before: Integers,
    starts: Integers,
    scratch: Floats,
    sums: Floats,
    batches: Floats,
    catalogues: Floats,
    edges: Floats,
    size_edges: Floats,
    phases: int,
) -> None:
    """``starts`` holds each path's first sample above a threshold, while its event counts."""
    (seen, window, longest, offset), edges = counts, borrowed(edges)
    binning = Binning(edges, borrowed(size_edges), phases)
    history, sums, batches = borrowed(history), borrowed(sums), borrowed(batches)
    scratch, catalogues = borrowed(scratch), borrowed(catalogues)
    p, running, areas = scratch[0], scratch[1], scratch[2]
    ended = np.empty((len(above) * PATHS // 2 + PATHS, 3), np.int64)
    for k in range(len(thresholds)):
        count = _find_ends(above[:, k], before[k], starts[k], seen, window, edges[0] / step, ended)
        before[k], own = above[-1, k], sums[k]
        for i in range(count):
            path, first, n = ended[i, 0], ended[i, 1], ended[i, 2]
            if n > longest:
                own[LONGER] += 1
            else:
                _gather(history, path, first - 1 + offset, n + 2, thresholds[k], p, running)
                add_even_event(own, batches[k, path], binning, step, p, running, areas, n)
                if has_room(catalogues[k, path]):
                    enter_even_event(catalogues[k, path], edges, step, p, n)
        for path in range(PATHS):
            if starts[k, path] != _NOT_FOLLOWED and seen + len(above) - starts[k, path] > longest:
                own[LONGER] += 1
                starts[k, path] = _NOT_FOLLOWED
        samples = 0
        for row in range(min(len(above), window - seen)):
            samples += _ones(above[row, k])
        own[TIME_ABOVE] += samples * step


@kernel
def _find_ends(
    above: Any,
    before: Any,
    starts: Integers,
    seen: int,
    window: int,
    shortest: float,
    ended: Integers,
) -> int:
    """List the path, first sample and length of each event that ends and is not too short."""
    count, fewest = 0, int(shortest) - 1
    for row in range(len(above)):
        now, sample = np.int64(above[row]), seen + row
        changed, before = now ^ before, now
        while changed:
            path = _ones((changed & -changed) - 1)
            changed &= changed - 1
            first = starts[path]
            starts[path] = sample if now >> path & (sample <= window) else _NOT_FOLLOWED
            # Written in any case, since most crossings are brief and a branch would be a guess.
            ended[count, 0], ended[count, 1], ended[count, 2] = path, first, sample - first
            count += (first != _NOT_FOLLOWED) & (sample - first >= fewest)
    return count


@inlined
def _ones(bits: Any) -> int:
    return int(np.int64(_ONES[bits & 255]) + np.int64(_ONES[bits >> 8 & 255]))


@inlined
def _gather(
    history: Floats, path: int, first: int, count: int, epsilon: float, p: Floats, running: Floats
) -> None:
    row, done, total = first % len(history), 0, 0.0
    while done < count:  # twice if the event runs over the end of the ring
        column = history[row : row + count - done, path]
        heights, totals = p[done:], running[done:]
        for i in range(len(column)):
            heights[i] = height = column[i] - epsilon
            totals[i] = total = total + height
        row, done = 0, done + len(column)
