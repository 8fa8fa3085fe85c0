"""Small blocks of options. Each is defined once, and fills flags, keywords and specifications."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import wraps
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    ClassVar,
    Literal,
    NamedTuple,
    Self,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
)

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from gyrescan.scans.errors import InputError, Mistake

Kind = TypeVar("Kind", bound="Options")
Function = TypeVar("Function", bound=Callable[..., Any])


class FlagForm(NamedTuple):
    """How an option is typed on the command line."""

    metavar: str | None = None
    repeats: bool = False
    """Whether a list is given by repeating the flag, and not between commas."""


def option(default: Any, help: str, metavar: str | None = None, repeats: bool = False) -> Any:
    """A field of a block. A ``default`` of ``...`` makes it required."""
    field = Field(default, description=help)
    field.metadata.append(FlagForm(metavar, repeats))
    return field


def flag_of(field: FieldInfo) -> FlagForm:
    return next(each for each in field.metadata if isinstance(each, FlagForm))


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        return [] if value.lower() == "none" else [each.strip() for each in value.split(",")]
    return np.atleast_1d(value).tolist()


Listed = BeforeValidator(_listed)
"""Lets a list be given as one value, as an array, or as text with commas."""


class Options(BaseModel):
    """A block of options. Its validators raise an `InputError` that names the option."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid", defer_build=True)

    heading: ClassVar[str]
    """Above its flags in a command's help."""

    @classmethod
    def checked(cls, **given: Any) -> Self:
        try:
            return cls(**given)
        except ValidationError as error:
            by_field = {each["loc"][:1]: each for each in reversed(error.errors())}
            raise InputError.of(map(cls._mistake, reversed(by_field.values()))) from None

    @classmethod
    def _mistake(cls, error: Mapping[str, Any]) -> Mistake:
        if isinstance(cause := error.get("ctx", {}).get("error"), InputError):
            return cause.mistakes[0]
        name = str(error["loc"][0])
        if error["type"] == "missing":
            return Mistake(name, "is missing; add it")
        if error["type"] == "too_short":
            return Mistake(name, f"has too few values; give at least {error['ctx']['min_length']}")
        if error["type"] == "too_long":
            return Mistake(name, f"has too many values; give at most {error['ctx']['max_length']}")
        wanted = error["msg"].removeprefix("Input ").removeprefix("Value error, ")
        annotation = cls.model_fields[name].annotation if name in cls.model_fields else None
        if (words := words_in(annotation)) and float in kinds_in(annotation):
            wanted = f"should be a number or {' or '.join(map(repr, words))}"
        return Mistake(name, f"{wanted}, not {error['input']!r:.60}")

    def either(self, one: str, other: str) -> None:
        if getattr(self, one) is not None and getattr(self, other) is not None:
            raise InputError(f"give either this or {other}, not both", one)


def kinds_in(annotation: Any, within_lists: bool = True) -> Iterator[Any]:
    """The plain types that an option may have."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        yield from (kind for each in inner for kind in kinds_in(each, within_lists))
    elif origin is Annotated or (origin is list and within_lists):
        yield from kinds_in(inner[0], within_lists)
    elif annotation is not NoneType:
        yield annotation if origin is Literal else origin or annotation


def words_in(annotation: Any) -> list[str]:
    """The words that an option may be, such as ``median``."""
    return [
        w for kind in kinds_in(annotation) if get_origin(kind) is Literal for w in get_args(kind)
    ]


Blocks = Sequence[type[Options]]


def fields_of(blocks: Blocks) -> Iterator[tuple[type[Options], str, FieldInfo]]:
    for block in dict.fromkeys(blocks):
        for name, field in block.model_fields.items():
            yield block, name, field


class Chosen:
    """A checked block of each kind, found by its class: ``chosen[Reading].dt``."""

    def __init__(self, blocks: Iterable[Options]) -> None:
        self._blocks = {type(block): block for block in blocks}

    @classmethod
    def of(cls, blocks: Blocks, given: Mapping[str, Any]) -> Self:
        """Each block takes its own keys from ``given``. The mistakes of all are told at once."""
        checked, mistakes = [], []
        for block in dict.fromkeys(blocks):
            own = {name: given[name] for name in block.model_fields if name in given}
            try:
                checked.append(block.checked(**own))
            except InputError as error:
                mistakes += error.mistakes
        if mistakes:
            raise InputError.of(mistakes)
        return cls(checked)

    def __getitem__(self, kind: type[Kind]) -> Kind:
        return cast(Kind, self._blocks[kind])

    def values(self, changed: bool = False) -> dict[str, Any]:
        """All options side by side, or only those that were ``changed`` from their defaults."""
        dumps = (b.model_dump(mode="json", exclude_defaults=changed) for b in self._blocks.values())
        return {name: value for dump in dumps for name, value in dump.items()}


def keywords(blocks: Blocks) -> Callable[[Function], Function]:
    """Gives a function that takes ``**options`` the keywords of these blocks.

    They appear in its signature, and in its docstring in place of the line ``**options``.
    """

    def decorate(function: Function) -> Function:
        *own, _ = inspect.signature(function).parameters.values()
        fields = {name: field for _, name, field in fields_of(blocks)}
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=field.default)
            for name, field in fields.items()
            if name not in {each.name for each in own}
        ]
        signature = inspect.signature(function).replace(parameters=[*own, *added])

        @wraps(function)
        def checked(*arguments: Any, **options: Any) -> Any:
            for name in options.keys() - signature.parameters.keys():
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}"
                )
            return function(*arguments, **options)

        described = "\n".join(
            f"{each.name}\n{textwrap.indent(textwrap.fill(text, 88), '    ')}"
            for each in added
            if (text := fields[each.name].description)
        )
        checked.__doc__ = (inspect.getdoc(function) or "").replace("**options", described)
        checked.__signature__ = signature  # type: ignore[attr-defined]
        return cast(Function, checked)

    return decorate
