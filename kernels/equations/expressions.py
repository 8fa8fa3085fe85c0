"""Expressions as graphs in which equal parts are shared.

SymPy would do more, but rearranges what it is given, differently from version to version, and can
take without bound to do so. Here the text alone fixes the order of operations, and so the bits of
a stored result, and all work is linear in the size of the graph.
"""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Value = TypeVar("Value")

_allowance: ContextVar[Iterator[int] | None] = ContextVar("allowance", default=None)


class TooComplex(Exception):
    """More expressions were built than `at_most` allows."""


@contextmanager
def at_most(count: int) -> Iterator[None]:
    token = _allowance.set(iter(range(count, 0, -1)))
    try:
        yield
    finally:
        _allowance.reset(token)


class Expression:
    """An operation on ``arguments``, or one of these leaves, which ``label`` tells apart.

    A ``number`` or a ``parameter`` is the same all along a path, and a ``variable`` or a ``noise``
    is not. A ``named`` expression equals its one argument, and is printed by its label.
    """

    __slots__ = ("arguments", "digest", "label", "operation", "varies")

    def __init__(self, operation: str, *arguments: "Expression", label: str = "") -> None:
        if (allowance := _allowance.get()) and not next(allowance, 0):
            raise TooComplex
        self.operation, self.arguments, self.label = operation, arguments, label
        self.varies: bool = operation in ("variable", "noise") or any(a.varies for a in arguments)
        parts = [f"{operation} {label} ".encode(), *(each.digest for each in arguments)]
        self.digest: bytes = hashlib.blake2b(b"".join(parts), digest_size=16).digest()

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self.digest == other.digest

    def __add__(self, other: "Expression") -> "Expression":
        return self if other == ZERO else other if self == ZERO else Expression("+", self, other)

    def __sub__(self, other: "Expression") -> "Expression":
        return self if other == ZERO else -other if self == ZERO else Expression("-", self, other)

    def __mul__(self, other: "Expression") -> "Expression":
        if ZERO in (self, other):
            return ZERO
        return self if other == ONE else other if self == ONE else Expression("*", self, other)

    def __truediv__(self, other: "Expression") -> "Expression":
        return self if other == ONE or self == ZERO else Expression("/", self, other)

    def __pow__(self, other: "Expression") -> "Expression":
        return self if other == ONE else Expression("^", self, other)

    def __neg__(self) -> "Expression":
        return self if self == ZERO else Expression("negative", self)


def number(value: float) -> Expression:
    return Expression("number", label=repr(float(value)))


def parameter(name: str) -> Expression:
    return Expression("parameter", label=name)


def variable(name: str) -> Expression:
    return Expression("variable", label=name)


ZERO, HALF, ONE, TWO = map(number, (0, 0.5, 1, 2))


def total(terms: Iterable[Expression]) -> Expression:
    return sum(terms, ZERO)


def ordered(
    roots: Iterable[Expression], enters: Callable[[Expression], bool] = lambda each: True
) -> list[Expression]:
    """Each part once, after its arguments. Those that ``enters`` refuses count as leaves."""
    done: dict[Expression, None] = {}
    stack = [(root, False) for root in roots][::-1]
    while stack:
        each, ready = stack.pop()
        if ready or not enters(each):
            done[each] = None
        elif each not in done:
            stack += [(each, True), *((part, False) for part in reversed(each.arguments))]
    return list(done)


def fold(
    roots: Sequence[Expression],
    visit: Callable[[Expression, list[Value]], Value],
    enters: Callable[[Expression], bool] = lambda each: True,
) -> list[Value]:
    """Give each part the value that ``visit`` makes of it and of its arguments' values.

    A value is dropped after its last use. Otherwise the texts of a long chain's parts would take
    memory as the square of its length.
    """
    inputs = {each: each.arguments if enters(each) else () for each in ordered(roots, enters)}
    uses = Counter([*roots, *(part for parts in inputs.values() for part in parts)])
    values: dict[Expression, Value] = {}
    for each, parts in inputs.items():
        values[each] = visit(each, [values[part] for part in parts])
        for part in parts:
            uses[part] -= 1
            if not uses[part]:
                del values[part]
    return [values[root] for root in roots]


def rebuilt(each: Expression, arguments: Sequence[Expression]) -> Expression:
    same = not arguments or tuple(arguments) == each.arguments
    return each if same else Expression(each.operation, *arguments, label=each.label)


def substituted(
    roots: Sequence[Expression], replacements: Mapping[Expression, Expression]
) -> list[Expression]:
    return fold(
        roots,
        lambda each, arguments: replacements.get(each) or rebuilt(each, arguments),
        lambda each: each.varies and each not in replacements,
    )
