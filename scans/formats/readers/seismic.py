"""Seismograms in miniSEED and SAC, through ObsPy."""

import re
import struct
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gyrescan.scans.formats.channels import Channel, Channels, numbered
from gyrescan.scans.formats.details import Step
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.lines import head_lines
from gyrescan.scans.formats.text import encoding_of
from gyrescan.scans.formats.times.segments import interrupted

_SAC_HEADER = 632  # bytes
_SAC_TIME_SERIES = (1, -12345)  # the kinds of file, of which the second is "not set"


class Seismogram(NamedTuple):
    """An unbroken run of one channel's samples."""

    name: str  # network, station, location and channel, between points
    onset: float  # in seconds since any fixed time
    step: float
    values: NDArray[Any]
    unit: str = ""


def from_seismograms(seismograms: Iterable[Seismogram]) -> Iterator[Channel]:
    """A channel for each name, with a segment after each interruption."""
    by_name = defaultdict(list)
    for each in seismograms:
        if len(each.values) and each.values.dtype.kind in "iuf" and 0 < each.step < np.inf:
            by_name[each.name].append(each)
    origin = min((each.onset for parts in by_name.values() for each in parts), default=0)
    for name, parts in by_name.items():
        _, onsets, steps, values, units = zip(*sorted(parts, key=lambda p: p.onset), strict=True)
        starts = np.cumsum([0, *map(len, values[:-1])]).tolist()
        yield Channel(
            name.strip("."),
            np.concatenate(values),
            unit=units[0],
            aliases=[name, name.rpartition(".")[2]],
            step=Step(steps[0], "s", "sampling rate", onsets[0] - origin),
            segments=interrupted("traces", starts, onsets, steps),
        )


def _read(format: str, source: OpenedFile) -> Channels:
    import obspy

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # A name would be taken as a pattern or an address.
        stream = obspy.read(source.open(), format, check_compression=False)
    notes = [
        f"ObsPy found it damaged, and may have left part out: {str(each.message)[:200]}"
        for each in caught
        if each.category.__name__ == "InternalMSEEDWarning"
    ]
    for header in (trace.stats.sac for trace in stream if "sac" in trace.stats):
        if header.get("iftype", 1) not in _SAC_TIME_SERIES or not header.get("leven", 1):
            raise source.error("this SAC file is no evenly sampled time series")
    stream.traces = [trace for trace in stream if trace.stats.delta]  # and not a station's log
    stream.merge(-1)  # drops records that were saved twice
    origin = min((trace.stats.starttime.ns for trace in stream), default=0)
    seismograms = (
        Seismogram(t.id, (t.stats.starttime.ns - origin) / 1e9, t.stats.delta, t.data)
        for t in stream
    )
    return Channels(source.name, numbered(from_seismograms(seismograms)), notes=notes[:1])


def _is_miniseed(source: OpenedFile) -> bool:
    """A record starts with its number and its quality, and has the time of day at byte 24.

    Blank records may come first, and so may the control headers of a full SEED volume.
    """
    blanks = rb"(?:[\d ]{6} {122})*"
    record = rb"[\d \0]{6}[DRQM][ \0].{16}[\0-\x17][\0-\x3b][\0-\x3c]"
    is_binary = encoding_of(source.head) is None
    is_volume = re.match(rb"\d{6}V 0(05|08|10|11)[ \d]{4}", source.head)
    return bool(is_volume or (is_binary and re.match(blanks + record, source.head, re.DOTALL)))


def _is_sac(source: OpenedFile) -> bool:
    """It has no mark, but a header whose version is 6 or 7, and whose step is positive."""
    for order in "<>" if len(source.head) >= _SAC_HEADER else "":
        step, version, count = struct.unpack_from(f"{order}f300xi8xi", source.head)
        is_even = struct.unpack_from(f"{order}i", source.head, 420)[0]
        if version in (6, 7) and step > 0 and count > 0 and is_even in (0, 1, -12345):
            return not source.head.startswith((b"RIFF", b"RF64", b"PK", b"PAR1", b"TDSm"))
    return False


def _is_sac_text(source: OpenedFile) -> bool:
    """Fourteen lines of five reals, and then whole numbers, of which the seventh is the version."""
    rows = [line.split() for line in head_lines(source)[:23]]
    is_shaped = len(rows) == 23 and all(len(row) == 5 for row in rows[:22])
    return is_shaped and rows[15][1] == "6" and "-12345" in rows[16] + rows[20]


READERS = [
    Reader("miniSEED", (b"",), partial(_read, "MSEED"), _is_miniseed, True, "obspy"),
    Reader("SAC", (b"",), partial(_read, "SAC"), _is_sac, needs="obspy"),
    Reader("SAC", (b"",), partial(_read, "SACXY"), _is_sac_text, needs="obspy"),
]
