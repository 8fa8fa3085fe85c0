"""What a user may decide about the fits. Importing this needs no SciPy."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Protocol

from pydantic import Field

from gyrescan.scans.errors import Mistake

WIDEST = 1e15
"""The greatest ratio between the ends of a range."""

Decades = Annotated[float, Field(ge=0.5, le=10)]


class RangeChoices(Protocol):
    @property
    def duration_range(self) -> Sequence[float] | None: ...

    @property
    def size_range(self) -> Sequence[float] | None: ...

    @property
    def min_decades(self) -> float: ...


def range_mistakes(choices: RangeChoices) -> Iterator[Mistake]:
    for field, ends in (("duration", choices.duration_range), ("size", choices.size_range)):
        if ends is not None and not (len(ends) == 2 and 1.5 <= ends[1] / ends[0] <= WIDEST):
            mend = f"give two ends, the second between 1.5 and {WIDEST:g} times the first"
            yield Mistake(f"{field}_range", mend)
