"""From the fields of a definition to a model."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.expressions import ZERO, Expression, TooComplex, at_most, number
from gyrescan.kernels.equations.operations import FUNCTIONS, jumps
from gyrescan.kernels.equations.schemes import program
from gyrescan.kernels.equations.system import Bounds, System
from gyrescan.kernels.events.variables import EVENT_VARIABLES
from gyrescan.kernels.generated.variables import BIAS_VARIABLES, SUMMARY_VARIABLES
from gyrescan.kernels.status import Status, Statuses
from gyrescan.scans.errors import (
    InputError,
    Mistake,
    differing_letters,
    nearest,
    suggestion,
    unknown,
)
from gyrescan.scans.measures.exponents.variables import EXPONENT_VARIABLES
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.simulators.integrated import Integrated
from gyrescan.scans.models.written import printing
from gyrescan.scans.models.written.jumps import differentials, jump
from gyrescan.scans.models.written.meaning import DT, Equations
from gyrescan.scans.models.written.syntax import FieldText
from gyrescan.scans.models.written.timing import with_time

MOST_EXPRESSIONS = 100_000
"""That may be built on the way to a kernel, which takes about half a second."""
MOST_OPERATIONS = 12_000
"""In a kernel, by their costs, which keeps its compilation to some seconds."""

RESERVED = {
    *SUMMARY_VARIABLES,
    *BIAS_VARIABLES,
    *EVENT_VARIABLES,
    *EXPONENT_VARIABLES,
    *("status", "warning_flags", "burn_in", "excursion_time_unit", "threshold_unit"),
    *("scan", "point", "round", "threshold", "duration_bin", "duration_edge", "event_phase"),
    *("size_bin", "size_edge", "entropy_obstacle"),
}
"""The names in a dataset, which no parameter can have."""

_VARIABLE = "is a variable; its first value belongs in model.start"

Constant = float | str


@dataclass(frozen=True)
class WrittenModel(Model):
    read: Equations = field(default_factory=Equations)
    from_library: bool = False
    """Then a name that does not fit is a slip among the parameters, and not in the equations."""

    @property
    def understood(self) -> str:
        return self.equations

    def name_mistakes(self, given: Collection[str], where: str) -> list[Mistake]:
        """Any slip in the equations makes a new parameter, so say where each missing one stands."""
        strange = [str(name) for name in given if name not in self.parameters][:100]
        if self.from_library:
            variables = [name for name in strange if name in self.read.changes]
            others = [name for name in given if name not in variables]
            misplaced = [Mistake(f"{where}.{name}", _VARIABLE) for name in variables]
            return misplaced + super().name_mistakes(others, where)
        known = [*strange, *self.parameters, *self.read.changes, *self.read.named, *FUNCTIONS, "pi"]
        mistakes, explained = [], set()
        for name, (source, token) in self.read.parameters.items():
            if name not in given:
                close = nearest(name, [each for each in known if each != name])
                explained.add(close)
                mend = f"{suggestion(name, close)} Or else give" if close else "give"
                problem = f"{name} has no value; {mend} it one under {where}"
                if close in strange:  # the slip may be in either place
                    problem = (
                        f"{name} has no value, and the equations have no {close!r}, which {where} "
                        f"gives; spell them the same.{differing_letters(name, close)}"
                    )
                if name == "t":
                    problem += ", since a start, a bound or a delay cannot depend on time"
                mistakes += source.error(token.start_pos, problem).mistakes
        for name in strange:
            problem = f"the equations have no parameter {name[:60]!r}; remove it"
            if name in self.read.changes:
                problem = _VARIABLE
            elif name == "t" and self.read.knows_time:
                problem = "is the time in a delay such as x(t - lag); use another name"
            elif (close := nearest(name, self.parameters)) and differing_letters(name, close):
                problem += f", or write {close!r}.{differing_letters(name, close)}"
            if name not in explained:
                mistakes.append(Mistake(f"{where}.{name[:60]}", problem))
        return mistakes


def build(
    knows_time: bool,
    equations: str,
    start: Mapping[str, Constant],
    bounds: Mapping[str, Mapping[str, Constant]],
    calculus: str,
    signal: str | None = None,
    name: str = "written",
    description: str = "",
    odd: Sequence[str] = (),
    jumps: Mapping[str, Mapping[str, Any]] | None = None,
) -> WrittenModel:
    try:
        with at_most(MOST_EXPRESSIONS):
            kinds = jumps or {}
            read = Equations.read(
                FieldText(equations, "equations"), differentials(kinds), knows_time
            )
            as_written = replace(
                _system(read, signal, start, bounds),
                odd=_odd(read, odd),
                jumps=[jump(read, name, **kind) for name, kind in kinds.items()],
            )
            system = _in_ito_form(with_time(as_written).simplified(), calculus)
            if sum(program(system, "heun").costs) > MOST_OPERATIONS:
                raise TooComplex
    except TooComplex:
        message = "are too long to compile, with the derivatives that they need; use fewer terms"
        raise InputError(message, "equations") from None
    for parameter, (source, token) in read.parameters.items():
        if parameter in RESERVED:
            problem = f"the results have a {parameter} too; give this parameter another name"
            raise source.error(token.start_pos, problem)
    for parameter, (source, token) in read.parameters.items():
        read.parameters[parameter] = source._replace(field=f"model.{source.field}"), token
    return WrittenModel(
        name=name,
        description=description,
        equations=printing.understood(read, as_written, calculus),
        parameters={each: f"parameter {each}" for each in read.parameters},
        symbols={each: printing.symbol(each) for each in read.parameters},
        status_of=_all_valid,
        stable_when="its paths stay finite",
        simulator=Integrated(system),
        read=read,
    )


def _all_valid(*parameters: Floats) -> Statuses:
    """Only a simulation can tell that a point diverges."""
    return np.full(np.shape(parameters[0]) if parameters else 1, Status.OK, np.uint8)


def _system(
    read: Equations,
    signal: str | None,
    start: Mapping[str, Constant],
    bounds: Mapping[str, Mapping[str, Constant]],
) -> System:
    names = list(read.changes)
    for table, keys in (("start", start), ("bounds", bounds)):
        for key in keys:
            if key not in names:
                raise InputError(unknown("variable", key, names), f"{table}.{key[:60]}")
    if signal is None and len(names) > 1:
        raise InputError(f'is missing; say what to measure, such as "{names[0]}"', "signal")
    measured = read.expression(FieldText(signal or names[0], "signal"))
    if not measured.varies:
        close = nearest(signal or "", [*names, *read.named])
        mend = suggestion(signal or "", close) if close else f"use one of {', '.join(names)}"
        raise InputError(f"line 1, column 1: this depends on no variable; {mend}", "signal")

    def constant(value: Constant, where: str) -> Expression:
        if not isinstance(value, str):
            return number(value)
        if (expression := read.expression(FieldText(value, where))).varies:
            raise InputError("must be a number, or depend on parameters alone", where)
        return expression

    limits = []
    for name in names:
        given = bounds.get(name, {})
        ends = {end: constant(value, f"bounds.{name}.{end}") for end, value in given.items()}
        numbers = [value for value in given.values() if not isinstance(value, str)]
        if len(numbers) == 2 and numbers[0] >= numbers[1]:
            raise InputError("must have its min below its max", f"bounds.{name}")
        limits.append(Bounds(ends.get("min"), ends.get("max")))
    return System(
        names,
        F=[terms.get(DT, ZERO) for terms in read.changes.values()],
        B=[[terms.get(noise, ZERO) for noise in read.noises] for terms in read.changes.values()],
        signal=measured,
        start=[constant(start.get(name, 0.0), f"start.{name}") for name in names],
        bounds=limits,
    )


def _odd(read: Equations, names: Sequence[str]) -> list[str]:
    for index, name in enumerate(names):
        if name not in read.changes:
            raise InputError(unknown("variable", name, read.changes), f"odd[{index}]")
    return [name for name in read.changes if name in names]


def _in_ito_form(system: System, calculus: str) -> System:
    if calculus == "ito":
        return system
    if any(map(jumps, system.B)):
        message = 'has no meaning for a noise that jumps, as with step or sign; use "ito", or tanh'
        raise InputError(message, "calculus")
    return system.from_stratonovich()
