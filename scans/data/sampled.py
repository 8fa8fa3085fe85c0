"""Sampled recordings as the data of an experiment."""

from collections.abc import Sequence
from typing import Any, Self

from gyrescan.scans.data.conditioning import conditioned
from gyrescan.scans.data.data import Data
from gyrescan.scans.data.options import Preparation, Reading
from gyrescan.scans.data.pooling import in_units, open_recordings
from gyrescan.scans.data.recording import Recording, as_read, notes_on, traces_of
from gyrescan.scans.options import Chosen


class SampledData(Data):
    def __init__(self, recordings: Sequence[Recording]) -> None:
        self._recordings = list(recordings)

    @classmethod
    def open(cls, signal: Any, chosen: Chosen, several: bool = False) -> Self:
        return cls(open_recordings(signal, chosen[Reading], chosen[Preparation].invert, several))

    @property
    def recordings(self) -> list[Recording]:
        return self._recordings

    @property
    def time_unit(self) -> str:
        return self._recordings[0].clock.time_unit

    @property
    def units(self) -> list[str]:
        return [each.unit for each in self._recordings[0].channels]

    @property
    def notes(self) -> list[str]:
        return notes_on(self._recordings)

    def as_read(self) -> str:
        return as_read(self._recordings)

    def descriptions(self) -> list[dict[str, Any]]:
        return [trace.description() for trace in traces_of(self._recordings)]

    def in_units(self, time_unit: str, units: Sequence[str], of: str) -> Self:
        return type(self)([in_units(each, time_unit, units, of) for each in self._recordings])

    def extent(self, settings: Sequence[Chosen], growth: float) -> tuple[float, float]:
        clock = self._recordings[0].clock
        steps = [each[Reading].dt or clock.step for each in settings]
        return min(steps), max(steps) * len(clock) * growth

    def prepared(self, chosen: Chosen, levels: Sequence[float]) -> Self:
        options = chosen[Preparation]
        return type(self)(
            [
                Recording(tuple(conditioned(each, options, levels) for each in one.channels))
                for one in self._recordings
            ]
        )
