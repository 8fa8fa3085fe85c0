"""The table that defines a model by its equations."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Discriminator, Field, Tag

from gyrescan.scans.errors import InputError, Mistake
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


class JumpKind(Block):
    """When a jump happens, and the value of its differential then."""

    rate: Constant = Field(description="Jumps per unit time. It may depend on the variables.")
    size: Literal["one", "exponential", "normal"] = "one"


class Definition(Block):
    """A model, as stochastic differential equations."""

    name: str | None = Field(None, pattern=r"^[A-Za-z][A-Za-z0-9_-]{0,39}$")
    description: str | None = Field(None, max_length=2000)
    equations: str = Field(description="Such as `dx = -k*x dt + s dW`, one on each line.")
    signal: str | None = Field(None, description="The expression whose events are measured.")
    start: Annotated[dict[str, Constant], FewKeys] = Field({}, description="0 by default.")
    bounds: Annotated[dict[str, Limits], FewKeys] = Field({}, description="None by default.")
    calculus: Literal["ito", "stratonovich"] = "ito"
    odd: list[Annotated[str, Field(max_length=100)]] | None = Field(
        None, max_length=100, description="The variables that change sign when time is reversed."
    )
    jumps: Annotated[dict[str, JumpKind], FewKeys] | None = Field(
        None, description="By name: `N` is written `dN` in the equations."
    )

    @rule
    def _understood(self) -> Iterator[Mistake]:
        entries = (*self.start.values(), *self.bounds.values(), *(self.jumps or {}).values())
        if self.__dict__.keys() >= Definition.model_fields.keys() and None not in entries:
            self.model  # noqa: B018
        yield from ()

    def model_given(self, parameters: Collection[str]) -> "WrittenModel":
        """``t`` is the time, unless it is one of these."""
        return self._model_with_t if "t" in parameters else self.model

    @cached_property
    def model(self) -> "WrittenModel":
        return self._built(knows_time=True)

    @cached_property
    def _model_with_t(self) -> "WrittenModel":
        return self._built(knows_time=False)

    def _built(self, knows_time: bool) -> "WrittenModel":
        """Where only the other reading of ``t`` works, that one, which tells what is amiss."""
        from gyrescan.scans.models.written.building import build  # which loads the parser

        fields = self.model_dump(exclude_none=True)
        try:
            return build(knows_time, **fields)
        except InputError:
            with suppress(InputError):
                return build(not knows_time, **fields)
            raise
