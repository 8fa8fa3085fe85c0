"""The table that defines a model by its equations."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Discriminator, Field, Tag

from gyrescan.scans.errors import Mistake
from gyrescan.scans.validation import Block, FewKeys, Number, rule

if TYPE_CHECKING:
    from gyrescan.scans.models.written.building import WrittenModel

Constant = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[str, Field(max_length=1000), Tag("<text>")],
    Discriminator(lambda value: "<text>" if isinstance(value, str) else "<number>"),
]
"""A number, or an expression of the parameters."""


class Limits(Block):
    """A variable's bounds."""

    min: Constant | None = None
    max: Constant | None = None


class Definition(Block):
    """A model, as stochastic differential equations."""

    name: str | None = Field(None, pattern=r"^[A-Za-z][A-Za-z0-9_-]{0,39}$")
    description: str | None = Field(None, max_length=2000)
    equations: str = Field(description="Such as `dx = -k*x dt + s dW`, one on each line.")
    signal: str | None = Field(None, description="The expression whose events are measured.")
    start: Annotated[dict[str, Constant], FewKeys] = Field({}, description="0 by default.")
    bounds: Annotated[dict[str, Limits], FewKeys] = Field({}, description="None by default.")
    calculus: Literal["ito", "stratonovich"] = "ito"

    @rule
    def _understood(self) -> Iterator[Mistake]:
        entries = (*self.start.values(), *self.bounds.values())
        if self.__dict__.keys() >= Definition.model_fields.keys() and None not in entries:
            self.model  # noqa: B018
        yield from ()

    @cached_property
    def model(self) -> "WrittenModel":
        from gyrescan.scans.models.written.building import build  # which loads the parser

        return build(**self.model_dump(exclude_none=True))
