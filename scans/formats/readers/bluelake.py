"""The HDF5 files of LUMICKS' Bluelake, for optical tweezers, which count nanoseconds since 1970."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from gyrescan.scans.formats.channels import Channel
from gyrescan.scans.formats.details import as_text
from gyrescan.scans.formats.readers.conventions import in_seconds
from gyrescan.scans.formats.variables import NamedArray

_YEAR_2001 = 10**18  # nanoseconds
_UNITS = {"Force HF": "pN", "Force LF": "pN", "Distance": "um"}  # by group


def described(channels: Iterable[Channel], dataset: NamedArray) -> Iterator[Channel]:
    """The channels of a dataset, which come back as they are unless Bluelake wrote it."""
    kind = as_text(dataset.attributes.get("Kind", ""))
    is_marked = (
        "Start time (ns)" in dataset.attributes or "Bluelake version" in dataset.array.file.attrs
    )
    is_slow = dataset.array.dtype.names == ("Timestamp", "Value") and dataset.array.ndim == 1
    if is_slow and not (is_marked or kind == "TimeSeries"):  # a copy, without its attributes
        is_slow = dataset.array.size and dataset.array[0]["Timestamp"] > _YEAR_2001
    for channel in channels:
        group = channel.name.partition("/")[0]
        if kind == "TimeTags":
            yield replace(channel, events="photons", unit="ns", is_aside=True)
        elif is_slow and channel.leaf == "Timestamp":
            yield in_seconds(channel, 1e-9)
        elif is_slow or is_marked:
            aliases = [dataset.name, f"{group}/{dataset.name}"]
            yield replace(channel, unit=channel.unit or _UNITS.get(group, ""), aliases=aliases)
        else:
            yield channel
