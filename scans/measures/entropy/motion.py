"""What every estimator of entropy production reads: channels on one even clock."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gyrescan.kernels.arrays import Floats

BLOCK_VALUES = 2**19
"""Values in a block, of all channels together: 4 MB."""


@dataclass(frozen=True)
class Motion:
    """Channels that are read in blocks, so that a long record is never in memory.

    A gap, and the seam between two tracks or files, holds at least one row of NaN. So a product
    of consecutive rows is NaN wherever it spans one. Rows on the two sides of a gap may be any
    time apart: a product of rows further apart must look at those between them.
    """

    source: Callable[[int, int], Floats]  # rows first to stop, asked only within the record
    length: int  # rows, with those that mark gaps
    step: float
    names: tuple[str, ...]
    odd: tuple[bool, ...]  # whether a channel changes sign when time is reversed
    periods: tuple[float, ...]  # of an angle or a ring, and 0 on a line

    @classmethod
    def of(
        cls,
        values: ArrayLike,
        step: float = 1.0,
        names: Sequence[str] | None = None,
        odd: Collection[str] = (),
        periods: Mapping[str, float] | None = None,
    ) -> Self:
        """From an array of samples by channels, which are named "1", "2" and so on by default."""
        rows = np.asarray(values)
        rows = rows.reshape(len(rows), -1)
        names = names or [str(each + 1) for each in range(rows.shape[1])]
        return cls(
            lambda first, stop: rows[first:stop],
            len(rows),
            step,
            tuple(names),
            tuple(name in odd for name in names),
            tuple((periods or {}).get(name, 0.0) for name in names),
        )

    def __len__(self) -> int:
        return self.length

    @property
    def width(self) -> int:
        return len(self.names)

    @property
    def parity(self) -> Floats:
        """The factor that reversing time gives each channel: 1, or -1 for a velocity."""
        return np.where(self.odd, -1.0, 1.0)

    def read(self, first: int, stop: int) -> Floats:
        """A new array of samples by channels.

        A row is all NaN where any channel is missing, and beyond the ends of the record. The
        values of a ring are as they were recorded, wrapped or not.
        """
        rows = np.full((stop - first, self.width), np.nan)
        low, high = max(first, 0), min(stop, self.length)
        if low < high:
            held = rows[low - first : high - first]
            held[:] = self.source(low, high)
            if not (finite := np.isfinite(held)).all():
                held[~finite.all(axis=1)] = np.nan
        return rows

    def blocks(
        self, overlap: int = 0, first: int = 0, stop: int | None = None, size: int | None = None
    ) -> Iterator[tuple[int, Floats]]:
        """Each block's first index, and its rows followed by ``overlap`` more.

        A window of ``overlap + 1`` rows that starts from ``first`` to ``stop`` is thus whole in
        exactly one block.
        """
        stop = self.length if stop is None else stop
        size = size or BLOCK_VALUES // self.width
        for start in range(first, stop, size):
            yield start, self.read(start, min(start + size, stop) + overlap)

    def select(self, channels: Sequence[int]) -> Self:
        chosen = list(channels)
        return replace(
            self,
            source=lambda first, stop: self.source(first, stop)[:, chosen],
            names=tuple(self.names[each] for each in chosen),
            odd=tuple(self.odd[each] for each in chosen),
            periods=tuple(self.periods[each] for each in chosen),
        )
