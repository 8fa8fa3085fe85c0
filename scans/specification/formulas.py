"""The options in a study's tables, whose numbers may be expressions of its parameters."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from gyrescan.kernels.equations.expressions import Expression
from gyrescan.kernels.equations.operations import evaluate
from gyrescan.scans.errors import InputError, Mistake, unknown
from gyrescan.scans.options import Blocks, fields_of, flag_of, kinds_in, words_in

_MOST_VALUES = 1001  # in a list

_RESERVED = ("dt", "pi", "π")
"""Equations have a use for these, but a parameter of the same name prevails."""
_ALIAS = "parameter_named_"


class Formulas:
    """The keys of one table, under the names that ``blocks`` have for them."""

    def __init__(
        self, given: Mapping[str, Any], where: str, blocks: Blocks, parameters: Collection[str]
    ) -> None:
        fields = {name: field for _, name, field in fields_of(blocks)}
        plurals = {f"{name}s": name for name, field in fields.items() if flag_of(field).repeats}
        self.given: dict[str, Any] = {}
        self.places: dict[str, str] = {}
        """Where each option stands in the specification."""
        self._parameters = parameters
        self._aliased = tuple(name for name in _RESERVED if name in parameters)
        self._texts: dict[str, list[str]] = {}
        mistakes = []
        for key, value in given.items():
            name, place = plurals.get(key, key), f"{where}.{key[:60]}"
            if name not in fields:
                mistakes.append(Mistake(place, unknown("key", key, [*fields, *plurals])))
            elif name in self.given:
                mistakes.append(Mistake(place, f"is the same as {self.places[name]}; give one"))
            else:
                try:
                    self._texts[name] = _expressions_in(value, fields[name].annotation, place)
                except InputError as error:
                    mistakes += error.mistakes
                self.given[name], self.places[name] = value, place
        if mistakes:
            raise InputError.of(mistakes)

    def names_used(self, labels: Collection[str]) -> set[str]:
        """The parameters in its expressions, each of which must be a number."""
        used: set[str] = set()
        known = self._parameters
        for option in self.given:
            for name in self._names_in(option):
                if name in labels:
                    raise InputError(f"{name} is a label, and not a number", self.places[option])
                if name not in known:
                    problem = unknown("parameter", name, known) if known else f"{name} has no value"
                    raise InputError(problem, self.places[option])
                used.add(name)
        return used

    def varies(self, option: str) -> bool:
        return bool(self._names_in(option))

    def at(self, point: Mapping[str, float]) -> dict[str, Any]:
        point = {**point, **{_ALIAS + name: point[name] for name in self._aliased}}

        def value(option: str, given: Any) -> Any:
            if isinstance(given, list):
                return [value(option, each) for each in given]
            if isinstance(given, dict):
                return {key: value(option, each) for key, each in given.items()}
            if given not in self._texts[option]:
                return given
            expression, _ = _parsed(given, self.places[option], self._aliased)
            with np.errstate(all="ignore"):
                return float(evaluate([expression], point)[0])

        return {option: value(option, given) for option, given in self.given.items()}

    def _names_in(self, option: str) -> list[str]:
        texts = self._texts.get(option, ())
        return [n for text in texts for n in _parsed(text, self.places[option], self._aliased)[1]]


def _expressions_in(value: Any, annotation: Any, place: str) -> list[str]:
    """The texts that stand where an option of this type has numbers."""
    kinds = {*kinds_in(annotation)}
    is_table = dict in kinds and isinstance(value, dict)
    values = [*value.values()] if is_table else value if isinstance(value, list) else [value]
    if value is not None and (len(values) > _MOST_VALUES or not all(map(_is_plain, values))):
        raise InputError("must be a number, a text, or a short list of them", place)
    if bool not in kinds and any(isinstance(each, bool) for each in values):
        raise InputError("takes a value, and not true or false", place)
    if not (is_table or (kinds & {int, float} and str not in kinds)):
        return []
    words = (*words_in(annotation), "none")
    return [each for each in values if isinstance(each, str) and each not in words]


def _is_plain(value: Any) -> bool:
    return isinstance(value, int | float) or (isinstance(value, str) and len(value) <= 1000)


@lru_cache(maxsize=2 * _MOST_VALUES)
def _parsed(text: str, field: str, aliased: tuple[str, ...]) -> tuple[Expression, list[str]]:
    """With the names of its parameters."""
    from gyrescan.scans.models.written.meaning import Equations  # whose parser is slow to load
    from gyrescan.scans.models.written.syntax import FieldText

    for name in aliased:
        text = re.sub(rf"\b{name}\b", _ALIAS + name, text)
    equations = Equations()
    expression = equations.expression(FieldText(text, field))
    return expression, [name.removeprefix(_ALIAS) for name in equations.parameters]
