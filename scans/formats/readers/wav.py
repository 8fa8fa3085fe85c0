"""Sound files.

The header is read here because SciPy trusts its sizes, which a recorder writes only as it closes.
"""

import re
import struct
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gyrescan.scans.formats.channels import Channels, from_array, numbered
from gyrescan.scans.formats.details import Step
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.samples import Computed
from gyrescan.scans.formats.source import OpenedFile

_WHOLE, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN = 0xFFFFFFFF


def _read_wav(source: OpenedFile) -> Channels:
    file, order = source.open(), ">" if source.head.startswith(b"RIFX") else "<"
    if source.head[8:12] != b"WAVE":
        raise ValueError("it holds no sound")
    file.seek(12)
    chunks: dict[bytes, bytes] = {}
    while True:
        name, size = struct.unpack(f"{order}4sI", file.read(8))
        if name == b"data":
            break
        following = file.tell() + size + size % 2
        if name in (b"fmt ", b"ds64"):
            chunks[name] = file.read(min(size, 40))
        file.seek(following)
    coding, count, rate, _, frame = struct.unpack_from(f"{order}HHIIH", chunks[b"fmt "])
    if coding == _EXTENSIBLE:
        (coding,) = struct.unpack_from(f"{order}I", chunks[b"fmt "], 24)
    if coding not in (_WHOLE, _FLOAT):
        raise source.error("compressed sound is not read; convert it to PCM")
    if b"ds64" in chunks and size == _UNKNOWN:
        (size,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)

    start, notes = file.tell(), []
    present = source.path.stat().st_size - start
    if size > present or not _ends_at(file, start + size, start + present, order):
        notes.append(
            f"The header gives a size of {size // frame:,} samples, but the file holds "
            f"{present // frame:,}, as when a recording is not closed. All were read."
        )
        size = present
    if size < frame:
        raise source.error("holds no samples")
    width = frame // count
    kind = "f" if coding == _FLOAT else "u" if width == 1 else "i"
    shape = (size // frame, count, 3) if width == 3 else (size // frame, count)
    dtype = "u1" if width == 3 else f"{order}{kind}{width}"
    data = np.memmap(source.path, dtype, "r", start, shape)
    channels = []
    for index in range(count):
        (channel,) = from_array("", data[:, index, 0] if width == 3 else data[:, index])
        values = _triples(data[:, index], order) if width == 3 else channel.values
        channels.append(replace(channel, values=values, step=Step(1 / rate, "s", "sample rate")))
    return Channels(source.name, numbered(channels), notes=notes)


def _ends_at(file: BinaryIO, position: int, end: int, order: str) -> bool:
    """Whether what follows the samples is nothing, or tags."""
    for start in {position, position + position % 2}:
        file.seek(start)
        following = file.read(8)
        if len(following) < 2 or following.startswith((b"ID3", b"TAG")):
            return True
        is_chunk = len(following) == 8 and re.match(rb"[\w ]{4}", following)
        if is_chunk and start + 8 + struct.unpack(f"{order}I", following[4:])[0] <= end:
            return True
    return False


def _triples(data: NDArray[Any], order: str) -> Computed:
    def read(first: int, stop: int) -> NDArray[Any]:
        low, middle, high = data[first:stop, :: 1 if order == "<" else -1].T
        return np.asarray(high.view("i1").astype("i4") << 16 | middle.astype("i4") << 8 | low)

    return Computed(len(data), read)


READERS = [Reader("wav", (b"RIFF", b"RIFX", b"RF64", b"BW64"), _read_wav)]
