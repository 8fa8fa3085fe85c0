"""What a kind of data is: its options, how its files are opened, and how its events are found."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from gyrescan.scans.data.data import Data
from gyrescan.scans.measures.measure import Measurement
from gyrescan.scans.options import Blocks, Chosen

if TYPE_CHECKING:
    import xarray as xr

    from gyrescan.scans.measures.avalanches.reduction import Reduced


class DataKind(ABC):
    """As with a measure, its file imports Numba, SciPy and xarray only inside its methods."""

    name: str
    """The result's attribute ``data_kind``."""
    blocks: Blocks = ()
    asked_by: tuple[str, ...] = ()
    """The options, of which any chooses this kind."""
    unused: tuple[str, ...] = ()
    """Options that mean nothing for it, and are refused."""
    columns: Mapping[str, str] = {}
    """The long names of its events' columns, where they are not those of `EVENT_COLUMNS`."""
    variables: Mapping[str, str] = {}
    """The long names of what it adds to each threshold's statistics."""
    is_sampled = True
    """Whether the data are a signal that an instrument sampled."""
    has_shapes = True

    def check(self, chosen: Chosen) -> None:  # noqa: B027  (most kinds need no more checks)
        """Raise an `InputError` if it lacks an option of another block."""

    def has_power_laws(self, chosen: Chosen) -> bool:
        """Whether its catalogues will have a column whose exponent can be fitted."""
        return True

    def levels(self, chosen: Chosen) -> list[float]:
        """Values that it compares a sampled signal with."""
        return []

    def open(self, signal: Any, chosen: Chosen) -> Data:
        from gyrescan.scans.data.sampled import SampledData

        return SampledData.open(signal, chosen)

    @abstractmethod
    def find(self, work: Measurement) -> "Reduced":
        """The events and their statistics. It also gives ``work`` a catalogue per threshold."""

    @abstractmethod
    def caveats(self, work: Measurement) -> Iterable[str]:
        """Notes on the events, which by now are in the dataset."""

    def summary(self, dataset: "xr.Dataset") -> Iterable[str]:
        """Its own lines, which come before the count of events."""
        return ()

    def sketch(self, work: Measurement) -> "xr.Dataset":
        """What a report draws of the data themselves."""
        from gyrescan.scans.measures.avalanches.overview import overview

        return overview(work)
