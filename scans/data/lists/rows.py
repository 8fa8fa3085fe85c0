"""A catalogue as the data of an experiment: a row for each event, with or without times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.amounts import counted
from gyrescan.scans.data.data import Data
from gyrescan.scans.data.lists.options import Listing
from gyrescan.scans.data.lists.times import EventTimes
from gyrescan.scans.data.options import Column, Preparation, Reading
from gyrescan.scans.data.pooling import signals_in
from gyrescan.scans.data.reading import open_signal
from gyrescan.scans.data.recording import Recording, listed
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.choice import find_clocks, named_channel, only_sheet, own_clock
from gyrescan.scans.formats.levels import Levels
from gyrescan.scans.formats.loading import load
from gyrescan.scans.formats.text import damaged
from gyrescan.scans.formats.units import factor, time_symbol
from gyrescan.scans.options import Chosen

_LARGEST_MAGNITUDE = 300  # beyond which 10^M is no double


class Rows(NamedTuple):
    """The events of one file, in order of time. What is not known is NaN."""

    source: str
    values: Floats
    """The sizes, or the magnitudes."""
    start: Floats
    duration: Floats
    stretch: Integers
    """In which interval of observation each event lies."""
    names: dict[str, str]
    """Of the columns that were read: ``column``, ``time_column`` and ``duration_column``."""
    unit: str
    time_unit: str
    notes: list[str]


@dataclass(frozen=True)
class ListedData(Data):
    files: Sequence[Rows]
    are_magnitudes: bool

    @classmethod
    def open(cls, signal: Any, chosen: Chosen) -> Self:
        files = [_read(each, index, chosen) for index, each in enumerate(signals_in(signal))]
        data = cls(files, chosen[Listing].magnitudes is not None)
        return data.in_units(data.time_unit, data.units, "the first that names one")

    @property
    def recordings(self) -> list[Recording]:
        return []

    @property
    def time_unit(self) -> str:
        return next((each.time_unit for each in self.files if each.time_unit), "")

    @property
    def units(self) -> list[str]:
        return [next((each.unit for each in self.files if each.unit), "")]

    @property
    def notes(self) -> list[str]:
        return [printable(f"{each.source}: {note}") for each in self.files for note in each.notes]

    def as_read(self) -> str:
        values, times, durations = (
            listed([each.names[key] for each in self.files]) for key in self.files[0].names
        )
        line = f"Read {counted(sum(len(each.values) for each in self.files), 'event')}"
        line += f" from {len(self.files)} catalogues" * (len(self.files) > 1)
        line += f", with {'magnitudes' if self.are_magnitudes else 'sizes'} from {values}"
        line += f", durations from {durations}" * bool(durations)
        return f"{line}, {f'timed by {times}' if times else 'and no times'}."

    def descriptions(self) -> list[dict[str, Any]]:
        return [
            {"source": each.source, **each.names, "unit": each.unit, "events": len(each.values)}
            for each in self.files
        ]

    def in_units(self, time_unit: str, units: Sequence[str], of: str) -> Self:
        def converted(rows: Rows) -> Rows:
            notes = [*rows.notes]
            times = _ratio(rows.source, "times", rows.time_unit, time_unit, of, notes)
            values = _ratio(rows.source, "values", rows.unit, units[0], of, notes)
            return rows._replace(
                values=rows.values * values,
                start=rows.start * times,
                duration=rows.duration * times,
                unit=units[0] or rows.unit,
                time_unit=time_unit or rows.time_unit,
                notes=notes,
            )

        return replace(self, files=[*map(converted, self.files)])

    def extent(self, settings: Sequence[Chosen], growth: float) -> tuple[float, float]:
        """The other files may have far longer events, and far longer waits between them."""
        rows = self.files[0]
        times = np.append(rows.duration, np.diff(rows.start))
        if not len(times := times[times > 0]):
            return 1.0, 10.0
        span = np.fmax.reduce(rows.start) - np.fmin.reduce(rows.start)
        return float(times.min()), float(np.fmax(100 * times.max(), span) * growth)


def _ratio(source: str, what: str, unit: str, to: str, of: str, notes: list[str]) -> float:
    if not (unit and to) or unit == to:
        return 1.0
    if (ratio := factor(unit, to)) is None:
        raise InputError(f"has its {what} in {unit}, and {of} in {to}; they need one unit", source)
    notes.append(f"Its {what} were converted from {unit} to {to}.")
    return float(ratio)


def _read(signal: Any, position: int, chosen: Chosen) -> Rows:
    reading, listing = chosen[Reading], chosen[Listing]
    option = "sizes" if listing.magnitudes is None else "magnitudes"
    with open_signal(signal, position) as found:
        held = only_sheet(found, getattr(listing, option))
        with damaged(held.source, held.kind or "an array"):
            rows = _columns(held, option, listing, reading)
    is_kept = np.isfinite(rows.values) & (rows.stretch >= 0)
    if missing := int((~is_kept).sum()):
        why = f"without a {option[:-1]}" + " or outside its good times" * (-1 in rows.stretch)
        rows.notes.append(f"Left out {counted(missing, 'row')} {why}.")
    if option == "sizes" and (void := is_kept & (rows.values <= 0)).any():
        rows.notes.append(f"Left out {counted(int(void.sum()), 'row')} whose size is not positive.")
        is_kept &= ~void
    if not is_kept.any():
        positive = "positive " * (option == "sizes")
        raise InputError(f"{held.source}: {rows.names['column']} holds no {positive}number", option)
    if option == "magnitudes" and (most := abs(rows.values[is_kept]).max()) > _LARGEST_MAGNITUDE:
        problem = f"{rows.names['column']} reaches {most:.3g}, which is no logarithm; give --sizes"
        raise InputError(f"{held.source}: {problem}", option)
    order = np.flatnonzero(is_kept)[np.argsort(rows.start[is_kept], kind="stable")]
    if rows.names["time_column"] and (untimed := int(np.isnan(rows.start[order]).sum())):
        rows.notes.append(f"{counted(untimed, 'event')} without a time, and so no waiting time.")
    return rows._replace(
        values=rows.values[order] * chosen[Preparation].scale,
        start=rows.start[order],
        duration=rows.duration[order],
        stretch=rows.stretch[order],
    )


def _columns(held: Channels, option: str, listing: Listing, reading: Reading) -> Rows:
    """In the order of the file's rows."""
    notes: list[str] = []
    marks = _numbers(held, getattr(listing, option), option)
    values = _loaded(held, marks, reading, notes)
    unknown, stretch = np.full(len(values), np.nan), np.zeros(len(values), np.int64)
    start, duration, time_unit, lengths = unknown, unknown, "", None
    if listing.durations is not None:
        lengths = _numbers(held, listing.durations, "durations")
        duration = _loaded(held, lengths, reading, notes) * (reading.dt or 1)
        time_unit = "" if reading.dt else printable(time_symbol(lengths.unit))
        _check_rows(held, lengths, len(duration), len(values))
    if (clock := _clock(held, marks, lengths, reading)) is not None:
        times = EventTimes.read(held, clock, reading)
        _check_rows(held, clock, len(own := times.clock.values[:]), len(values))
        origin = times.clock.origin if times.clock.kind == "number" else -times.ends[0]
        start = (own + origin) * float(times.scale)
        stretch = np.where(np.isnan(own), 0, times.interval_of(own))
        duration = duration * _ratio(
            held.source, "durations", time_unit, times.unit, "its times", notes
        )
        time_unit, notes = times.unit or time_unit, notes + times.clock.notes
    channels = {"column": marks, "time_column": clock, "duration_column": lengths}
    names = {key: str(channel or "") for key, channel in channels.items()}
    unit = printable(marks.unit) * (option == "sizes")
    duration = np.where(duration >= 0, duration, np.nan)
    notes = [*dict.fromkeys(notes)]
    return Rows(held.source, values, start, duration, stretch, names, unit, time_unit, notes)


