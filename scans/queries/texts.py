"""Labels and notes, which are stored as numbers and shown as text."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.scans.storage.results import Results
from gyrescan.scans.storage.variables import Variable, as_texts

_CODINGS = ("labels", "text")


def labels_of(results: Results) -> dict[str, list[str]]:
    """The words of each variable that holds an index into them."""
    return {
        name: json.loads(each.attributes["labels"])
        for name, each in results.variables.items()
        if "labels" in each.attributes
    }


def is_prose(variable: Variable) -> bool:
    """Free text, which cannot be compared or plotted."""
    return "text" in variable.attributes or variable.dtype == "object"


def readable(variable: Variable) -> Variable:
    """The description of what `spelt_out` returns."""
    if variable.attributes.keys().isdisjoint(_CODINGS):
        return variable
    attributes = {key: each for key, each in variable.attributes.items() if key not in _CODINGS}
    return replace(variable, attributes=attributes, sizes={}, dtype="object")


def spelt_out(variable: Variable, values: NDArray[Any]) -> NDArray[Any]:
    """A pending point has no label yet, and gets None."""
    if "text" in variable.attributes:
        return as_texts(values)
    if "labels" not in variable.attributes:
        return values
    words = np.array([*json.loads(variable.attributes["labels"]), None], object)
    return np.asarray(words[np.nan_to_num(values, nan=-1).astype(int)], object)
