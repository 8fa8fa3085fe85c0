"""The query language, which is parsed and never evaluated."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Mask
from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError

ROUNDING = 1e-12
"""The relative difference that ``==`` overlooks."""

MOST_TERMS = 32

Words = str | Iterable[str] | None
"""Terms in a list, or separated by commas."""
Near = Words | Mapping[str, float]


def _equal(values: NDArray[Any], number: float) -> Mask:
    return np.asarray(np.abs(values - number) <= ROUNDING * abs(number))


OPERATORS: dict[str, Callable[[NDArray[Any], float], Mask]] = {
    "<=": np.less_equal,
    ">=": np.greater_equal,
    "==": _equal,
    "!=": lambda values, number: ~_equal(values, number),
    "<": np.less,
    ">": np.greater,
}
_CONDITION = re.compile(rf"(\w+)\s*({'|'.join(OPERATORS)})\s*(\S+)")


class Condition(NamedTuple):
    name: str
    operator: str
    number: float

    def holds(self, values: NDArray[Any]) -> Mask:
        return OPERATORS[self.operator](values, self.number)


class Order(NamedTuple):
    name: str
    descending: bool


@dataclass(frozen=True)
class Query:
    where: tuple[Condition, ...] = ()
    near: Mapping[str, float] = field(default_factory=dict)
    sort: tuple[Order, ...] = ()
    columns: tuple[str, ...] = ()

    @classmethod
    def parse(
        cls,
        where: Words = None,
        near: Near = None,
        sort: Words = None,
        columns: Words = None,
    ) -> Self:
        return cls(
            tuple(_condition(term) for term in _terms(where, "where")),
            dict(_target(term) for term in _terms(in_words(near), "near")),
            tuple(Order(term.lstrip("+-"), term[0] == "-") for term in _terms(sort, "sort")),
            tuple(_terms(columns, "columns")),
        )


def in_words(near: Near) -> Words:
    if isinstance(near, Mapping):
        return [f"{name}:{number}" for name, number in near.items()]
    return near


def _terms(words: Words, option: str) -> list[str]:
    text = words if isinstance(words, str) else ",".join(words or ())
    terms = [term.strip() for term in text.split(",") if term.strip()]
    if len(terms) > MOST_TERMS:
        raise InputError(f"has too many terms; give at most {MOST_TERMS}", option)
    return terms


def _condition(term: str) -> Condition:
    if not (match := _CONDITION.fullmatch(term)):
        raise InputError(
            f"cannot read {term[:60]!r}; write a name, one of {' '.join(OPERATORS)} and a number, "
            "as in gamma_x>=0.5",
            "where",
        )
    name, operator, text = match.groups()
    if name == "status" and text.upper() in Status.__members__:
        return Condition(name, operator, float(Status[text.upper()]))
    return Condition(name, operator, _number(text, "where"))


def _target(term: str) -> tuple[str, float]:
    name, colon, text = term.partition(":")
    if not colon:
        raise InputError(f"cannot read {term[:60]!r}; write name:number, as in gamma_x:3", "near")
    return name.strip(), _number(text, "near")


def _number(text: str, option: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(
            f"{text[:60]!r} is not a finite number; write one like 0.5 or 1e-3", option
        )
    return number
