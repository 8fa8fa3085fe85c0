"""The method "root": exact steps for the variables with root noise, and Heun's for all else.

Each such variable takes `exact_step` while the others stand still. These moves and the remainder
are composed symmetrically, which is of second order (Strang, SIAM J. Numer. Anal. 5, 506, 1968).
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from gyrescan.kernels.equations.expressions import (
    HALF,
    ONE,
    ZERO,
    Expression,
    number,
    ordered,
    substituted,
)
from gyrescan.kernels.equations.operations import evaluate, where
from gyrescan.kernels.equations.roots import (
    DISTANCE,
    Linear,
    Root,
    agree,
    exact_step,
    linear_part,
    random_values,
    root_of,
)
from gyrescan.kernels.equations.states import after_step, at, clipped, reflected
from gyrescan.kernels.equations.system import STEP, System, Vector

_ROOT_HALF = number(0.5**0.5)


class NoRoot(Exception):
    """The method does not apply to these equations, for the reason given."""


class Stepped(NamedTuple):
    free: Vector
    """The next state, before any wall has turned it back."""
    noise_count: int
    contact: Expression = ZERO
    """Positive if a bound was touched, though the state has not passed it."""


class Move(NamedTuple):
    """What the exact step of one variable does."""

    row: int
    root: Root
    drift: Linear
    noise: int
    """The first of its noises."""
    direction: Vector
    """The change of each variable for a unit of y. Those that share the noise move along."""


class Splitting(NamedTuple):
    moves: list[Move]
    rest: System
    """The equations less the moves."""

    @property
    def is_exact(self) -> bool:
        rest = self.rest
        idle = {*rest.F, *(b for row in rest.B for b in row)} == {ZERO}
        return idle and len(self.moves) == 1 and not (rest.delays or rest.jumps)


def splitting(system: System) -> Splitting:
    """Raises `NoRoot`."""
    x = system.x
    found = (root_of(*each) for each in zip(x, system.B, system.bounds, strict=True))
    roots = {i: root for i, root in enumerate(found) if root}
    if not roots:
        raise NoRoot(_why_none(system))
    moves, F, B = [], list(system.F), [list(row) for row in system.B]
    for i, root in roots.items():
        own = [k for k, b in enumerate(system.B[i]) if b != ZERO]
        direction = [
            root.side * (ONE if j == i else _share(system, i, j, own, roots)) for j in range(len(x))
        ]
        y = root.side * (x[i] - root.bound)
        line = [
            x_j + d * (DISTANCE - y) if d != ZERO else x_j
            for x_j, d in zip(x, direction, strict=True)
        ]
        line[i] = root.bound + root.side * DISTANCE
        if any(x[j] in ordered([root.strength]) for j, d in enumerate(direction) if d != ZERO):
            raise NoRoot(f"the noise of {system.names[i]} depends on a variable that shares it")
        drift = linear_part(root.side * at(system, [system.F[i]], line)[0])
        moves.append(Move(i, root, drift, own[0], direction))
        F = [f - d * (drift.a + drift.b * y) for f, d in zip(F, direction, strict=True)]
        F[i] = ZERO if drift.is_whole else F[i]
        B = [[ZERO if k in own else b for k, b in enumerate(row)] for row in B]
    return Splitting(moves, replace(system, F=F, B=B))


def _why_none(system: System) -> str:
    for name, v, row, bounds in zip(system.names, system.x, system.B, system.bounds, strict=True):
        if v in ordered(row) and not any(bounds):
            return f"{name} has no bound; if its noise ends at 0, give it bounds with min = 0"
        if v in ordered(row):
            return f"the noise of {name} does not go as the root of its distance from its bound"
    return "no variable has a noise that goes as its own root, as in dv = sigma*sqrt(v) dW"


def _share(system: System, i: int, j: int, own: list[int], roots: dict[int, Root]) -> Expression:
    """The constant multiple of variable ``i``'s noises that variable ``j`` feels."""
    mine, theirs = system.B[i], system.B[j]
    if all(theirs[k] == ZERO for k in own):
        return ZERO
    # At a state where the noise is not 0. That the ratio is the same elsewhere is tested below.
    leaves = (each for each in ordered([*mine, *theirs]) if each.operation == "variable")
    state = dict.fromkeys(leaves, number(0.7)) | {system.x[i]: roots[i].bound + roots[i].side}
    below, above = substituted([mine[own[0]], theirs[own[0]]], state)
    share = where(Expression("abs", below), above / below, ZERO)
    values = random_values([*mine, *theirs, share])
    pairs = (evaluate([share * mine[k], theirs[k]], values) for k in own)
    if j in roots or not all(agree(*pair) for pair in pairs):
        raise NoRoot(
            f"{system.names[i]} shares its noise with {system.names[j]}, which must then feel a "
            "constant multiple of it, and have no root noise of its own"
        )
    return share


