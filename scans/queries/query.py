"""A query: which rows, in which order, with which columns."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.specification.conditions import (
    MOST_TERMS,
    OPERATORS,
    Condition,
    Words,
    finite_number,
    parse_conditions,
    split_terms,
)

Near = Words | Mapping[str, float]
Labels = Mapping[str, Sequence[str]]
"""The words of each variable that is a label."""

_TERM = re.compile(r'(?:"(?:\\.|[^"\\]){0,1000}"|[^,])+')  # a comma in quotes does not end it
_COMPARISON = re.compile(rf"(\w+)\s*({'|'.join(OPERATORS)})\s*(.*)", re.DOTALL)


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
        *,
        labels: Labels | None = None,
    ) -> Self:
        """A condition on one of the ``labels`` becomes one on the index of its word."""
        return cls(
            _with_labels(where, labels) if labels else parse_conditions(where),
            dict(_target(term) for term in split_terms(in_words(near), "near")),
            tuple(Order(term.lstrip("+-"), term[0] == "-") for term in split_terms(sort, "sort")),
            tuple(split_terms(columns, "columns")),
        )


def in_words(near: Near) -> Words:
    if isinstance(near, Mapping):
        return [f"{name}:{number}" for name, number in near.items()]
    return near


def _with_labels(where: Words, labels: Labels) -> tuple[Condition, ...]:
    texts = [where] if isinstance(where, str) else where or ()
    terms = [term.strip() for text in texts for term in _TERM.findall(text)]
    if len(terms) > MOST_TERMS:
        raise InputError(f"has too many terms; give at most {MOST_TERMS}", "where")
    conditions: list[Condition] = []
    for term in terms:
        if (match := _COMPARISON.fullmatch(term)) and match[1] in labels:
            name, operator, word = match.groups()
            conditions.append(Condition(name, operator, _index(name, word, labels[name])))
        else:
            conditions += parse_conditions(term)
    return tuple(conditions)


def _index(name: str, word: str, words: Sequence[str]) -> float:
    if word not in words and word.startswith('"'):
        with suppress(ValueError):
            word = json.loads(word)
    if word not in words:
        raise InputError(unknown(name, word, words), "where")
    return float(words.index(word))


def _target(term: str) -> tuple[str, float]:
    name, colon, text = term.partition(":")
    if not colon:
        raise InputError(f"cannot read {term[:60]!r}; write name:number, as in gamma_x:3", "near")
    return name.strip(), finite_number(text, "near")
