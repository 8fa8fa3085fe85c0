"""What a measure is: a block of options, the variables that it adds, and how it finds them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.data.data import Data
from gyrescan.scans.data.recording import Recording
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.measures.catalogue import Catalogue
from gyrescan.scans.options import Blocks, Chosen, Options, option

if TYPE_CHECKING:
    import xarray as xr

Described = Mapping[str, tuple[tuple[str, ...], str]]
"""The dimensions and the long name of each variable. A name that ends in ``_count`` is whole."""

Axes = Mapping[str, tuple[str, Floats | int]]
"""The long name and the values of each dimension, or only its length if it has no values."""


class Randomness(Options):
    heading = "Chance"

    seed: Annotated[int, Field(ge=0, lt=2**53)] = option(
        0, "For the random reversals behind a p-value, and the resamples behind errors."
    )


@dataclass
class Measurement:
    """What the measures read, and what they have found so far."""

    data: Data
    """Prepared, and pooled if there are several."""
    chosen: Chosen
    dataset: "xr.Dataset"
    notes: list[str]
    catalogues: list[Catalogue] = field(default_factory=list)
    """The events at each threshold, once a measure has found them."""

    @property
    def recordings(self) -> list[Recording]:
        return self.data.recordings

    @property
    def traces(self) -> list[Trace]:
        """The first channel of each recording."""
        return [recording.channels[0] for recording in self.recordings]

    def add(self, described: Described, values: Mapping[str, Any]) -> None:
        arrays = {
            n: np.asarray(values[n], int if n.endswith("_count") else float) for n in described
        }
        self.dataset.update(
            {n: (along, arrays[n], {"long_name": text}) for n, (along, text) in described.items()}
        )

    def add_by_threshold(self, described: Described, rows: Sequence[Mapping[str, Any]]) -> None:
        self.add(described, {name: [row[name] for row in rows] for name in described})


class Measure(ABC):
    """An estimator. Its file imports Numba, SciPy and xarray only inside `measure`.

    That keeps a command's help and the check of a specification quick.
    """

    blocks: Blocks = ()
    takes_several_channels = False

    def applies(self, chosen: Chosen) -> bool:
        return True

    def check(self, chosen: Chosen) -> None:  # noqa: B027  (most blocks check themselves)
        """Raise an `InputError` if the options of different blocks do not go together."""

    def open(self, signal: Any, chosen: Chosen) -> Data:
        """One signal, or a list to pool. The first measure of a table opens them for all."""
        from gyrescan.scans.data.sampled import SampledData

        return SampledData.open(signal, chosen, self.takes_several_channels)

    def levels(self, chosen: Chosen) -> list[float]:
        """Values that it compares the signal with, and that rounding must not carry it across."""
        return []

    @abstractmethod
    def variables(self, chosen: Chosen) -> Described:
        """Those of a fixed shape, which a study stores for each of its points."""

    def shared(self, chosen: Chosen, step: float, span: float) -> dict[str, Any]:
        """Options that fix its bins for all recordings of about this step and span of time."""
        return {}

    def axes(self, chosen: Chosen) -> Axes:
        """The dimensions that it brings, once the options of `shared` have been chosen."""
        return {}

    @abstractmethod
    def measure(self, work: Measurement) -> None:
        """Add its variables and notes to ``work``. It may use what earlier measures added."""

    def sketch(self, work: Measurement) -> None:  # noqa: B027  (most measures need none)
        """Add what its report draws of the data themselves, so that the dataset alone will do."""

    def summary(self, dataset: "xr.Dataset") -> Iterable[str]:
        """Its lines about the whole recording."""
        return ()

    def summary_at(self, found: "xr.Dataset") -> Iterable[str]:
        """Its lines about one threshold. One that starts with ``;`` continues the last sentence."""
        return ()


def each_threshold(dataset: "xr.Dataset") -> Iterator[tuple[float, "xr.Dataset"]]:
    for index in range(dataset.sizes.get("threshold", 0)):
        yield float(dataset["threshold"][index]), dataset.isel(threshold=index)


def at_threshold(dataset: "xr.Dataset", threshold: float, note: str) -> str:
    """A note about one threshold's events, which names it unless the data needed none."""
    if dataset.attrs.get("has_threshold", 1):
        return f"Threshold {threshold:g}: {note}"
    return note[0].upper() + note[1:] if note[0].isascii() else note
