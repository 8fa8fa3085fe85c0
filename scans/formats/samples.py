"""Sequences of samples that may be too long for memory, and are read a block at a time."""

import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Integers
from gyrescan.scans.errors import StoreError

BLOCK = 2**18  # samples handled at once, few enough to stay in the processor's cache

_HELD = 2**20  # samples, beyond which a spool moves to a file


class Samples(Protocol):
    """An array, a mapped file, or something computed from one on demand."""

    def __len__(self) -> int: ...
    def __getitem__(self, part: slice, /) -> NDArray[Any]: ...


@dataclass(frozen=True)
class Computed:
    length: int
    compute: Callable[[int, int], NDArray[Any]]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, part: slice) -> NDArray[Any]:
        first, stop, _ = part.indices(self.length)
        return self.compute(min(first, stop), stop)


def mapped(samples: Samples, function: Callable[[NDArray[Any]], NDArray[Any]]) -> Samples:
    return Computed(len(samples), lambda first, stop: function(samples[first:stop]))


def backwards(samples: Samples) -> Samples:
    count = len(samples)
    return Computed(count, lambda first, stop: samples[count - stop : count - first][::-1])


def between(samples: Samples, low: int, high: int) -> Samples:
    return Computed(high - low, lambda first, stop: samples[low + first : low + stop])


def blocks(samples: Samples, overlap: int = 0) -> Iterator[tuple[int, NDArray[Any]]]:
    """Each block with its first index. With an overlap of 1, every step is seen once."""
    for first in range(0, len(samples) - overlap, BLOCK):
        yield first, samples[first : first + BLOCK + overlap]


def take(samples: Samples, indices: Integers) -> NDArray[Any]:
    """The values at these indices, or at the nearest end. Quick if they are in order."""
    if isinstance(samples, np.ndarray):
        return samples.take(indices, mode="clip")
    flat = np.ravel(indices).clip(0, len(samples) - 1)
    parts = np.split(flat, np.flatnonzero(np.diff(flat // BLOCK)) + 1) if len(flat) else []
    values = [samples[part.min() : part.max() + 1][part - part.min()] for part in parts]
    return np.concatenate([samples[:0], *values]).reshape(np.shape(indices))


class Spool:
    """Samples that arrive in pieces. A long run of them is kept in a nameless temporary file.

    That file is read rather than mapped, since mapped pages count as the process's memory.
    """

    def __init__(self) -> None:
        self._pieces: list[NDArray[Any]] = []
        self._file: IO[bytes] | None = None
        self._dtype: np.dtype[Any] = np.dtype(float)
        self._length = 0

    def append(self, values: NDArray[Any]) -> None:
        self._dtype = self._dtype if self._length else values.dtype
        self._pieces.append(np.ascontiguousarray(values, self._dtype))
        self._length += len(values)
        if self._length <= _HELD:
            return
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            while self._pieces:
                self._file.write(self._pieces.pop(0).view(np.uint8).data)
            self._file.flush()
        except OSError as error:
            raise no_room(error) from None

    def finish(self) -> Samples:
        return self if self._file else np.concatenate(self._pieces or [np.empty(0)])

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, part: slice) -> NDArray[Any]:
        assert self._file is not None
        first, stop, _ = part.indices(self._length)
        values = np.empty(max(stop - first, 0), self._dtype)
        self._file.seek(first * self._dtype.itemsize)
        self._file.readinto(values.view(np.uint8).data)  # type: ignore[attr-defined]
        return values


def spooled(pieces: Iterable[NDArray[Any]]) -> Samples:
    spool = Spool()
    for piece in pieces:
        spool.append(piece)
    return spool.finish()


def no_room(error: OSError) -> StoreError:
    problem = f"cannot keep a working copy in {tempfile.gettempdir()} ({error.strerror})"
    return StoreError(f"{problem}; set TMPDIR to a folder with more room")
