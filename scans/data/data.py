"""What the measures read: the files of one experiment, opened and pooled."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

from gyrescan.scans.data.recording import Recording
from gyrescan.scans.options import Chosen


class Data(ABC):
    """Samples, or lists of events. `analyze` and a study treat all alike."""

    @property
    @abstractmethod
    def recordings(self) -> list[Recording]:
        """The data as samples, which for the times of events are counts. A catalogue has none."""

    @property
    @abstractmethod
    def time_unit(self) -> str: ...

    @property
    @abstractmethod
    def units(self) -> list[str]:
        """Of the channels, or of the sizes."""

    @property
    @abstractmethod
    def notes(self) -> list[str]: ...

    @abstractmethod
    def as_read(self) -> str:
        """One line, so that a wrong guess of column or clock shows at once."""

    @abstractmethod
    def descriptions(self) -> list[dict[str, Any]]:
        """What was read from each file, for the attribute ``signals``."""

    @abstractmethod
    def in_units(self, time_unit: str, units: Sequence[str], of: str) -> Self:
        """Brought to the units ``of`` something else, where it or the data name any."""

    @abstractmethod
    def extent(self, settings: Sequence[Chosen], growth: float) -> tuple[float, float]:
        """The step and the span of time for all ``settings``, in files ``growth`` times as big."""

    def prepared(self, chosen: Chosen, levels: Sequence[float]) -> Self:
        """As the measures read it. Rounding must carry no value across one of the ``levels``."""
        return self
