"""What a user may decide about the fits. Importing this needs no SciPy."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Protocol, Self

from pydantic import Field, PositiveFloat, model_validator

from gyrescan.scans.errors import InputError, Mistake
from gyrescan.scans.options import Listed, Options, option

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


class ExponentOptions(Options):
    heading = "Exponents"

    exponents: bool = option(True, "Whether to fit them.")
    duration_range: Annotated[list[PositiveFloat], Listed] | None = option(
        None, "Fit these durations, like 0.01,1. By default the range is chosen.", "LOW,HIGH"
    )
    size_range: Annotated[list[PositiveFloat], Listed] | None = option(
        None, "Fit these sizes.", "LOW,HIGH"
    )
    min_decades: Decades = option(
        1.0, "The least width of a chosen range of durations. Sizes need half as much again."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for mistake in range_mistakes(self):
            raise InputError.of([mistake])
        if not self.exponents and (self.duration_range or self.size_range):
            raise InputError("are needed for a range to apply to; leave one out", "exponents")
        return self
