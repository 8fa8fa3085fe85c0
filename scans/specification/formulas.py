"""The options in a study's tables, whose numbers may be expressions of its parameters."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from gyrescan.kernels.equations.expressions import Expression
from gyrescan.kernels.equations.operations import evaluate
from gyrescan.scans.errors import InputError, Mistake, unknown
from gyrescan.scans.options import Blocks, fields_of, flag_of, kinds_in, words_in

_MOST_VALUES = 1001  # in a list


class Formulas:
    """The keys of one table, under the names that ``blocks`` have for them."""

    def __init__(self, given: Mapping[str, Any], where: str, blocks: Blocks) -> None:
        fields = {name: field for _, name, field in fields_of(blocks)}
        plurals = {f"{name}s": name for name, field in fields.items() if flag_of(field).repeats}
        self.given: dict[str, Any] = {}
        self.places: dict[str, str] = {}
        """Where each option stands in the specification."""
        self._texts: dict[str, list[str]] = {}
        mistakes = []
        for key, value in given.items():
            name, place = plurals.get(key, key), f"{where}.{key[:60]}"
            values = value if isinstance(value, list) else [value]
            if name not in fields:
                mistakes.append(Mistake(place, unknown("key", key, [*fields, *plurals])))
            elif name in self.given:
                mistakes.append(Mistake(place, f"is the same as {self.places[name]}; give one"))
            elif len(values) > _MOST_VALUES or not all(map(_is_plain, values)):
                mistakes.append(Mistake(place, "must be a number, a text, or a short list of them"))
            else:
                self.given[name], self.places[name] = value, place
                kinds, words = (
                    {*kinds_in(fields[name].annotation)},
                    words_in(fields[name].annotation),
                )
                if kinds & {int, float} and str not in kinds:
                    texts = [each for each in values if isinstance(each, str)]
                    self._texts[name] = [each for each in texts if each not in (*words, "none")]
        if mistakes:
            raise InputError.of(mistakes)

    def names_used(self, known: Collection[str], labels: Collection[str]) -> set[str]:
        """The parameters in its expressions, each of which must be ``known`` as a number."""
        used: set[str] = set()
        for option, texts in self._texts.items():
            for name in (name for text in texts for name in _parsed(text, self.places[option])[1]):
                if name in labels:
                    raise InputError(f"{name} is a label, and not a number", self.places[option])
                if name not in known:
                    problem = unknown("parameter", name, known) if known else f"{name} has no value"
                    raise InputError(problem, self.places[option])
                used.add(name)
        return used

    def varies(self, option: str) -> bool:
        texts = self._texts.get(option, ())
        return any(_parsed(text, self.places[option])[1] for text in texts)

    def at(self, point: Mapping[str, float]) -> dict[str, Any]:
        def value(option: str, given: Any) -> Any:
            if isinstance(given, list):
                return [value(option, each) for each in given]
            if given not in self._texts.get(option, ()):
                return given
            with np.errstate(all="ignore"):
                return float(evaluate([_parsed(given, self.places[option])[0]], point)[0])

        return {option: value(option, given) for option, given in self.given.items()}


def _is_plain(value: Any) -> bool:
    return isinstance(value, int | float) or (isinstance(value, str) and len(value) <= 1000)


@lru_cache(maxsize=256)
def _parsed(text: str, field: str) -> tuple[Expression, tuple[str, ...]]:
    from gyrescan.scans.models.written.meaning import Equations  # whose parser is slow to load
    from gyrescan.scans.models.written.syntax import FieldText

    equations = Equations()
    return equations.expression(FieldText(text, field)), tuple(equations.parameters)
