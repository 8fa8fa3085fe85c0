"""Strict pydantic models, and their complaints put in a user's terms."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Annotated, Any, ClassVar, Self, TypeVar, get_args, get_origin

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from gyrescan.scans.errors import InputError, Mistake, nearest, unknown

LARGEST = 1e150
"""The bound on every number in a specification, so that a product of two cannot overflow."""

MOST_MISTAKES = 100
MOST_BAD_ITEMS = 10
"""A table can be wrong in a million places, and the first few tell the story."""
MOST_KEYS = 200

Rule = TypeVar("Rule", bound=Callable[[Any], Iterable[Mistake]])


def _whole(value: Any) -> Any:
    """Let ``count = 1e5`` mean what it says."""
    exact = isinstance(value, float) and value.is_integer() and abs(value) < 1e30
    return int(value) if exact or isinstance(value, np.integer) else value


def _bounded(value: float) -> float:
    if abs(value) > LARGEST:
        raise ValueError(f"{value:g} is too large; rescale it to below {LARGEST:g}")
    return value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False), AfterValidator(_bounded)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0), AfterValidator(_bounded)]
Whole = BeforeValidator(_whole)
Count = Annotated[int, Field(strict=True, ge=1, lt=2**53), Whole]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**53), Whole]


def _few_keys(value: Any) -> Any:
    if isinstance(value, dict) and len(value) > MOST_KEYS:
        raise ValueError(f"has too many keys; give at most {MOST_KEYS}")
    return value


def _past_bad_items(items: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Takes a list that fails fast up again after each bad item, a few times."""
    mistakes: list[Mistake] = []
    start = 0
    for _ in range(MOST_BAD_ITEMS):
        try:
            valid = validate(items[start:] if start else items)
        except ValidationError as error:
            errors = error.errors()
            if not errors[0]["loc"] or not isinstance(items, list | tuple):
                raise
            start += int(errors[0]["loc"][0]) + 1
            mistakes += _mistakes({**each, "loc": (start - 1, *each["loc"][1:])} for each in errors)
            if start < len(items):
                continue
        if not mistakes:
            return valid
        break
    raise InputError.of(mistakes)


FewKeys = BeforeValidator(_few_keys)
PastBadItems = WrapValidator(_past_bad_items)


def rule(method: Rule) -> Rule:
    """Marks a method of a `Block` that yields its mistakes, or raises them as an `InputError`.

    Unlike a validator, it also runs when other fields are wrong, so that one message tells all.
    It ends where it reads a wrong field. In a field that is a dict, a wrong entry is None.
    """
    method.is_rule = True  # type: ignore[attr-defined]
    return method


class _BlockError(InputError):
    sound_part: "Block"


