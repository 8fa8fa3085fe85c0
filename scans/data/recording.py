"""The channels of one file or array, on one clock."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.amounts import counted
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError


@dataclass(frozen=True)
class Recording:
    """Nothing is held here: `read` fetches a block of samples from each channel's trace."""

    channels: tuple[Trace, ...]

    def __post_init__(self) -> None:
        first = self.clock
        for other in self.channels[1:]:
            apart = abs(other.start - first.start) + abs(other.step - first.step) * len(first)
            if len(other) != len(first) or apart > first.step / 10:
                one, two = (
                    f"{each.name or 'one'} has {counted(len(each), 'sample')} from "
                    f"{each.start:.9g}, {each.step:.6g} apart"
                    for each in (first, other)
                )
                problem = f"the channels were not sampled together: {one}, and {two}"
                raise InputError(f"{problem}; choose channels with one clock", first.source)

    @property
    def clock(self) -> Trace:
        """The first channel, whose source, step and times are those of all."""
        return self.channels[0]

    def __len__(self) -> int:
        return len(self.clock)

    def read(self, first: int, stop: int) -> Floats:
        """Samples by channels, with NaN in gaps and beyond the ends."""
        return np.column_stack([channel.read(first, stop) for channel in self.channels])


def traces_of(recordings: Sequence[Recording]) -> list[Trace]:
    return [channel for recording in recordings for channel in recording.channels]


def notes_on(recordings: Sequence[Recording]) -> list[str]:
    return list(dict.fromkeys(note for trace in traces_of(recordings) for note in trace.notes))


def options_as_text(options: dict[str, Any]) -> str:
    return json.dumps(options, ensure_ascii=False, separators=(",", ":"))


def provenance(recordings: Sequence[Recording], options: dict[str, Any]) -> dict[str, str]:
    clock, signals = recordings[0].clock, [each.description() for each in traces_of(recordings)]
    return as_attributes(options, signals, clock.time_unit, clock.unit)


def as_attributes(
    options: dict[str, Any], signals: list[dict[str, Any]], time_unit: str, unit: str
) -> dict[str, str]:
    """For a result: what was read, and how. All are text, so that NetCDF holds them."""
    return {
        "options": options_as_text(options),
        "signals": json.dumps(signals),
        "time_unit": time_unit,
        "signal_unit": unit,
    }


def as_read(recordings: Sequence[Recording]) -> str:
    """One line, so that a wrong guess of column or clock shows at once."""
    clocks, traces = [each.clock for each in recordings], traces_of(recordings)
    first = clocks[0]
    line = f"Read {counted(sum(len(each) - each.fillers for each in clocks), 'sample')}"
    joint = " and " if len(traces) > len(clocks) else " or "
    if names := listed([each.name[:60] for each in traces], joint):
        line += f" of {names}"
    if units := listed([each.unit for each in traces], joint):
        line += f" in {units}"
    line += f" from {len(clocks)} signals" if len(clocks) > 1 else ""
    if sources := listed([each.time_source for each in clocks]):
        line += f", timed by {sources}"
    if first.time_unit != "samples":
        steps = listed([f"{each.step:.6g}" for each in clocks])
        is_even = all(each.times is None for each in clocks)
        line += f", {'' if is_even else 'typically '}{f'{steps} {first.time_unit}'.strip()} apart"
    missing, skipped = sum(each.missing for each in traces), sum(each.skipped for each in clocks)
    line += f"; {missing:,} missing" if missing else ""
    line += f"; {counted(skipped, 'row')} skipped" if skipped else ""
    return f"{line}."


def listed(words: Sequence[str], joint: str = " or ") -> str:
    different = [word for word in dict.fromkeys(words) if word]
    return joint.join(different[:3]) + " and others" * (len(different) > 3)
