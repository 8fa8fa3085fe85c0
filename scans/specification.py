"""What to scan: the document that users write, and its rules."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gyrescan.scans.errors import InputError
from gyrescan.scans.models import MODELS, Model, model_named
from gyrescan.scans.validation import Block, Count, Number, Positive, Seed, Whole
from gyrescan.scans.values import Axis, Range, SameAs, Values, listed, source_of

TimeUnit = Literal["absolute", "tau_max"]
ModelName = Annotated[str, Field(json_schema_extra={"enum": [*MODELS]})]
Table = Annotated[list[dict[str, Number]], Field(min_length=1, fail_fast=True)]


class Sampling(Block):
    """How points are chosen from the parameters' values."""

    method: Literal["grid", "random", "sobol"] = "grid"
    count: Count | None = Field(None, description="How many points to sample. Not for a grid.")
    seed: Seed = 0

    @model_validator(mode="after")
    def _counted(self) -> Self:
        if self.method == "grid" and self.count is not None:
            message = 'does not apply to a grid; remove it, or set method = "random" or "sobol"'
            raise InputError(message, "count")
        if self.method != "grid" and self.count is None:
            raise InputError(f"is missing; say how many {self.method} points to draw", "count")
        return self


class Bridge(Block):
    """The bridge's skewness, and optionally its shape, at chosen durations."""

    durations: Axis
    phases: Annotated[int, Field(strict=True, ge=0, le=100_000), Whole] = Field(
        0, description="Samples of each shape, both ends included. 0 keeps the skewness only."
    )
    time_unit: TimeUnit = "absolute"

    @model_validator(mode="after")
    def _two_ends(self) -> Self:
        if self.phases == 1:
            raise InputError("a shape has two ends; use 0 for no shapes, or at least 2", "phases")
        return self


class Excursions(Block):
    """Simulated avalanches above each threshold, binned by duration."""

    thresholds: Axis
    duration_edges: Axis
    time: Positive = Field(description="Simulated time for each point and threshold.")
    method: Literal["adaptive", "euler"] = "adaptive"
    step: Positive | None = Field(
        None, description="The finest step. By default it suits the threshold."
    )
    phases: Annotated[int, Field(strict=True, ge=1, le=4096), Whole] = 32
    seed: Seed = 0
    time_unit: TimeUnit = "absolute"
    threshold_unit: Literal["absolute", "variance"] = "absolute"

    @model_validator(mode="after")
    def _binned(self) -> Self:
        edges = listed(self.duration_edges)
        if len(edges) < 2 or np.any(np.diff(edges) <= 0):
            raise InputError("give at least two edges, in increasing order", "duration_edges")
        if len(listed(self.thresholds)) > 100:
            raise InputError("has too many values; give at most 100", "thresholds")
        if self.step is not None and self.step >= edges[-1]:
            raise InputError("is longer than every duration bin; use a far shorter one", "step")
        return self


class Specification(Block):
    """A scan: a model, its points, and the analyses to run at each."""

    name: str | None = Field(default=None, max_length=200)
    model: ModelName = "gyrator"
    parameters: dict[str, Values] | None = None
    sampling: Sampling | None = None
    points: Table | None = Field(None, description="A table, in place of parameters and sampling.")
    bridge: Bridge | None = None
    excursions: Excursions | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.points is not None:
            if self.parameters is not None or self.sampling is not None:
                raise InputError("replaces parameters and sampling; remove those or this", "points")
            self._check_table(self.points)
        elif self.parameters is not None:
            self._check_parameters(self.parameters)
        else:
            raise InputError("is missing; give parameters, or a table of points", "parameters")
        return self

    def _check_table(self, rows: list[dict[str, float]]) -> None:
        model, names = self.dynamics, rows[0].keys()
        model.check_names(names, "points[0]")
        for index, row in enumerate(rows):
            if row.keys() != names:
                model.check_names(row, f"points[{index}]")
                message = f"must have the same keys as the first row: {', '.join(names)}"
                raise InputError(message, f"points[{index}]")
            for name in model.positive:
                if row[name] <= 0:
                    model.check_sign(name, row[name], f"points[{index}].{name}")

    def _check_parameters(self, parameters: dict[str, Values]) -> None:
        self.dynamics.check_names(parameters, "parameters")
        for name in sorted(parameters, key=lambda name: isinstance(parameters[name], SameAs)):
            self.dynamics.check_sign(name, self.smallest(name), f"parameters.{name}")
            values = parameters[name]
            if isinstance(values, Range) and (values.num is None) == (self.method == "grid"):
                message = (
                    'is missing; a grid needs it, or else set sampling.method = "random"'
                    if values.num is None
                    else f"applies to grids only; remove it for {self.method} sampling"
                )
                raise InputError(message, f"parameters.{name}.num")

    @property
    def dynamics(self) -> Model:
        return model_named(self.model)

    @property
    def method(self) -> Literal["grid", "random", "sobol", "table"]:
        if self.points is not None:
            return "table"
        return self.sampling.method if self.sampling else "grid"

    @cached_property
    def given(self) -> list[str]:
        """The names that have values here, in the model's order."""
        given = self.points[0] if self.points else self.parameters or {}
        return [name for name in self.dynamics.names if name in given]

    @cached_property
    def varied(self) -> dict[str, list[float] | Range]:
        """The lists and ranges, in the model's order."""
        values = {name: (self.parameters or {}).get(name) for name in self.given}
        return {name: each for name, each in values.items() if isinstance(each, list | Range)}

    @property
    def grid_shape(self) -> tuple[int, ...]:
        return tuple(
            (values.num or 0) if isinstance(values, Range) else len(values)
            for values in self.varied.values()
        )

    @property
    def count(self) -> int:
        if self.points is not None:
            return len(self.points)
        if self.sampling and self.sampling.count:
            return self.sampling.count
        return math.prod(self.grid_shape)

    def smallest(self, name: str) -> float:
        """The least value of a parameter that is given here."""
        if self.parameters is None:
            return min(row[name] for row in self.points or ())
        values = self.parameters[source_of(name, self.parameters)]
        assert not isinstance(values, SameAs)
        return values.min if isinstance(values, Range) else float(np.min(values))

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True)

    def same_as(self, other: "Specification") -> bool:
        """Whether both say the same, in whatever order."""
        return self.model_dump() == other.model_dump()
