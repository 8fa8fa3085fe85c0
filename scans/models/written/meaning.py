"""From syntax trees to expressions: which names are variables, and which terms drift or noise."""

import math
import operator
from collections.abc import Collection
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any

from lark import Token, Tree

from gyrescan.kernels.equations.expressions import (
    ONE,
    ZERO,
    Expression,
    number,
    ordered,
    parameter,
    variable,
)
from gyrescan.kernels.equations.operations import FUNCTIONS
from gyrescan.kernels.equations.system import TIME
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.models.written.syntax import LIST_JUMPS, FieldText, parse
from gyrescan.scans.models.written.timing import earlier
from gyrescan.scans.validation import LARGEST

MOST_VARIABLES = 32
MOST_NOISES = MOST_PARAMETERS = 64

DT = "dt"
PLAIN = ""

Terms = dict[str, Expression]
"""The factor of ``dt`` and of each noise, or else an ordinary value under the key `PLAIN`."""
Statements = dict[str, tuple[Token, Tree[Token]]]

_ALIASES = {"ln": "log", "heaviside": "step"} | {f"arc{f}": f"a{f}" for f in ("sin", "cos", "tan")}
_PI = Expression("named", number(math.pi), label="pi")
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@dataclass
class Equations:
    """All in the order of the text."""

    named: dict[str, Expression] = field(default_factory=dict)
    changes: dict[str, Terms] = field(default_factory=dict)
    noises: dict[str, None] = field(default_factory=dict)
    parameters: dict[str, tuple[FieldText, Token]] = field(default_factory=dict)
    """With the place where each first stands."""
    jumps: Collection[str] = ()
    """Their differentials, such as ``dN``."""
    knows_time: bool = False
    """Whether ``t`` is the time, and not a parameter."""

    @classmethod
    def read(cls, source: FieldText, jumps: Collection[str], knows_time: bool) -> "Equations":
        equations = cls(jumps=jumps, knows_time=knows_time)
        definitions: Statements = {}
        changes: Statements = {}
        for statement in parse(source, "equations", jumps).children:
            left, right = _parts(statement)
            is_change = any(token.type == "DIFFERENTIAL" for token in _leaves(right))
            name = left[1:] if is_change else str(left)
            if is_change and not (left[0] == "d" and name[:1].isalpha()):
                problem = (
                    f"only a change holds dt or dW; write d{left} = ... if {left} is a variable"
                )
                raise source.error(left.start_pos, problem)
            if name in definitions or name in changes:
                raise source.error(left.start_pos, f"{name} is defined twice; keep one")
            if name in (*FUNCTIONS, *_ALIASES, "pi", "π"):
                raise source.error(left.start_pos, f"{name} is built in; choose another name")
            if is_change and name in ("time", "signal"):
                problem = f"a trajectory has a {name} too; give this variable another name"
                raise source.error(left.start_pos, problem)
            (changes if is_change else definitions)[name] = left, right
            if len(changes) > MOST_VARIABLES:
                raise source.error(
                    left.start_pos, f"a model has at most {MOST_VARIABLES} variables"
                )
        equations.changes = {name: {} for name in changes}
        equations._define(source, definitions)
        for name, (_, right) in changes.items():
            equations.changes[name] = equations._terms(source, right)
        for name, (left, _) in definitions.items():
            if name[0] == "d" and (name[1:] in equations.parameters or not changes):
                problem = f"each term of {name} must end in dt or in a noise such as dW"
                raise source.error(left.start_pos, problem)
        if not changes:
            raise InputError("has no equation; write one like dx = -k*x dt + s dW", source.field)
        equations.parameters = dict(
            sorted(equations.parameters.items(), key=lambda item: item[1][1].start_pos or 0)
        )
        return equations

    def expression(self, source: FieldText) -> Expression:
        """A further text that may use the same names."""
        (tree,) = _parts(parse(source, "expression", self.jumps))
        for token in _leaves(tree):
            if token.type == "DIFFERENTIAL":
                raise source.error(token.start_pos, f"{token} belongs in an equation")
        return self._terms(source, tree)[PLAIN]

    def _define(self, source: FieldText, definitions: Statements) -> None:
        """A name may be used above the line that defines it, as papers do."""
        uses = {
            name: [str(token) for token in _leaves(right) if token in definitions]
            for name, (_, right) in definitions.items()
        }
        try:
            for name in TopologicalSorter(uses).static_order():
                value = self._terms(source, definitions[name][1])[PLAIN]
                self.named[name] = Expression("named", value, label=name)
        except CycleError as error:
            circle = error.args[1][::-1]
            problem = f"this definition is circular ({' -> '.join(circle[:8])})"
            raise source.error(definitions[circle[0]][0].start_pos, problem) from None

    def _terms(self, source: FieldText, tree: Tree[Token]) -> Terms:
        values: dict[int, Any] = {}
        for node in tree.iter_subtrees():  # from the leaves up, without recursion
            parts = [values.pop(id(each), each) for each in node.children]
            values[id(node)] = getattr(self, f"_{node.data}")(source, *parts)
        terms: Terms = values[id(tree)]
        return terms

    def _number(self, source: FieldText, token: Token) -> Terms:
        if not (value := float(token)) <= LARGEST:
            raise source.error(token.start_pos, f"a number must be below {LARGEST:g}")
        return {PLAIN: number(value)}

    def _name(self, source: FieldText, token: Token) -> Terms:
        name = str(token)
        if name in ("pi", "π") or name in self.named:
            return {PLAIN: self.named.get(name, _PI)}
        if name in self.changes:
            return {PLAIN: variable(name)}
        if name == TIME.label and self.knows_time:
            return {PLAIN: TIME}
        if name in FUNCTIONS or name in _ALIASES:
            problem = f"{name} is a function; write {name}(x), or give the parameter another name"
            raise source.error(token.start_pos, problem)
        if name[0] == "d" and name[1:] in self.changes:
            problem = (
                f"{name} is the change of {name[1:]}; write its terms out, or use another name"
            )
            raise source.error(token.start_pos, problem)
        self.parameters.setdefault(name, (source, token))
        if len(self.parameters) > MOST_PARAMETERS:
            raise source.error(token.start_pos, f"a model has at most {MOST_PARAMETERS} parameters")
        return {PLAIN: parameter(name)}

    def _differential(self, source: FieldText, token: Token) -> Terms:
        if token != DT and token not in self.jumps:
            self.noises[str(token)] = None
            if len(self.noises) > MOST_NOISES:
                raise source.error(token.start_pos, f"a model has at most {MOST_NOISES} noises")
        return {str(token): ONE}

    def _adjacent(self, source: FieldText, factor: Terms, token: Token) -> Terms:
        return self._binary(
            source, factor, token.update(value="*"), self._differential(source, token)
        )

    def _signed(self, source: FieldText, sign: Token, terms: Terms) -> Terms:
        return {key: -each if sign == "-" else each for key, each in terms.items()}

    def _raised(self, source: FieldText, base: Terms, token: Token) -> Terms:
        exponent = {PLAIN: number("⁰¹²³⁴⁵⁶⁷⁸⁹".index(token))}
        return self._binary(source, base, token.update(value="^"), exponent)

    def _binary(self, source: FieldText, left: Terms, token: Token, right: Terms) -> Terms:
        apply = _OPERATORS.get(token, operator.pow)
        if token in ("+", "-"):
            if (PLAIN in left) != (PLAIN in right):
                side = "before" if PLAIN in left else "after"
                mend = f"write a sum as (a {token} b) dt, and a noise as dW; {LIST_JUMPS}"
                problem = f"the term {side} this {token} has no dt or dW; {mend}"
                raise source.error(token.start_pos, problem)
            return left | {key: apply(left.get(key, ZERO), each) for key, each in right.items()}
        if PLAIN in right and (PLAIN in left or token in ("*", "/")):
            return {key: apply(each, right[PLAIN]) for key, each in left.items()}
        if PLAIN in left and token == "*":
            return {key: left[PLAIN] * each for key, each in right.items()}
        raise source.error(token.start_pos, "a term has one dt or dW, as a factor")

    def _call(self, source: FieldText, token: Token, *arguments: Terms) -> Terms:
        name = _ALIASES.get(token, str(token))
        if name not in FUNCTIONS:
            if (moment := arguments[0].get(PLAIN)) and TIME in ordered([moment]):
                if name in self.changes and len(arguments) == 1:
                    return {PLAIN: earlier(source, token, moment)}
                if name in self.named:
                    mend = f"delay each variable in {name}, or for a product write {name}*(...)"
                    raise source.error(token.start_pos, f"only a variable has a past; {mend}")
            problem = unknown("function", name, FUNCTIONS)
            raise source.error(token.start_pos, f"{problem} For a product, write {name}*(...)")
        if any(PLAIN not in each for each in arguments):
            raise source.error(token.start_pos, f"dt and dW must stand outside {token}(...)")
        values, arity = [each[PLAIN] for each in arguments], FUNCTIONS[name].arity
        while len(values) > arity and name in ("min", "max"):
            values[-2:] = [Expression(name, *values[-2:])]
        if len(values) != arity:
            problem = f"{token} takes {('one argument', 'two arguments')[arity - 1]}"
            raise source.error(token.start_pos, problem)
        return {PLAIN: Expression(name, *values)}


def _parts(tree: Any) -> list[Any]:
    return list(tree.children)


def _leaves(tree: Tree[Token]) -> list[Token]:
    return [
        each for node in tree.iter_subtrees() for each in node.children if isinstance(each, Token)
    ]
