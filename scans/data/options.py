"""How data are read and prepared. These options are checked before any file is opened."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from gyrescan.scans.errors import InputError
from gyrescan.scans.options import Listed, Options, option

MOST_CHANNELS = 32

Column = str | int


class Reading(Options):
    heading = "Reading"

    dt: PositiveFloat | None = option(
        None,
        "The time between samples. A time column then still gives the order and the gaps.",
        "TIME",
    )
    column: Column | Annotated[list[Column], Field(max_length=MOST_CHANNELS)] | None = option(
        None, "The signal, by name or by number from 1.", repeats=True
    )
    time_column: Column | None = option(None, "Its times: numbers or dates.")
    time_format: Annotated[str, Field(max_length=100)] | None = option(
        None,
        "Settles times that read in two ways: dmy, mdy, ymd, hh:mm, mm:ss, hhmmss, hhmm, mmss, "
        "number, or a pattern such as %Y-%j. With 'ignore', rows are taken as they come.",
        "FORM",
    )
    missing: Annotated[list[float], Listed, Field(max_length=100)] | None = option(
        None,
        "The values that mark a missing sample, like -1,9999; or 'none'. By default values like "
        "-9999 do, where they stand apart from the rest. 'none' also keeps samples that the file "
        "flags as bad.",
        "VALUES",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.either("dt", "time_column")
        return self

    @property
    def columns(self) -> list[Column]:
        if self.column is None:
            return []
        return self.column if isinstance(self.column, list) else [self.column]

    @property
    def the_column(self) -> Column | None:
        return next(iter(self.columns), None)

    def of_column(self, column: Column | None) -> Self:
        return self.model_copy(update={"column": column})

    def single(self) -> Self:
        """For what measures one channel, and so must not drop another in silence."""
        if len(self.columns) > 1:
            raise InputError(
                f"names {len(self.columns)} channels, and this takes one; run it for each, or give "
                "them together to `gyrescan entropy`",
                "column",
            )
        return self.of_column(self.the_column)


class Preparation(Options):
    heading = "Preparing the signal, in this order"

    smooth: NonNegativeFloat = option(0.0, "A Gaussian filter's standard deviation.", "TIME")
    derivative: bool = option(False, "Differentiate a force or a position.")
    baseline: float | Literal["median"] = option(0.0, "Subtract this level, or 'median'.", "LEVEL")
    baseline_window: PositiveFloat | None = option(
        None, "Subtract a drift: the medians of windows of this length.", "TIME"
    )
    invert: bool = option(False, "Change the sign, for downward pulses.")
    scale: PositiveFloat = option(1.0, "Multiply by this positive factor.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.baseline_window and self.baseline not in (0, "median"):
            raise InputError("finds the baseline itself; leave baseline out", "baseline_window")
        return self
