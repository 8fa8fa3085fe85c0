"""Arrays that are dear to compute again, kept on disk so that memory does not grow with a scan."""

import os
import shutil
import tempfile
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

MOST_BYTES = 2**31
MOST_ARRAYS = 20_000


class Shelf:
    """A ring in a file that has no name, and so goes with its process however that ends.

    New arrays overwrite the oldest. If the disk refuses, each is computed whenever it is needed.
    """

    def __init__(self, most_bytes: int = MOST_BYTES) -> None:
        self._most_bytes = most_bytes
        self._places: OrderedDict[Hashable, range] = OrderedDict()
        """In bytes, along the ring unrolled."""
        self._end = 0
        self._lock = threading.Lock()

    def get(
        self, key: Hashable, dtype: DTypeLike, compute: Callable[[], NDArray[Any]]
    ) -> NDArray[Any]:
        if place := self._places.get(key):
            file, size = self._ring
            with suppress(OSError):
                data = os.pread(file.fileno(), len(place), place.start % size)
                # Checked afterwards, since a writer may have come round meanwhile.
                if self._end <= place.start + size and len(data) == len(place):
                    return np.frombuffer(data, dtype)
        values = np.ascontiguousarray(compute(), dtype)
        with self._lock, suppress(OSError):
            self._put(key, values)
        values.flags.writeable = False  # as when it is read back, so that Numba compiles once
        return values

    @cached_property
    def _ring(self) -> tuple[IO[bytes], int]:
        free = shutil.disk_usage(tempfile.gettempdir()).free
        file = tempfile.TemporaryFile(prefix="gyrescan-")  # noqa: SIM115
        return file, min(self._most_bytes, free // 10)

    def _put(self, key: Hashable, values: NDArray[Any]) -> None:
        file, size = self._ring
        if not 0 < values.nbytes <= size:
            return
        if values.nbytes > (room := size - self._end % size):
            self._end += room
        place = range(self._end, self._end + values.nbytes)
        self._end = place.stop
        self._places.pop(key, None)
        if os.pwrite(file.fileno(), values.data, place.start % size) == len(place):
            self._places[key] = place
        if len(self._places) > MOST_ARRAYS:
            self._places.popitem(last=False)
