"""A scan at some of its thresholds. At one, an exponent is a column like any other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.query import Query
from gyrescan.scans.specification.conditions import Condition
from gyrescan.scans.storage.results import Results
from gyrescan.scans.storage.variables import Variable

THRESHOLD = "threshold"
_MOST_LISTED = 12


@dataclass(frozen=True)
class Narrowed(Results):
    """Reads only the thresholds of ``whole`` whose indices are ``kept``."""

    whole: Results
    kept: Sequence[int]

    def written(self) -> list[int]:
        return self.whole.written()

    def read(self, name: str, chunk: int) -> NDArray[Any]:
        values, along = self.whole.read(name, chunk), self.whole.variables[name].dimensions
        if THRESHOLD not in along:
            return values
        kept = values.take(self.kept, along.index(THRESHOLD))
        return kept.reshape(len(values), *self.variables[name].shape)

    def read_axis(self, name: str) -> NDArray[Any]:
        values = self.whole.read_axis(name)
        return values.take(self.kept) if name == THRESHOLD else values


def narrowed(results: Results, kept: Sequence[int]) -> Results:
    """If only one is kept, the variables with a value at each threshold lose that dimension."""

    def narrow(each: Variable) -> Variable:
        if len(kept) == 1 and is_by_threshold(each):
            return replace(each, sizes={})
        sizes = {name: len(kept) if name == THRESHOLD else n for name, n in each.sizes.items()}
        return replace(each, sizes=sizes)

    if not (count := len(thresholds_of(results))):
        return results
    if max(kept) >= count:
        raise InputError(f"must be below {count}", THRESHOLD)
    variables = {name: narrow(each) for name, each in results.variables.items()}
    facts = results.count, results.chunk_size, results.attributes
    return Narrowed(results.folder, variables, *facts, results, kept)


def is_by_threshold(variable: Variable) -> bool:
    """Whether it has one value at each point and threshold."""
    return variable.per_point and [*variable.sizes] == [THRESHOLD]


def thresholds_of(results: Results) -> Floats:
    """Empty if the scan has no such axis."""
    return results.read_axis(THRESHOLD) if _has_axis(results) else np.empty(0)


def on_threshold(results: Results, query: Query) -> list[Condition]:
    """The conditions that choose thresholds, and not points."""
    return [each for each in query.where if each.names == [THRESHOLD] and _has_axis(results)]


def of_points(results: Results, query: Query) -> Query:
    """The query without those conditions."""
    chosen = on_threshold(results, query)
    return replace(query, where=tuple(each for each in query.where if each not in chosen))


def passing(results: Results, query: Query) -> list[int]:
    """The indices of the thresholds that a query lets through."""
    thresholds = thresholds_of(results)
    kept = np.ones(len(thresholds), dtype=bool)
    for condition in on_threshold(results, query):
        kept &= condition.holds(lambda _: thresholds)
    return np.flatnonzero(kept).tolist()


def chosen_by(results: Results, query: Query) -> list[int]:
    """As `passing`, but it refuses a query that lets none through."""
    if not (kept := passing(results, query)) and _has_axis(results):
        raise InputError(f"passes none of the thresholds, which are {_listed(results)}", "where")
    return kept


def how_to_choose(name: str, results: Results) -> str:
    return (
        f"{name} has a value at each threshold; choose one of {_listed(results)} with a condition "
        f"such as threshold=={thresholds_of(results)[0]:.13g}"
    )


def _has_axis(results: Results) -> bool:
    """A model may have a parameter of that name, if it has no events."""
    return THRESHOLD in results.variables and not results.variables[THRESHOLD].per_point


def _listed(results: Results) -> str:
    """With enough digits for a condition to find each."""
    words = [f"{each:.13g}" for each in thresholds_of(results)]
    return ", ".join(words[:_MOST_LISTED] + ["…"] * (len(words) > _MOST_LISTED))
