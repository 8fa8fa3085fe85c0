"""The European Data Format, and its 24-bit form BDF."""

import re
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.details import Step
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.samples import Computed
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.units import symbol


def _read_edf(source: OpenedFile) -> Channels:
    import edfio

    read = edfio.read_edf if source.head.startswith(b"0") else edfio.read_bdf
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        file = read(source.path, header_encoding="latin-1")
    notes = ["The header's size differs from the file's; all whole records were read."] * bool(
        caught
    )
    onsets = None if file.is_continuous else _onsets(source, file.num_data_records)
    return Channels(source.name, list(_channels(file.signals, onsets)), notes=notes)


def _channels(signals: Sequence[Any], onsets: Floats | None) -> Iterator[Channel]:
    clocks: set[int] = set()
    for position, signal in enumerate(signals, 1):
        count, step = signal.samples_per_data_record, 1 / signal.sampling_frequency
        length = len(signal.digital)
        if onsets is not None and count not in clocks:
            clocks.add(count)
            times = Computed(length, partial(_times, onsets, count, step))
            yield Channel("record onsets", times, len(signals) + len(clocks), True, "s")
        yield Channel(
            signal.label,
            Computed(length, partial(_values, signal)),
            position,
            unit=symbol(signal.physical_dimension),
            step=Step(step, "s", "record duration"),
            is_scaled=True,
            offset=abs(signal.physical_max) + abs(signal.physical_min),
        )


def _values(signal: Any, first: int, stop: int) -> Floats:
    (low, high), (least, most) = signal.physical_range, signal.digital_range
    codes = signal.digital[first:stop].astype(float)
    return np.asarray(low + (codes - least) * ((high - low) / (most - least)))


def _times(onsets: Floats, count: int, step: float, first: int, stop: int) -> Floats:
    record, sample = np.divmod(np.arange(first, stop), count)
    return np.asarray(onsets[record] + step * sample)


def _onsets(source: OpenedFile, records: int) -> Floats:
    """When each record of an interrupted recording begins, which edfio keeps to itself."""
    file, count = source.open(), int(source.head[252:256])
    header = file.read(256 * (count + 1))[256:]
    labels = [header[16 * index : 16 * index + 16] for index in range(count)]
    width = 2 if source.head.startswith(b"0") else 3
    sizes = [width * int(header[216 * count + 8 * index :][:8]) for index in range(count)]
    before = sum(sizes[: next(i for i, label in enumerate(labels) if b"DF Annotations" in label)])
    onsets = np.empty(records)
    for record in range(records):
        file.seek(256 * (count + 1) + record * sum(sizes) + before)
        onsets[record] = float(file.read(40).partition(b"\x14")[0])
    return onsets


def _has_dates(source: OpenedFile) -> bool:
    """A table may start with 0 and seven spaces too."""
    return bool(re.fullmatch(rb"([\d ]\d\D[\d ]\d\D[\dy ][\dy]){2}", source.head[168:184])) and (
        b"\n" not in source.head[:256]
    )


READERS = [
    Reader("EDF", (b"0       ",), _read_edf, _has_dates, needs="edfio"),
    Reader("BDF", (b"\xffBIOSEMI",), _read_edf, needs="edfio"),
]
