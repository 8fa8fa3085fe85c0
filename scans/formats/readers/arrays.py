"""NumPy's npy and npz files."""

import mmap
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.scans.formats.channels import Channels, from_array, numbered
from gyrescan.scans.formats.objects import from_object, from_structure
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.samples import Computed, Samples
from gyrescan.scans.formats.source import OpenedFile

_RESIDENT_BYTES = 2**25


class _Unkept:
    """A mapped array that gives back the pages it has read, which count as the process's memory."""

    def __init__(self, array: NDArray[Any], mapping: mmap.mmap) -> None:
        self._array, self._mapping, self._touched = array, mapping, 0
        self.dtype, self.shape = array.dtype, array.shape

    def __getitem__(self, index: tuple[Any, ...]) -> NDArray[Any]:
        if self._touched > _RESIDENT_BYTES:
            self._mapping.madvise(mmap.MADV_DONTNEED)  # earlier views stay valid, and read again
            self._touched = 0
        part: NDArray[Any] = np.asarray(self._array[index])
        self._touched += len(part) * part.strides[0]
        return part


def unkept(samples: Samples) -> Samples:
    """The same samples, of which a long, mapped file then never has many in memory at once."""
    if not (isinstance(samples, np.memmap) and samples.mode == "r"):
        return samples
    mapping: Any = samples
    while isinstance(mapping, np.ndarray):
        mapping = mapping.base
    if samples.nbytes <= 4 * _RESIDENT_BYTES or not hasattr(mmap, "MADV_DONTNEED"):
        return samples
    array = _Unkept(samples, mapping)
    return Computed(len(samples), lambda first, stop: array[slice(first, stop),])


def _read_npy(source: OpenedFile) -> Channels:
    array = np.load(source.path, mmap_mode="r", allow_pickle=False)
    # The channels of a long table then go to working copies, where each is read in one piece.
    is_long = array.nbytes > 4 * _RESIDENT_BYTES and array.squeeze().ndim == 2
    if is_long and array.dtype.kind in "biuf" and hasattr(mmap, "MADV_DONTNEED"):
        return Channels(source.name, numbered(from_array("", _Unkept(array, array.base))))
    return from_object(array, source.name)


def _is_npz(source: OpenedFile) -> bool:
    with zipfile.ZipFile(source.path) as archive:
        return all(name.endswith(".npy") for name in archive.namelist())


def _read_npz(source: OpenedFile) -> Channels:
    with np.load(source.path, allow_pickle=False) as arrays:
        return Channels(source.name, numbered(from_structure(dict(arrays), source.name)))


READERS = [
    Reader("npy", (b"\x93NUMPY",), _read_npy),
    Reader("npz", (b"PK\x03\x04",), _read_npz, _is_npz),
]
