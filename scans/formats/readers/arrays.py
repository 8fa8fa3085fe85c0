"""NumPy's npy and npz files."""

import zipfile

import numpy as np

from gyrescan.scans.formats.channels import Channels, numbered
from gyrescan.scans.formats.objects import from_object, from_structure
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile


def _read_npy(source: OpenedFile) -> Channels:
    return from_object(np.load(source.path, mmap_mode="r", allow_pickle=False), source.name)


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
