"""The columns, variables or audio channels of a signal, whatever held them."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import printable
from gyrescan.scans.formats.details import Step
from gyrescan.scans.formats.flags import BadSamples
from gyrescan.scans.formats.samples import Computed, Samples
from gyrescan.scans.formats.tables.spelling import plain_name
from gyrescan.scans.formats.tables.table import Table
from gyrescan.scans.formats.times.clock import Collector
from gyrescan.scans.formats.times.segments import Segments
from gyrescan.scans.formats.units import unit_in

_MOST_COLUMNS = 1000


@dataclass(frozen=True)
class Channel:
    """A sequence of numbers or dates, which is read only as far as it is asked for."""

    name: str
    values: Samples  # of a table, only its first block
    position: int = 1  # by which users can choose it too
    is_clock: bool = False  # it holds dates, or is an index or a coordinate
    unit: str = ""
    group: str = ""  # the start of the name, which a channel shares with its own clock
    aliases: Sequence[str] = ()
    step: Step | None = None  # where the format itself says that samples are evenly spaced
    is_scaled: bool = False  # by the file, so that the values bear the rounding of a product
    offset: float = 0.0  # and of a sum with this
    is_empty: bool = False
    table: Table | None = None
    column: int = 0  # of the table
    collector: Callable[[str | None], Collector] | None = None  # for times, given their format
    is_aside: bool = False  # such as a flag or an error bar: read only when asked for by name
    flags: Sequence[BadSamples] = ()
    segments: Segments | None = None
    events: str = (
        ""  # "spikes", "photons" or "events", if the format says that it lists their times
    )
    notes: Sequence[str] = ()
    good_times: Floats | None = None  # a start and a stop in each row, if a list of events has any

    def __str__(self) -> str:
        return printable(self.name[:60]) or f"column {self.position}"

    @property
    def leaf(self) -> str:
        return self.name.removeprefix(self.group)


class Channels(NamedTuple):
    source: str
    channels: list[Channel]
    kind: str = ""
    step: Step | None = None  # from a header, for when no column gives the times
    notes: Sequence[str] = ()


def bare_name(name: str) -> str:
    """A name without its unit."""
    return plain_name(re.sub(r"(?s)[(\[（/].*", "", name))


def from_array(
    name: str, array: Any, group: str = "", time_axis: int | None = None
) -> Iterator[Channel]:
    """The channels in an array of at most two axes. Time is the longer, unless it is named.

    It may be a library's lazy array, which is then read only when a channel is.
    """
    if array.dtype.names:
        prefix = f"{group}{name}." if name else group
        for field in array.dtype.names:
            yield from from_array(field, _Field(array, field), prefix, time_axis)
        return
    axes = [axis for axis, size in enumerate(array.shape) if size != 1] or [0][: len(array.shape)]
    if array.dtype.kind not in "biufMm" or len(axes) not in (1, 2):
        return
    along = max(axes, key=lambda axis: (axis == time_axis, array.shape[axis]))
    width = next((array.shape[axis] for axis in axes if axis != along), 1)

    def column(number: int) -> Samples:
        def read(first: int, stop: int) -> Any:
            index = [number * (axis in axes) for axis in range(len(array.shape))]
            part = array[(*index[:along], slice(first, stop), *index[along + 1 :])]
            return np.ma.filled(part.astype(float), np.nan) if np.ma.isMA(part) else part

        lazy = Computed(array.shape[along], read)
        return lazy[:] if isinstance(array, np.ndarray) else lazy

    for number in range(width if width <= _MOST_COLUMNS else 0):
        own = name if len(axes) == 1 or not name else f"{name}.{number + 1}"
        is_clock = array.dtype.kind in "Mm"
        yield Channel(group + own, column(number), 1, is_clock, unit_in(name), group)


class _Field:
    """One field of a lazy array of records."""

    def __init__(self, records: Any, name: str) -> None:
        self._records, self._name = records, name
        self.dtype = records.dtype[name].base
        self.shape = records.shape + records.dtype[name].shape

    def __getitem__(self, index: tuple[Any, ...]) -> Any:
        count = len(self._records.shape)
        inner = [slice(None) for each in index[:count] if isinstance(each, slice)]
        return np.asarray(self._records[index[:count]])[self._name][(*inner, *index[count:])]


def numbered(channels: Iterable[Channel]) -> list[Channel]:
    return [replace(channel, position=index) for index, channel in enumerate(channels, 1)]
