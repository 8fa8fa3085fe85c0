"""The choices of an analysis, checked before any signal is read."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    ValidationError,
    model_validator,
)

from gyrescan.scans.data.choices import Decades, range_mistakes
from gyrescan.scans.errors import InputError, Mistake

MOST_SHAPE_VALUES = 10**7
"""Each takes about 60 bytes while it is measured."""


def check_shape_size(thresholds: int, bins: int, phases: int) -> None:
    if (count := thresholds * bins * phases) > MOST_SHAPE_VALUES:
        raise InputError(
            f"thresholds × bins × phases is {thresholds} × {bins} × {phases} = {count:,}, over "
            f"the limit of {MOST_SHAPE_VALUES:,} values in the mean shapes; ask for fewer",
            "phases",
        )


def _listed(value: Any) -> Any:
    return np.atleast_1d(value).tolist()


class Options(BaseModel):
    """The arguments of `gyrescan.scans.api.analysis.analyze`, which describes them."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")

    threshold: Annotated[list[float], BeforeValidator(_listed), Field(min_length=1, max_length=100)]
    end_threshold: Annotated[list[float], BeforeValidator(_listed)] | None = None
    threshold_unit: Literal["absolute", "noise"] = "absolute"
    dt: PositiveFloat | None = None
    column: str | int | None = None
    time_column: str | int | None = None
    time_format: Annotated[str, Field(max_length=100)] | None = None
    missing: Annotated[list[float], BeforeValidator(_listed), Field(max_length=100)] | None = None
    invert: bool = False
    baseline: float | Literal["median"] = 0.0
    baseline_window: PositiveFloat | None = None
    scale: PositiveFloat = 1.0
    smooth: NonNegativeFloat = 0.0
    derivative: bool = False
    min_duration: NonNegativeFloat = 0.0
    merge: NonNegativeFloat = 0.0
    bins: Annotated[int, Field(ge=1, le=1000)] | None = None
    duration_edges: Annotated[list[PositiveFloat], BeforeValidator(_listed)] | None = None
    phases: Annotated[int, Field(ge=1, le=4096)] = 32
    seed: Annotated[int, Field(ge=0, lt=2**53)] = 0
    exponents: bool = True
    duration_range: Annotated[list[PositiveFloat], BeforeValidator(_listed)] | None = None
    size_range: Annotated[list[PositiveFloat], BeforeValidator(_listed)] | None = None
    min_decades: Decades = 1.0
    gyrator: dict[str, float] | None = None
    scan: str | None = None
    point: Annotated[int, Field(ge=0)] | None = None
    time_scale: PositiveFloat | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for one, other in (("dt", "time_column"), ("bins", "duration_edges"), ("gyrator", "scan")):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise InputError(f"give either this or {other}, not both", one)
        if len(set(self.threshold)) < len(self.threshold):
            raise InputError("has the same value twice; give each once", "threshold")
        if self.end_threshold is not None and len(self.end_threshold) not in (
            1,
            len(self.threshold),
        ):
            raise InputError("give one for all thresholds, or one for each", "end_threshold")
        if (np.array(self.floors) > self.threshold).any():
            raise InputError("must not be above its threshold", "end_threshold")
        for mistake in range_mistakes(self):
            raise InputError.of([mistake])
        if not self.exponents and (self.duration_range or self.size_range):
            raise InputError("are needed for a range to apply to; leave one out", "exponents")
        if self.baseline_window and self.baseline not in (0, "median"):
            raise InputError("finds the baseline itself; leave baseline out", "baseline_window")
        edges = self.duration_edges
        if edges is not None and not (2 <= len(edges) <= 1001 and (np.diff(edges) > 0).all()):
            raise InputError("give 2 to 1001 edges, in increasing order", "duration_edges")
        if self.point is not None and self.scan is None:
            raise InputError("needs the scan that holds it; give scan too", "point")
        if self.time_scale is not None and self.scan is None and self.gyrator is None:
            raise InputError("applies to a model; give gyrator or scan too", "time_scale")
        check_shape_size(
            len(self.threshold), len(edges) - 1 if edges else self.bins or 1, self.phases
        )
        return self

    @property
    def floors(self) -> list[float]:
        """The level at which each threshold's events end, and from which they are measured."""
        ends = self.end_threshold or self.threshold
        return ends * (len(self.threshold) // len(ends))

    @classmethod
    def checked(cls, **given: Any) -> Self:
        try:
            return cls(**given)
        except ValidationError as error:
            by_field = {each["loc"][:1]: each for each in reversed(error.errors())}
            raise InputError.of(map(_mistake, reversed(by_field.values()))) from None


def _mistake(error: Mapping[str, Any]) -> Mistake:
    if isinstance(cause := error.get("ctx", {}).get("error"), InputError):
        return cause.mistakes[0]
    field = str(error["loc"][0])
    wanted = "should be a number or 'median'" if field == "baseline" else error["msg"]
    return Mistake(field, f"{wanted.removeprefix('Input ')}, not {error['input']!r:.60}")