class Block(BaseModel):
    """A table of keys that refuses the ones it does not know, and tells all its mistakes."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    inherits_rules: ClassVar[bool] = True

    @classmethod
    def parse(cls, data: Any, context: Mapping[str, Any] | None = None) -> Self:
        """Validate ``data``, or raise an `InputError` that names each field and its mend."""
        try:
            return cls.model_validate(data, context=context)
        except ValidationError as error:
            raise input_error(error.errors()) from None

    @model_validator(mode="wrap")
    @classmethod
    def _checked(cls, data: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        if not isinstance(data, Mapping):
            return validate(data)
        fields = cls.model_fields
        strange = [*islice((str(key) for key in data if key not in fields), MOST_MISTAKES)]
        mistakes = [Mistake(key[:60], unknown("key", key, fields)) for key in strange]
        # A misspelt key is one mistake, and not a missing key as well.
        misspelt = {meant for key in strange if (meant := nearest(key, fields))} - data.keys()
        known = {name: data[name] for name in fields if name in data}
        try:
            block = validate(known)
        except ValidationError as error:
            errors = error.errors()
            mistakes += _mistakes(each for each in errors if not misspelt & {*each["loc"][:1]})
            block = cls._sound_part(known, errors)
        for name in misspelt:
            block.__dict__.pop(name, None)
        if mistakes := [*mistakes, *islice(block._broken_rules(bool(mistakes)), MOST_MISTAKES)]:
            refusal = _BlockError.of(mistakes)
            refusal.sound_part = block
            raise refusal
        return block

    @classmethod
    def _sound_part(cls, data: Mapping[str, Any], errors: Sequence[Mapping[str, Any]]) -> Self:
        """A block that lacks what ``errors`` lie in. Of a block within it, it keeps the rest."""
        wrong = {each["loc"][:2] for each in errors}
        causes = {each["loc"]: each.get("ctx", {}).get("error") for each in errors}
        if () in wrong:
            wrong = {(name,) for name in cls.model_fields}
        broken, sound = {place[0] for place in wrong}, {}
        for name, value in data.items():
            if name not in broken:
                sound[name] = _adapter(cls, name).validate_python(value)
            elif isinstance(cause := causes.get((name,)), _BlockError):
                sound[name] = cause.sound_part
            elif (name,) not in wrong and _is_dict(cls.model_fields[name].annotation):
                entries = {key: each for key, each in value.items() if isinstance(key, str)}
                good = {key: each for key, each in entries.items() if (name, key) not in wrong}
                sound[name] = dict.fromkeys(entries) | _adapter(cls, name).validate_python(good)
        block = cls.model_construct(**sound)
        for lacking in broken - sound.keys():
            block.__dict__.pop(str(lacking), None)
        return block

    def _broken_rules(self, incomplete: bool) -> Iterator[Mistake]:
        for each in _rules(type(self)):
            try:
                yield from each(self)
            except InputError as error:
                yield from error.mistakes
            except Exception:
                if not incomplete:  # else it has tripped on a mistake that is told already
                    raise


@cache
def _rules(block: type[Block]) -> list[Callable[[Block], Iterable[Mistake]]]:
    bases = block.__mro__ if block.inherits_rules else (block,)
    members = {name: each for base in bases[::-1] for name, each in vars(base).items()}
    return [each for each in members.values() if callable(each) and "is_rule" in dir(each)]


@cache
def _adapter(block: type[Block], name: str) -> TypeAdapter[Any]:
    return TypeAdapter(block.model_fields[name].rebuild_annotation())


def _is_dict(annotation: Any) -> bool:
    """Whether a type is a dict, annotated or optional."""
    if get_origin(annotation) in (dict, list):
        return get_origin(annotation) is dict
    inner = [each for each in get_args(annotation) if each is not type(None)]
    return (
        bool(inner)
        and (len(inner) == 1 or get_origin(annotation) is Annotated)
        and _is_dict(inner[0])
    )


_MENDS = {
    "finite_number": "must be a finite number, not NaN or infinity",
    "float_type": "must be a number, such as 0.5 or 1e-3, without quotes",
    "int_type": "must be a whole number, without quotes",
    "missing": "is missing; add it",
    "too_short": "has too few values; give at least {min_length}",
    "too_long": "has too many values; give at most {max_length}",
    "greater_than": "must be above {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than": "must be below {lt}",
    "less_than_equal": "must be at most {le}",
    "model_type": "must be a table of keys and values",
    "dict_type": "must be a table of keys and values",
    "literal_error": "must be {expected}",
}


def input_error(errors: Any) -> InputError:
    """Translate pydantic's errors, without echoing an input that JSON may not hold."""
    found = islice(_mistakes(errors), MOST_MISTAKES)
    return InputError.of(Mistake(field or "specification", message) for field, message in found)


def _mistakes(errors: Iterable[Mapping[str, Any]]) -> Iterator[Mistake]:
    for error in errors:
        path = ""
        for step in error["loc"]:
            if isinstance(step, int):
                path += f"[{step}]"
            elif not step.startswith("<"):  # the tags that tell a union's members apart
                path += f".{step[:60]}"
        context = error.get("ctx", {})
        cause = context.get("error")
        if isinstance(cause, InputError):
            within = cause.mistakes
        elif error["type"] in _MENDS:
            within = [Mistake("", _MENDS[error["type"]].format(**context))]
        else:
            within = [Mistake("", str(cause or error["msg"]).replace("Input should", "must"))]
        for inner, message in within:
            dot = "." if inner and not inner.startswith("[") else ""
            yield Mistake(f"{path}{dot}{inner}".lstrip("."), message)
