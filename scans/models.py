"""The models that a scan can name. Each is declared here, and computed in ``kernels/``."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from numbers import Real
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels import stability
from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError, unknown

Points = dict[str, Floats]
"""Parameter values by name, one entry for each point."""

LARGEST = 1e150
"""The bound on every number in a specification, so that a product of two cannot overflow."""


class Costs(NamedTuple):
    """Seconds of one core, which size chunks and feed the dry run."""

    maximum: float
    skewness: float
    shape_sample: float


class Alternative(NamedTuple):
    """A quantity that may be given in place of a parameter, and has the same sign."""

    long_name: str
    replaces: str
    derive: Callable[[Points], Floats]


class Label(NamedTuple):
    """A small integer that classifies a point by its parameters."""

    long_name: str
    compute: Callable[[Points], NDArray[np.int8]]


@dataclass(frozen=True)
class Model:
    """A stochastic process, whose kernels are in the module of the same name."""

    name: str
    parameters: Mapping[str, str]
    """Long names, in the order that the kernels take and that a grid runs through."""
    positive: Collection[str]
    status_kernel: Callable[..., NDArray[np.uint8]]
    stable_when: str
    planar: bool
    costs: Costs
    alternatives: Mapping[str, Alternative] = field(default_factory=dict)
    labels: Mapping[str, Label] = field(default_factory=dict)

    @property
    def kernels(self) -> ModuleType:
        """Imported on first use, since checking a specification must not wait for Numba."""
        return import_module(f"gyrescan.kernels.{self.name}")

    @property
    def names(self) -> list[str]:
        """Every name that may be given a value, each alternative after its parameter."""
        return [
            name
            for parameter in self.parameters
            for name in (parameter, *self._alternatives_to(parameter))
        ]

    def arguments(self, points: Mapping[str, Any]) -> list[Any]:
        return [points[name] for name in self.parameters]

    def status(self, points: Points) -> NDArray[np.uint8]:
        return self.status_kernel(*self.arguments(points))

    def process(self, point: Mapping[str, float]) -> Any:
        """The description of one point that the simulation kernels take."""
        processes = import_module("gyrescan.kernels.processes")
        return getattr(processes, self.name)(*self.arguments(point))

    def complete(self, given: Points) -> Points:
        """Add the parameters that follow from their alternatives."""
        derived = {
            alternative.replaces: alternative.derive(given)
            for name, alternative in self.alternatives.items()
            if name in given
        }
        return given | derived

    def without_derived(self, rows: list[dict[str, float]]) -> list[dict[str, float]]:
        """Drop a parameter that its alternative gives exactly, as in an exported table."""
        for name, (_, parameter, derive) in self.alternatives.items():
            if rows and {name, *self.parameters} <= rows[0].keys():
                table = {key: np.array([row[key] for row in rows]) for key in rows[0]}
                valid = all(table[key].min() > 0 for key in self.positive)
                if valid and np.array_equal(derive(table), table[parameter]):
                    rows = [{key: row[key] for key in row if key != parameter} for row in rows]
        return rows

    def check_names(self, given: Collection[str], where: str) -> None:
        """Insist on every parameter, or its alternative, exactly once."""
        for name in given:
            if name not in self.names:
                message = unknown(f"{self.name} parameter", str(name), self.names)
                raise InputError(message, f"{where}.{str(name)[:60]}")
        for parameter in self.parameters:
            options = [parameter, *self._alternatives_to(parameter)]
            found = [name for name in options if name in given]
            if not found:
                message = f"is missing; give a value for {' or '.join(options)}"
                raise InputError(message, f"{where}.{parameter}")
            if len(found) > 1:
                raise InputError(f"give only one of {' and '.join(found)}", f"{where}.{found[1]}")

    def check_sign(self, name: str, smallest: float, where: str) -> None:
        if name in self.positive and smallest <= 0:
            raise InputError(f"must be positive, not {smallest:g}; use values above 0", where)

    def check_point(self, given: Mapping[str, float], where: str = "parameters") -> Points:
        """Check one point given in Python, and return it complete, as arrays of length 1."""
        self.check_names(given, where)
        for name, value in given.items():
            if not isinstance(value, Real) or math.isnan(value) or abs(value) > LARGEST:
                raise InputError(f"must be a finite number, not {value!r}", f"{where}.{name}")
            self.check_sign(name, float(value), f"{where}.{name}")
        return self.complete({name: np.array([float(value)]) for name, value in given.items()})

    def _alternatives_to(self, parameter: str) -> list[str]:
        return [name for name, other in self.alternatives.items() if other.replaces == parameter]


def _u_from_coupling(points: Points) -> Floats:
    gamma_x, gamma_y, coupling = points["gamma_x"], points["gamma_y"], points["coupling"]
    u: Floats = coupling * (np.sqrt(gamma_x) * np.sqrt(gamma_y))
    # Rounding can carry u across the edge of stability. Walk it back to the coupling's side.
    edge = np.flatnonzero(np.abs(np.abs(coupling) - 1) < 1e-14)
    while edge.size:
        status = stability.gyrator_status(gamma_x[edge], gamma_y[edge], u[edge], 1, 2)
        outside = np.abs(coupling[edge]) >= 1
        wrong = (status == Status.UNSTABLE) != outside
        edge = edge[wrong]
        towards = np.where(outside[wrong], np.copysign(np.inf, coupling[edge]), 0.0)
        u[edge] = np.nextafter(u[edge], towards)
    return u


def _anisotropy_sign(points: Points) -> NDArray[np.int8]:
    rates, temperatures = points["gamma_x"] - points["gamma_y"], points["T_x"] - points["T_y"]
    return (np.sign(rates) * np.sign(temperatures)).astype(np.int8)


GYRATOR = Model(
    name="gyrator",
    parameters={
        "gamma_x": "relaxation rate of x",
        "gamma_y": "relaxation rate of y",
        "u": "coupling rate of x and y",
        "T_x": "temperature of x",
        "T_y": "temperature of y",
    },
    positive=("gamma_x", "gamma_y", "T_x", "T_y"),
    status_kernel=stability.gyrator_status,
    stable_when="u**2 < gamma_x * gamma_y, or |coupling| < 1",
    planar=True,
    costs=Costs(maximum=3.2e-7, skewness=3e-7, shape_sample=1e-7),
    alternatives={"coupling": Alternative("u / sqrt(gamma_x gamma_y)", "u", _u_from_coupling)},
    labels={"anisotropy_sign": Label("sign of (gamma_x - gamma_y)(T_x - T_y)", _anisotropy_sign)},
)

ABBM = Model(
    name="abbm",
    parameters={"k": "stiffness", "c": "driving rate", "sigma": "strength of the disorder"},
    positive=("k", "c", "sigma"),
    status_kernel=stability.abbm_status,
    stable_when="k, c and sigma are positive",
    planar=False,
    costs=Costs(maximum=2e-8, skewness=1e-8, shape_sample=3e-8),
)

_ENTRIES = ("xx", "xy", "yx", "yy")
LINEAR = Model(
    name="linear",
    parameters={f"a_{ij}": f"entry {ij} of the drift matrix" for ij in _ENTRIES}
    | {f"b_{ij}": f"entry {ij} of the noise matrix" for ij in _ENTRIES},
    positive=(),
    status_kernel=stability.linear_status,
    stable_when="the drift has a positive trace and determinant, and the noise is invertible",
    planar=True,
    costs=Costs(maximum=5e-5, skewness=2e-6, shape_sample=3e-7),
)

MODELS = {model.name: model for model in (GYRATOR, ABBM, LINEAR)}


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise InputError(unknown("model", str(name), MODELS), "model")
    return MODELS[name]
