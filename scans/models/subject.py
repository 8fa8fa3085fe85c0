"""What a scan is of: a model, or an experiment. It names the parameters of the points."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError
from gyrescan.scans.models.closed_form import ClosedForm

Points = dict[str, Floats]
"""Parameter values by name, one entry for each point."""


def count_of(points: Points) -> int:
    """A model without parameters has one point."""
    return len(next(iter(points.values()), [0]))


class Alternative(NamedTuple):
    """A quantity that may be given in place of a parameter, and has the same sign."""

    long_name: str
    replaces: str
    derive: Callable[[Points], Floats]


class Label(NamedTuple):
    """A sign that classifies a point by its parameters."""

    long_name: str
    formula: str
    compute: Callable[[Points], NDArray[np.int8]]


@dataclass(frozen=True, kw_only=True)
class Subject(ABC):
    """All that the engine, the queries and the views may ask about it."""

    name: str
    parameters: Mapping[str, str]
    """Long names, in the order that a model's functions take and that a grid runs through."""
    symbols: Mapping[str, str]
    """In LaTeX, for parameters and alternatives."""
    closed_form: ClosedForm | None = None
    alternatives: Mapping[str, Alternative] = field(default_factory=dict)
    labels: Mapping[str, Label] = field(default_factory=dict)

    @property
    @abstractmethod
    def modules(self) -> list[str]:
        """What a worker should import while it waits for its first task."""

    @property
    @abstractmethod
    def skewness(self) -> str:
        """The variable that says how skewed a point is."""

    @property
    @abstractmethod
    def attributes(self) -> dict[str, str]:
        """What a scan's dataset says of it."""

    @property
    def understood(self) -> str:
        """What a dry run shows back to the user, of what they wrote."""
        return ""

    @property
    def names(self) -> list[str]:
        """Every name that may be given a value, each alternative after its parameter."""
        return [
            name
            for parameter in self.parameters
            for name in (parameter, *self._alternatives_to(parameter))
        ]

    def exact(self, needed_by: str = "model") -> ClosedForm:
        """The closed form, for a field or option that cannot do without it."""
        if self.closed_form is None:
            message = f"needs exact bridges, and the model {self.name} can only be simulated"
            raise InputError(message, needed_by)
        return self.closed_form

    def complete(self, given: Points) -> Points:
        """Add the parameters that follow from their alternatives."""
        derived = {
            alternative.replaces: alternative.derive(given)
            for name, alternative in self.alternatives.items()
            if name in given
        }
        return given | derived

    def _alternatives_to(self, parameter: str) -> list[str]:
        return [name for name, other in self.alternatives.items() if other.replaces == parameter]
