"""What to scan: the document that users write, and its rules."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from gyrescan.scans.errors import InputError, Mistake
from gyrescan.scans.models import DEFAULT, ModelChoice, library, model_of
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.subject import Subject
from gyrescan.scans.specification.blocks import Bridge, Excursions
from gyrescan.scans.specification.fit import RESERVED, Fit, Instrument
from gyrescan.scans.specification.sampling import Sampling
from gyrescan.scans.specification.values import Range, SameAs, Spaced, Values, source_of
from gyrescan.scans.storage.results import MODEL_FORMAT
from gyrescan.scans.validation import MOST_BAD_ITEMS, FewKeys, Number, PastBadItems, rule

Row = Annotated[dict[str, Number], FewKeys]
Rows = Annotated[list[Row], Field(min_length=1, fail_fast=True), PastBadItems]


class Specification(Spaced):
    """A scan: a model, its points, and the analyses to run at each."""

    name: str | None = Field(default=None, max_length=200)
    model: ModelChoice = DEFAULT.name
    parameters: Annotated[dict[str, Values], FewKeys] | None = None
    sampling: Sampling | None = None
    points: Rows | None = Field(None, description="A table, in place of parameters and sampling.")
    bridge: Bridge | None = None
    excursions: Excursions | None = None
    fit: Fit | None = None
    instrument: Instrument | None = None

    @field_validator("excursions")
    @classmethod
    def _with_method(cls, block: Excursions | None, info: ValidationInfo) -> Excursions | None:
        if block and "method" not in block.model_fields_set:
            with suppress(KeyError, InputError):  # the model is wrong, and is reported as such
                return block.model_copy(
                    update={"method": model_of(info.data["model"]).simulator.methods[0]}
                )
        return block

    @rule
    def _one_source_of_points(self) -> Iterator[Mistake]:
        if self.points is None and self.parameters is None and self.resolved_model.parameters:
            yield Mistake("parameters", "is missing; give parameters, or a table of points")
        if self.points is not None and (self.parameters is not None or self.sampling is not None):
            yield Mistake("points", "replaces parameters and sampling; remove those or this")

    @rule
    def _known_names(self) -> Iterator[Mistake]:
        model = self.resolved_model
        if not model.parameters and self.method != "grid":
            yield Mistake("model", "has no parameter to vary; remove sampling and points")
        if self.parameters is not None:
            yield from model.name_mistakes(self.parameters, "parameters")
        elif self.points is not None:
            yield from model.name_mistakes(self.points[0], "points[0]")

    @rule
    def _sound_rows(self) -> Iterator[Mistake]:
        model, rows = self.resolved_model, self.points or []
        each = (self._row_mistakes(model, rows, index) for index in range(len(rows)))
        for mistakes in islice(filter(None, each), MOST_BAD_ITEMS):
            yield from mistakes

    @staticmethod
    def _row_mistakes(model: Model, rows: list[dict[str, float]], index: int) -> list[Mistake]:
        row, names = rows[index], rows[0].keys()
        mistakes = [
            mistake
            for name in model.positive
            if row.get(name, 1) <= 0
            for mistake in model.sign_mistakes(name, row[name], f"points[{index}].{name}")
        ]
        if row.keys() != names:
            mistakes += model.name_mistakes(row, f"points[{index}]")
            if not mistakes and not model.name_mistakes(names, ""):
                message = f"must have the same keys as the first row: {', '.join(names)}"
                mistakes.append(Mistake(f"points[{index}]", message))
        return mistakes

    @rule
    def _copies_have_sources(self) -> Iterator[Mistake]:
        parameters = self.parameters or {}
        for name in parameters:
            try:
                source_of(name, parameters)
            except InputError as error:
                yield from error.mistakes
                # The other members of a circle would tell the same story.
                parameters = parameters | {name: 1.0}

    @rule
    def _right_signs(self) -> Iterator[Mistake]:
        parameters, model = self.parameters or {}, self.resolved_model
        for name in model.positive:
            with suppress(InputError):  # a copy without a source, which has a rule of its own
                source = source_of(name, parameters) if name in parameters else name
                told = source != name and source in model.positive
                if parameters.get(source) is not None and not told:
                    yield from model.sign_mistakes(name, self.smallest(name), f"parameters.{name}")

    @rule
    def _counted_ranges(self) -> Iterator[Mistake]:
        for name, values in (self.parameters or {}).items() if self.points is None else ():
            if isinstance(values, Range) and (values.num is None) == (self.method == "grid"):
                message = (
                    'is missing; a grid needs it, or else set sampling.method = "random"'
                    if values.num is None
                    else f"applies to grids only; remove it for {self.method} sampling"
                )
                yield Mistake(f"parameters.{name[:60]}.num", message)

    @rule
    def _closed_form(self) -> Iterator[Mistake]:
        needs = ["bridge"] if self.bridge else []
        for unit in ("time_unit", "threshold_unit"):
            if getattr(self.excursions, unit, "absolute") != "absolute":
                needs.append(f"excursions.{unit}")
        for field in needs:
            try:
                self.resolved_model.exact(field)
            except InputError as error:
                yield from error.mistakes

    @rule
    def _simulable(self) -> Iterator[Mistake]:
        model, block = self.resolved_model, self.excursions
        if block:
            for field, message in block.mistakes_for(model):
                yield Mistake(f"excursions.{field}", message)
        elif not (model.closed_form or self.fit):
            mend = "add one with thresholds, duration_edges and time"
            yield Mistake("excursions", f"is missing, and this model can only be simulated; {mend}")

    @rule
    def _fitting(self) -> Iterator[Mistake]:
        if not self.fit:
            if self.instrument or self.method == "fit":
                where = "instrument" if self.instrument else "sampling.method"
                yield Mistake(where, "belongs to a fit; give this file to `gyrescan fit --model`")
            return
        if self.method != "fit":
            yield Mistake("fit", 'needs sampling.method = "fit"')
        if objection := self.resolved_model.simulator.objection_to(self.fit.method):
            yield Mistake("fit.method", objection)
        for block in ("bridge", "excursions"):
            if getattr(self, block):
                yield Mistake(block, "has no place in a fit; remove it")
        for name in (*self.instrument_values, *RESERVED):
            if name in self.resolved_model.parameters:
                yield Mistake("model", f"has a parameter {name}, as the fit has; rename it")

    @property
    def instrument_values(self) -> dict[str, Values]:
        return self.instrument.given if self.instrument else {}

    @property
    def subject(self) -> Subject:
        return self.resolved_model

    @property
    def format_version(self) -> int:
        return MODEL_FORMAT if self.decimal else 1

    @property
    def local_files(self) -> Mapping[str, Path]:
        """Files of this machine that the workers need, by their SHA-256."""
        return {}

    @property
    def resolved_model(self) -> Model:
        # Read with `vars`, since a rule may ask while one of the two is wrong, and so missing.
        rows, parameters = vars(self).get("points"), vars(self).get("parameters")
        return model_of(self.model, parameters or (rows[0] if rows else ()))

    @property
    def method(self) -> str:
        if self.points is not None:
            return "table"
        return self.sampling.method if self.sampling else "grid"

    @cached_property
    def given(self) -> list[str]:
        """The names that have values here, in the model's order."""
        given = self.points[0] if self.points else self.parameters or {}
        return [name for name in self.resolved_model.names if name in given]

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

    def keeps_the_points_of(self, parent: "Specification") -> bool:
        """Whether this extension has, at each index of its parent, the same results."""
        return self.excursions == parent.excursions

    def grows_into(self, given: "Specification") -> bool:
        """Whether ``given`` may take over this scan's folder, and lose nothing of it."""
        return False

    def same_as(self, other: "Specification") -> bool:
        """Whether both say the same, in whatever order."""
        return self.model_dump() == other.model_dump()

    def resumed_by(self, given: "Specification") -> bool:
        """The same, except that a library model's name stands for the equations stored here."""
        name = given.resolved_model.name
        by_name = name in library.NAMES and given.model is library.entry(name).definition
        if by_name and name == self.resolved_model.name:
            given = given.model_copy(update={"model": self.model})
        return self.same_as(given)