def _numbers(held: Channels, column: Column, option: str) -> Channel:
    channel = named_channel(held, column, option)
    if channel.is_clock and (channel.table or channel.values[:1].dtype.kind == "M"):
        raise InputError(f"{held.source}: {channel} holds times, and no {option}", option)
    return replace(channel, unit="s") if channel.values[:1].dtype.kind == "m" else channel


def _loaded(held: Channels, channel: Channel, reading: Reading, notes: list[str]) -> Floats:
    loaded = load(held, channel, None, None, keep_flagged=reading.missing == [])
    if not len(samples := loaded.samples):
        raise InputError("holds no events", held.source)
    if samples[:1].dtype.kind == "m":
        samples = samples[:] / np.timedelta64(1, "s")
    levels = Levels(samples, reading.missing)
    notes += [*loaded.notes, *levels.notes]
    return np.array(levels.samples[:], float)


def _clock(
    held: Channels, marks: Channel, lengths: Channel | None, reading: Reading
) -> Channel | None:
    """Durations are in a unit of time too, and must not be taken for the times."""
    if reading.time_format == "ignore":
        return None
    if reading.time_column is not None:
        return named_channel(held, reading.time_column, "time_column")
    used = {each.position for each in (marks, lengths) if each}
    clocks = [c for c in find_clocks(held, marks, reading.time_format) if c.position not in used]
    return own_clock(held, marks, clocks, reading.time_format)


def _check_rows(held: Channels, channel: Channel, count: int, events: int) -> None:
    if count != events:
        raise InputError(
            f"{channel} has {count:,} rows for {counted(events, 'event')}", held.source
        )
