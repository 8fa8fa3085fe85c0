"""From a system to the assignments that advance it by one step, and that observe it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gyrescan.kernels.equations.expressions import (
    HALF,
    ONE,
    TWO,
    ZERO,
    Expression,
    number,
    ordered,
    parameter,
    substituted,
    total,
    variable,
)
from gyrescan.kernels.equations.operations import cost, jumps, simplified, step, where
from gyrescan.kernels.equations.system import System, Vector

# No name of a user's holds a space.
STEP = parameter("the step")
ORIGIN, SUM, SQUARES, ENTROPY, CONTACT, SHARE = TALLIES = [
    variable(f"the {name}") for name in ("origin", "sum", "squares", "entropy", "contact", "share")
]
"""Beside its variables, a path carries these: a typical signal, the sums of the signal's distance
from that and of its square, the entropy produced, how far bounds have pushed it, and a share of
a step for `_work`."""

_NORMAL = 14  # the cost of a random number, which sets the length of a replica and must not change

Assignments = Mapping[Expression, Expression]


@dataclass(frozen=True)
class Program:
    """All of a group's assignments take effect at once."""

    state: Sequence[Expression]
    noise_count: int
    each_step: Assignments
    each_sample: Assignments
    outputs: Sequence[Expression]
    """Recorded at each sample. The first is the signal."""

    @property
    def counts_work(self) -> bool:
        """Whether `ENTROPY` is all that was produced, and not a sum of the rate at each sample."""
        return ENTROPY in self.each_step

    @property
    def counts_entropy(self) -> bool:
        return self.counts_work or ENTROPY in self.each_sample

    @cached_property
    def roots(self) -> list[Expression]:
        return [*self.each_step.values(), *self.each_sample.values(), *self.outputs]

    @cached_property
    def constants(self) -> list[Expression]:
        """The largest parts that do not vary, which a kernel is given at run time."""
        return [each for each in ordered(self.roots, lambda part: part.varies) if not each.varies]

    @cached_property
    def costs(self) -> tuple[int, int]:
        """Of a step without its random numbers, and of a sample."""
        return cost([*self.each_step.values()]), cost([*self.each_sample.values(), *self.outputs])

    @property
    def step_operations(self) -> int:
        """The cost of a step with its random numbers."""
        return self.costs[0] + _NORMAL * self.noise_count


def _euler(system: System, F: Vector, kicked: Vector) -> Vector:
    return [x + STEP * f for x, f in zip(kicked, F, strict=True)]


def _heun(system: System, F: Vector, kicked: Vector) -> Vector:
    """Only the drift is corrected. Correcting the noise too would converge to Stratonovich."""
    ahead = at(system, system.F, clipped(system, _reflected(system, _euler(system, F, kicked))))
    return [x + HALF * STEP * (f + g) for x, f, g in zip(kicked, F, ahead, strict=True)]


class Scheme(NamedTuple):
    advance: Callable[[System, Vector, Vector], Vector]
    """From the drift, and the state with its noise added, to the next state."""
    order: int
    """Of a mean's bias in the step. A bound, or noise that varies, can lower it to 1."""


SCHEMES = {"euler": Scheme(_euler, 1), "heun": Scheme(_heun, 2)}


def program(system: System, method: str, *, variables: bool = False, work: bool = False) -> Program:
    """With ``variables``, they are recorded after the signal.

    With ``work``, the entropy is the work along the path, even where the formula for its rate
    seems to hold. Without, it is left out if the noise is written with a jump.
    """
    x, seen = system.x, clipped(system, system.x)
    normals = [Expression("noise", label=str(k)) for k in range(system.noise_count)]
    kicked = []
    for x_i, row in zip(x, system.B, strict=True):
        kicks = zip(at(system, row, seen), normals, strict=True)
        kicked.append(total([x_i, *(b * Expression("sqrt", STEP) * normal for b, normal in kicks)]))
    free = SCHEMES[method].advance(system, at(system, system.F, seen), kicked)
    after = _reflected(system, free)

    (signal,) = at(system, [system.signal], seen)
    each_step = dict(zip(x, after, strict=True))
    each_sample = {SUM: SUM + (signal - ORIGIN)}
    each_sample[SQUARES] = SQUARES + (signal - ORIGIN) * (signal - ORIGIN)
    if (work or not any(map(jumps, system.B))) and (laws := system.thermodynamics):
        pushes = zip(free, clipped(system, free), strict=True)
        each_step[CONTACT] = CONTACT + total(Expression("abs", a - b) for a, b in pushes if a != b)
        if work or laws.rate is None:
            each_step |= _work(system, laws.force, seen, clipped(system, after))
        else:
            each_sample[ENTROPY] = ENTROPY + at(system, [laws.rate], seen)[0]
    groups = (
        dict(zip(g, simplified([*g.values()]), strict=True)) for g in (each_step, each_sample)
    )
    outputs = simplified([signal, *(seen if variables else ())])
    return Program([*x, *TALLIES], system.noise_count, next(groups), next(groups), outputs)


def _work(system: System, force: Vector, before: Vector, after: Vector) -> Assignments:
    """The force's integral along a step, sampled at places that the golden ratio spreads evenly.

    Any fixed places would misjudge the steps across a jump, and so find entropy in equilibrium.
    """
    moves = [b - a for a, b in zip(before, after, strict=True)]
    work = ZERO
    for share in (SHARE, ONE - SHARE):
        there = at(system, force, [a + share * move for a, move in zip(before, moves, strict=True)])
        work += total(f * move for f, move in zip(there, moves, strict=True))
    following = SHARE + number((5**0.5 - 1) / 2)
    return {ENTROPY: ENTROPY + HALF * work, SHARE: following - step(following - ONE)}


def at(system: System, expressions: Vector, state: Vector) -> Vector:
    return substituted(expressions, dict(zip(system.x, state, strict=True)))


def clipped(system: System, state: Vector) -> Vector:
    inside = []
    for x, (low, high) in zip(state, system.bounds, strict=True):
        x = Expression("max", x, low) if low else x
        inside.append(Expression("min", x, high) if high else x)
    return inside


def _reflected(system: System, state: Vector) -> Vector:
    """What becomes of a step beyond a bound depends on the variable's noise there.

    Without any, the variable stops. With some, it is mirrored. If its noise dies at the bound, it
    keeps the overshoot, hidden by `clipped`, since dropping that would bias ABBM's mean by half.
    """
    result, seen = [], clipped(system, system.x)
    for i, (x, stopped) in enumerate(zip(state, clipped(system, state), strict=True)):
        strength = total(Expression("abs", b) for b in system.B[i] if b != ZERO)
        for bound, side in zip(system.bounds[i], (ONE, -ONE), strict=True):
            if bound and strength != ZERO:
                (there,) = at(system, [strength], [*seen[:i], bound, *seen[i + 1 :]])
                beyond = Expression("max", side * (bound - x), ZERO)
                x = x + where(there, TWO * side, ZERO) * beyond
        result.append(stopped if strength == ZERO else x)
    return result
