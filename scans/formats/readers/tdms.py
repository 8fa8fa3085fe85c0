"""National Instruments' TDMS files."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from gyrescan.scans.formats.channels import Channel, Channels, numbered
from gyrescan.scans.formats.details import details_in
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.samples import Computed
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.times.segments import Segments, interrupted

_TIMING = ("wf_start_time", "wf_start_offset", "wf_increment")

History = dict[int, dict[str, Any]]
"""A waveform's timing, by the sample from which it holds."""


def _read_tdms(source: OpenedFile) -> Channels:
    import nptdms.log

    # It would print names from the file as they are, and what it has to say is noted below.
    nptdms.log.log_manager.set_level(logging.ERROR)
    file = source.resources.enter_context(nptdms.TdmsFile.open(source.open()))
    is_cut = file.file_status.incomplete_final_segment
    notes = ["The last segment is cut off, and was read as far as it goes."] * is_cut
    return Channels(source.name, numbered(_channels(file, _histories(source))), notes=notes)


def _histories(source: OpenedFile) -> Mapping[str, History]:
    """Each burst states its start anew. npTDMS keeps only the last, so we listen as it reads."""
    from nptdms.reader import TdmsReader

    histories: dict[str, History] = defaultdict(dict)
    reader = TdmsReader(source.open())
    read_segment = reader._read_segment_metadata

    def listen(*arguments: Any) -> Any:
        segment, properties = read_segment(*arguments)
        for path, pairs in (properties or {}).items():
            history, known = histories[path], reader.object_metadata.get(path)
            before = next(reversed(history.values()), {})
            timing = before | {key: value for key, value in pairs if key in _TIMING}
            if _onset(timing, before) or timing.get("wf_increment") != before.get("wf_increment"):
                history[known.num_values if known else 0] = timing
            elif not history:
                history[0] = timing
        return segment, properties

    reader._read_segment_metadata = listen
    reader.read_metadata()
    return histories


def _onset(timing: Mapping[str, Any], origin: Mapping[str, Any]) -> float:
    """Seconds from one stated start to another."""
    seconds = float(timing.get("wf_start_offset", 0)) - float(origin.get("wf_start_offset", 0))
    start, first = timing.get("wf_start_time"), origin.get("wf_start_time")
    if start is not None and first is not None and hasattr(start, "second_fractions"):
        fractions = int(start.second_fractions) - int(first.second_fractions)
        seconds += int(start.seconds) - int(first.seconds) + fractions / 2**64
    return seconds


def _bursts(history: History, count: int, step: float) -> Segments | None:
    starts = [start for start in history if start < count]
    if len(starts) < 2 or starts[0]:
        return None
    onsets = [_onset(history[start], history[0]) for start in starts]
    steps = [float(history[start].get("wf_increment", step)) for start in starts]
    if not all(0 < each < np.inf for each in steps):
        raise ValueError("its wf_increment is not a positive number")
    return interrupted("bursts", starts, onsets, steps)


def _channels(file: Any, histories: Mapping[str, History]) -> Iterator[Channel]:
    for group in file.groups():
        for channel in group.channels():
            if len(channel) < 2 or channel.dtype.kind not in "biufM":
                continue
            history = histories.get(channel.path, {})
            properties = {**file.properties, **group.properties, **channel.properties}
            step, unit, _ = details_in(properties | history.get(0, {}))
            yield Channel(
                f"{group.name}/{channel.name}",
                Computed(len(channel), partial(_read, channel)),
                is_clock=channel.dtype.kind == "M",
                unit=unit,
                group=f"{group.name}/",
                step=step,
                is_scaled=True,
                offset=float(channel.properties.get("NI_Scale[1]_Linear_Y_Intercept", 0)),
                segments=_bursts(history, len(channel), step.size) if step else None,
            )


def _read(channel: Any, first: int, stop: int) -> Any:
    """With the file's scaling. Its dates are in UTC, and so only elapse."""
    values = np.asarray(channel.read_data(first, stop - first))
    return values - np.datetime64(0, "s") if values.dtype.kind == "M" else values


READERS = [Reader("TDMS", (b"TDSm",), _read_tdms, needs="nptdms")]
