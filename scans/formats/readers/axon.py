"""Axon's ABF files, from pCLAMP and AxoScope, through neo."""

import logging
import math
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.formats.channels import Channel, Channels, numbered
from gyrescan.scans.formats.details import Step
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.samples import Computed
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.times.segments import Segments, interrupted
from gyrescan.scans.formats.units import symbol

_GAP_FREE, _EPISODIC = 3, 5  # modes of acquisition
_BLOCK, _LONG_HEADER = 512, 6144  # bytes. Versions before 1.6 have a header of 2048


def _read_abf(source: OpenedFile) -> Channels:
    from neo.rawio.axonrawio import AxonRawIO

    file = AxonRawIO(str(_long_enough(source)))
    file.logger.setLevel(logging.ERROR)  # it would print how it mends a header
    file.parse_header()
    _mend_gains(file)
    sizes = [file.get_signal_size(0, sweep, 0) for sweep in range(file.segment_count(0))]
    edges, step = np.cumsum([0, *sizes]), 1 / file.get_signal_sampling_rate(0)
    if not 0 < step < np.inf:
        raise ValueError("its sampling interval is not a positive number")
    if (
        2 * edges[-1] + _BLOCK * file._axon_info.get("lDataSectionPtr", 0)
        > source.path.stat().st_size
    ):
        raise ValueError("it is cut short")  # which the padding hides from neo
    segments = _sweeps(file, edges, step)
    channels = (
        Channel(
            str(described["name"]).strip("\0 "),
            Computed(int(edges[-1]), partial(_values, file, index, edges)),
            unit=symbol(str(described["units"]).strip("\0 ")),
            step=Step(step, "s", "sampling interval"),
            is_scaled=True,
            offset=float(described["offset"]),
            segments=segments,
        )
        for index, described in enumerate(file.header["signal_channels"])
    )
    return Channels(source.name, numbered(channels))


def _long_enough(source: OpenedFile) -> Path:
    """neo reads a long header even from a file that has the short one, and few samples."""
    if source.path.stat().st_size >= _LONG_HEADER or not source.head.startswith(b"ABF "):
        return source.path
    folder = source.resources.enter_context(tempfile.TemporaryDirectory(prefix="gyrescan-"))
    (path := Path(folder, "padded.abf")).write_bytes(
        source.open().read().ljust(_LONG_HEADER, b"\0")
    )
    return path


def _mend_gains(file: Any) -> None:
    """After a short header, what neo takes for an amplifier's telegraphed gain is samples."""
    header = file._axon_info
    if header["fFileVersionNumber"] >= 2 or header["nDataFormat"]:
        return
    if header["lDataSectionPtr"] * _BLOCK < _LONG_HEADER:
        for channel in file.header["signal_channels"]:
            stages = ("fInstrumentScaleFactor", "fSignalGain", "fADCProgrammableGain")
            gain = math.prod(float(header[stage][int(channel["id"])]) for stage in stages)
            channel["gain"] = header["fADCRange"] / header["lADCResolution"] / gain


def _sweeps(file: Any, edges: Integers, step: float) -> Segments | None:
    protocol = file._axon_info.get("protocol", file._axon_info)  # where version 2 keeps it
    mode, filled = protocol["nOperationMode"], np.flatnonzero(np.diff(edges)).tolist()
    onsets = [file.get_signal_t_start(0, sweep, 0) for sweep in filled]
    if len(filled) > 1 and mode == _GAP_FREE:
        return interrupted("parts", edges[filled].tolist(), onsets, [step] * len(filled))
    if len(filled) > 1:
        return Segments("sweeps", edges[filled], np.array(onsets) - onsets[0])
    # Without a list of the sweeps' times, neo gives them all as one.
    length = protocol["lNumSamplesPerEpisode"] // len(file.header["signal_channels"])
    is_swept = mode == _EPISODIC and length > 1
    return Segments("sweeps", np.arange(0, edges[-1], length)) if is_swept else None


def _values(file: Any, channel: int, edges: Integers, first: int, stop: int) -> Floats:
    parts = [np.empty(0)]
    for sweep in range(np.searchsorted(edges, first, "right") - 1, np.searchsorted(edges, stop)):
        low, high = np.clip([first, stop], *edges[sweep : sweep + 2]) - edges[sweep]
        codes = file.get_analogsignal_chunk(0, sweep, int(low), int(high), 0, [channel])
        parts.append(file.rescale_signal_raw_to_float(codes, "float64", 0, [channel])[:, 0])
    return np.concatenate(parts)


def _is_binary(source: OpenedFile) -> bool:
    """A table's title may start with these letters too."""
    return b"\0" in source.head[:32]


READERS = [Reader("Axon ABF", (b"ABF ", b"ABF2"), _read_abf, _is_binary, needs="neo")]
