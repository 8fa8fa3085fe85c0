"""What counts as an event, and how events are binned."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from gyrescan.scans.errors import InputError
from gyrescan.scans.options import Listed, Options, option

MOST_SHAPE_VALUES = 10**7
"""Each takes about 60 bytes while it is measured."""

Thresholds = Annotated[list[float], Listed, Field(min_length=1, max_length=100)]


def check_shape_size(thresholds: int, bins: int, phases: int) -> None:
    if (count := thresholds * bins * phases) > MOST_SHAPE_VALUES:
        raise InputError(
            f"thresholds × bins × phases is {thresholds} × {bins} × {phases} = {count:,}, over "
            f"the limit of {MOST_SHAPE_VALUES:,} values in the mean shapes; ask for fewer",
            "phases",
        )


def check_distinct(thresholds: list[float]) -> None:
    if len(set(thresholds)) < len(thresholds):
        raise InputError("has the same value twice; give each once", "threshold")


class Joining(Options):
    heading = "Events"

    merge: NonNegativeFloat = option(0.0, "Join events across dropouts up to this long.", "TIME")
    min_duration: NonNegativeFloat = option(0.0, "Then leave out shorter events.", "TIME")


class EventOptions(Options):
    heading = "Events"

    threshold: Thresholds | None = option(
        None,
        "Events are above this level of the prepared signal. Give several to compare them. Only a "
        "sampled signal needs one.",
        repeats=True,
    )
    end_threshold: Annotated[list[float], Listed] | None = option(
        None,
        "A lower level, or one for each threshold. An event that reaches the threshold then "
        "extends both ways to this level, and is measured from it.",
        "LEVEL",
        repeats=True,
    )
    threshold_unit: Literal["absolute", "noise"] = option(
        "absolute",
        "With 'noise', both are standard deviations of the noise above the resting level.",
        "UNIT",
    )
    bins: Annotated[int, Field(ge=1, le=1000)] | None = option(
        None, "The number of logarithmic duration bins."
    )
    duration_edges: Annotated[list[PositiveFloat], Listed] | None = option(
        None, "The edges of the duration bins, like 0.1,0.3,1."
    )
    phases: Annotated[int, Field(ge=1, le=4096)] = option(32, "The slices of each mean shape.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.either("bins", "duration_edges")
        check_distinct(self.thresholds)
        ends, edges = self.end_threshold, self.duration_edges
        if ends is not None and len(ends) not in (1, len(self.thresholds)):
            raise InputError("give one for all thresholds, or one for each", "end_threshold")
        if (np.array(self.floors) > self.thresholds).any():
            raise InputError("must not be above its threshold", "end_threshold")
        if edges is not None and not (2 <= len(edges) <= 1001 and (np.diff(edges) > 0).all()):
            raise InputError("give 2 to 1001 edges, in increasing order", "duration_edges")
        bins = len(edges) - 1 if edges else self.bins or 1
        check_shape_size(len(self.thresholds), bins, self.phases)
        return self

    @property
    def thresholds(self) -> list[float]:
        """Data that need no threshold have one of 0, so that all results have the same shape."""
        return self.threshold or [0.0]

    @property
    def floors(self) -> list[float]:
        """The level at which each threshold's events end, and from which they are measured."""
        ends = self.end_threshold or self.thresholds
        return ends * (len(self.thresholds) // len(ends))
