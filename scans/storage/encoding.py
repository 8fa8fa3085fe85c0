"""Arrays to checksummed bytes and back, by Zarr 3's codecs ``bytes``, ``blosc`` and ``crc32c``.

Zarr itself reads a missing chunk as if it were pending, recreates a folder that was deleted, and
takes several times longer over the same bytes. So tasks and queries call the codecs directly.
"""

from typing import Any

import google_crc32c
import numpy as np
from numcodecs import blosc
from numpy.typing import DTypeLike, NDArray

blosc.use_threads = False  # Dask supplies the parallelism

LEVEL = 1
PROBE = 4096


def codecs(dtype: DTypeLike) -> list[dict[str, Any]]:
    """What `encode` does, in the words of an array's metadata."""
    compression = {"cname": "lz4", "clevel": LEVEL, "shuffle": "shuffle", "blocksize": 0}
    return [
        {"name": "bytes", "configuration": {"endian": "little"}},
        {"name": "blosc", "configuration": compression | {"typesize": np.dtype(dtype).itemsize}},
        {"name": "crc32c"},
    ]


def encode(array: NDArray[Any]) -> bytes:
    little = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    # Doubles that are all different shrink by a tenth, at several times the cost of writing and
    # reading them. Each Blosc frame says how it was made, so those are stored as they are.
    probe = little.reshape(-1)[:PROBE]
    shrinks = little.size <= PROBE or len(_frame(probe, LEVEL)) < 0.8 * probe.nbytes
    packed = _frame(little, LEVEL if shrinks or _is_padded(little) else 0)
    checksum: int = google_crc32c.value(packed)
    return packed + checksum.to_bytes(4, "little")


def _frame(array: NDArray[Any], level: int) -> bytes:
    return bytes(blosc.compress(array, b"lz4", level, blosc.SHUFFLE, 0, array.itemsize))


def _is_padded(array: NDArray[Any]) -> bool:
    return bool(np.isnan(array.reshape(-1)[-PROBE:]).all())


def intact_size(data: bytes | None) -> int | None:
    """The size of the array in bytes, or None if the data is missing or damaged."""
    # Bytes that end in their own CRC-32C always give this one.
    if data is None or len(data) < 20 or google_crc32c.value(data) != 0x48674BC7:
        return None
    return int.from_bytes(data[4:8], "little")  # from Blosc's header


def decode(data: bytes | None, dtype: DTypeLike) -> NDArray[Any] | None:
    """The flat array, or None if the data is missing or damaged."""
    if data is None or intact_size(data) is None:
        return None
    return np.frombuffer(blosc.decompress(memoryview(data)[:-4]), np.dtype(dtype).newbyteorder("<"))
