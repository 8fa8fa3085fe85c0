"""The first rows in some order, out of a stream too long to hold.

A row's place is a column of integers that compare from the top down: its sort keys, its scan and
its index. A page ends at a place and the next starts after it, so every page costs the same.
"""

import base64
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Integers, Mask
from gyrescan.scans.errors import InputError

FIRST, LAST = np.iinfo(np.int64).min, np.iinfo(np.int64).max


def sort_key(values: NDArray[Any], descending: bool = False) -> Integers:
    """Integers that are in the order of ``values``, with NaN last either way."""
    signed = (-1.0 if descending else 1.0) * values + 0.0  # which also turns -0.0 into 0.0
    bits = signed.view(np.int64)
    return np.where(np.isnan(signed), LAST, bits ^ ((bits >> 63) & LAST))


def follows(places: Integers, place: Integers) -> Mask:
    later = np.zeros(places.shape[1], dtype=bool)
    for row, bound in zip(places[::-1], place[::-1], strict=True):
        later = (row > bound) | ((row == bound) & later)
    return later


class Leaders:
    """Keeps the ``count`` earliest of the places that it is offered."""

    def __init__(self, count: int, depth: int) -> None:
        self._count = count
        self._held = [np.empty((depth, 0), dtype=np.int64)]
        self._size = 0
        self.bar = LAST
        """No place whose first key is beyond this can lead. It only falls."""

    def offer(self, places: Integers) -> None:
        self._held.append(places[:, places[0] <= self.bar])
        self._size += self._held[-1].shape[1]
        if self._size >= 2 * self._count:
            self._held = [self.in_order()]
            self._size, self.bar = self._count, self._held[0][0, -1]

    def in_order(self) -> Integers:
        places = np.concatenate(self._held, axis=1)
        if places.shape[1] > self._count:
            bar = np.partition(places[0], self._count - 1)[self._count - 1]
            places = places[:, places[0] <= bar]
        return np.asarray(places[:, np.lexsort(places[::-1])[: self._count]])


def to_cursor(place: Integers, scans: list[str]) -> str:
    """The scan is given by name, since scans come and go between pages."""
    *keys, scan, point = place.tolist()
    return base64.urlsafe_b64encode(json.dumps([*keys, scans[scan], point]).encode()).decode()


def from_cursor(cursor: str, scans: list[str], depth: int) -> Integers:
    try:
        *keys, name, point = json.loads(base64.urlsafe_b64decode(cursor))
        scan = sum(other < name for other in scans)
        place = np.array([*keys, scan, point if name in scans else -1], dtype=np.int64)
        return place.reshape(depth)
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InputError(
            "does not belong to this query; follow a page's next link", "after"
        ) from None