def split_step(system: System, heun: Callable[[System], Stepped]) -> Stepped:
    """Half a step of the rest, the moves, and the other half."""
    moves, rest = splitting(system)
    normals = (Expression("noise", label=str(k)) for k in count())
    dW = [next(normals) for _ in range(system.noise_count)]
    halves: dict[int, Iterator[Expression]] = {}

    def half_of(k: int) -> Expression:
        """Both halves add up to the noise of the step, which the check of the step relies on."""
        if k not in halves:
            other = next(normals)
            halves[k] = iter([_ROOT_HALF * (dW[k] + other), _ROOT_HALF * (dW[k] - other)])
        return next(halves[k])

    B = [[_ROOT_HALF * b for b in row] for row in rest.B]
    half = heun(replace(rest, F=[HALF * f for f in rest.F], B=B, delays=())).free
    used = [k for k in range(len(dW)) if any(row[k] != ZERO for row in B)]

    def remainder(state: Vector) -> Vector:
        noises = {dW[k]: half_of(k) for k in used}
        return substituted(half, dict(zip(system.x, state, strict=True)) | noises)

    state, contact = reflected(system, remainder(system.x)), ZERO
    *outer, middle = _groups(system, moves)
    for group in (*outer, middle, *outer[::-1]):
        for move in group:
            whole = group is middle
            z = [dW[move.noise] if whole else half_of(move.noise), next(normals), next(normals)]
            state, touch = _moved(system, state, move, STEP if whole else HALF * STEP, z)
            contact += touch
    contact, *free = substituted([contact, *remainder(state)], _halfway(system))
    return Stepped(free, int(next(normals).label), contact)


def _moved(
    system: System, state: Vector, move: Move, h: Expression, z: Vector
) -> tuple[Vector, Expression]:
    """The state after a move, and whether it came within a step of a bound that it can reach."""
    bound, side, strength = move.root
    a, b, strength = at(system, [move.drift.a, move.drift.b, strength], clipped(system, state))
    y = side * (state[move.row] - bound)
    after = exact_step(y, a, b, strength, h, z)
    moved = [x + d * (after - y) for x, d in zip(state, move.direction, strict=True)]
    moved[move.row] = bound + side * after
    nearness = Expression("max", HALF * strength * h - after, ZERO)
    return moved, where(HALF * strength - a, nearness, ZERO)


def _groups(system: System, moves: list[Move]) -> list[list[Move]]:
    """Within a group no move affects another, so their order does not matter."""
    reads = [{*ordered([move.drift.a, move.drift.b, move.root.strength])} for move in moves]
    writes = [
        {x for x, d in zip(system.x, move.direction, strict=True) if d != ZERO} for move in moves
    ]
    groups: list[list[int]] = []
    for n in range(len(moves)):
        for group in groups:
            if not any(reads[n] & writes[m] or reads[m] & writes[n] for m in group):
                group.append(n)
                break
        else:
            groups.append([n])
    return [[moves[n] for n in group] for group in groups]


def _halfway(system: System) -> dict[Expression, Expression]:
    """Each delayed value in the middle of the step."""
    symbols = [delay.symbol for delay in system.delays]
    drift = at(system, system.F, clipped(system, system.x))
    ahead = clipped(system, [x + STEP * f for x, f in zip(system.x, drift, strict=True)])
    ends = after_step(system, symbols, ahead)
    return {symbol: HALF * (symbol + end) for symbol, end in zip(symbols, ends, strict=True)}
