"""National Instruments' TDMS files."""

import logging
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from gyrescan.scans.formats.channels import Channel, Channels, numbered
from gyrescan.scans.formats.details import details_in
from gyrescan.scans.formats.readers.reader import Reader, extra
from gyrescan.scans.formats.samples import Computed
from gyrescan.scans.formats.source import OpenedFile


def _read_tdms(source: OpenedFile) -> Channels:
    nptdms = extra("nptdms", source)
    # It would print names from the file as they are, and what it has to say is noted below.
    extra("nptdms.log", source).log_manager.set_level(logging.ERROR)
    file = source.resources.enter_context(nptdms.TdmsFile.open(source.open()))
    is_cut = file.file_status.incomplete_final_segment
    notes = ["The last segment is cut off, and was read as far as it goes."] * is_cut
    return Channels(source.name, numbered(_channels(file)), notes=notes)


def _channels(file: Any) -> Iterator[Channel]:
    for group in file.groups():
        for channel in group.channels():
            if len(channel) < 2 or channel.dtype.kind not in "biufM":
                continue
            details = details_in({**file.properties, **group.properties, **channel.properties})
            is_dates = channel.dtype.kind == "M"
            yield Channel(
                f"{group.name}/{channel.name}",
                Computed(len(channel), partial(_read, channel)),
                is_clock=is_dates,
                unit=details.unit,
                group=f"{group.name}/",
                step=details.step,
                is_scaled=True,
                offset=float(channel.properties.get("NI_Scale[1]_Linear_Y_Intercept", 0)),
            )


def _read(channel: Any, first: int, stop: int) -> Any:
    """With the file's scaling. Its dates are in UTC, and so only elapse."""
    values = np.asarray(channel.read_data(first, stop - first))
    return values - np.datetime64(0, "s") if values.dtype.kind == "M" else values


READERS = [Reader("TDMS", (b"TDSm",), _read_tdms)]
