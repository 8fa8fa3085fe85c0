"""From a system to the assignments that advance it by one step, and that observe it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

from gyrescan.kernels.equations.delays import Tap, delayed, remembered, taps
from gyrescan.kernels.equations.drive import waves
from gyrescan.kernels.equations.expressions import (
    HALF,
    ONE,
    ZERO,
    Expression,
    number,
    ordered,
    substituted,
    total,
    variable,
)
from gyrescan.kernels.equations.jumping import LEAST_RATE, Jumping, jumping, waiting, waits
from gyrescan.kernels.equations.operations import cost, jumps, simplified, step
from gyrescan.kernels.equations.splitting import Stepped, split_step
from gyrescan.kernels.equations.states import after_step, at, clipped, reflected
from gyrescan.kernels.equations.system import STEP, TIME, System, Vector
from gyrescan.kernels.equations.thermodynamics import Thermodynamics

# No name of a user's holds a space.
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
    """The variables, then `TALLIES`, and then what a drive or jumps need."""
    noise_count: int
    each_step: Assignments
    each_sample: Assignments
    outputs: Sequence[Expression]
    """Recorded at each sample. The first is the signal."""
    derived: Assignments = field(default_factory=dict)
    """The parts of the state that start as functions of the variables."""
    history: Sequence[Expression] = ()
    """Stored after each step, for the `taps` to read."""
    taps: Sequence[Tap] = ()
    jumping: Jumping | None = None

    @property
    def counts_work(self) -> bool:
        """Whether `ENTROPY` is all that was produced, and not a sum of the rate at each sample."""
        return ENTROPY in self.each_step

    @property
    def counts_entropy(self) -> bool:
        return self.counts_work or ENTROPY in self.each_sample

    @cached_property
    def roots(self) -> list[Expression]:
        ago, each_jump = (self.jumping.ago, self.jumping.each_jump) if self.jumping else ([], {})
        usual = *self.each_step.values(), *self.each_sample.values(), *self.outputs
        return [*usual, *self.history, *ago, *each_jump.values()]

    def mapped(self, change: Callable[[Vector], Vector]) -> "Program":
        """With what ``change`` makes of each group of its `roots`."""

        def group(assignments: Assignments) -> dict[Expression, Expression]:
            return dict(zip(assignments, change([*assignments.values()]), strict=True))

        jumps = self.jumping
        return replace(
            self,
            each_step=group(self.each_step),
            each_sample=group(self.each_sample),
            outputs=change([*self.outputs]),
            history=change([*self.history]),
            jumping=jumps._replace(ago=change(jumps.ago), each_jump=group(jumps.each_jump))
            if jumps
            else None,
        )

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
    predicted = clipped(system, reflected(system, _euler(system, F, kicked)))
    ahead = after_step(system, system.F, predicted)
    return [x + HALF * STEP * (f + g) for x, f, g in zip(kicked, F, ahead, strict=True)]


def _gaussian(advance: Callable[[System, Vector, Vector], Vector], system: System) -> Stepped:
    """``advance`` leads from the drift, and the state with its noise added, to the next state."""
    seen, kicked = clipped(system, system.x), []
    normals = [Expression("noise", label=str(k)) for k in range(system.noise_count)]
    for x_i, row in zip(system.x, system.B, strict=True):
        kicks = zip(at(system, row, seen), normals, strict=True)
        kicked.append(total([x_i, *(b * Expression("sqrt", STEP) * normal for b, normal in kicks)]))
    return Stepped(advance(system, at(system, system.F, seen), kicked), system.noise_count)


class Scheme(NamedTuple):
    advance: Callable[[System], Stepped]
    order: int
    """Of a mean's bias in the step. A bound, or noise that varies, can lower it to 1."""


SCHEMES = {
    "euler": Scheme(partial(_gaussian, _euler), 1),
    "heun": Scheme(partial(_gaussian, _heun), 2),
    "root": Scheme(partial(split_step, heun=partial(_gaussian, _heun)), 2),
}


def program(system: System, method: str, *, variables: bool = False, work: bool = False) -> Program:
    """With ``variables``, they are recorded after the signal.

    With ``work``, the entropy is the work along the path, even where the formula for its rate
    seems to hold. Without, it is left out if the noise is written with a jump, or if a variable is
    a clock: stored scans of such models were simulated without it, and must keep their bits.
    """
    x, seen = system.x, clipped(system, system.x)
    free, noise_count, contact = SCHEMES[method].advance(system)
    after = reflected(system, free)

    (signal,) = at(system, [system.signal], seen)
    each_step = dict(zip(x, after, strict=True))
    each_sample = {SUM: SUM + (signal - ORIGIN)}
    each_sample[SQUARES] = SQUARES + (signal - ORIGIN) * (signal - ORIGIN)
    left_out = any(map(jumps, system.B)) or len(system.clocks) > system.timed
    if (work or not left_out) and (laws := system.thermodynamics):
        pushes = zip(free, clipped(system, free), strict=True)
        contact += total(Expression("abs", a - b) for a, b in pushes if a != b)
        each_step[CONTACT] = CONTACT + contact
        if work or laws.rate is None:
            each_step |= _work(system, laws, seen, clipped(system, after))
        else:
            each_sample[ENTROPY] = ENTROPY + at(system, [laws.rate], seen)[0]
    each_step |= waiting(system, after, SCHEMES[method].order)
    whole = Program(
        [*x, *TALLIES, *waits(system), *([LEAST_RATE] if system.jumps else [])],
        noise_count,
        each_step,
        each_sample,
        outputs=[signal, *(seen if variables else ())],
        history=[seen[i] for i in remembered(system)],
        taps=taps(system),
        jumping=jumping(system) if system.jumps else None,
    ).mapped(lambda roots: simplified(substituted(roots, delayed(system))))
    return _with_waves(whole) if system.timed else whole


def _with_waves(plain: Program) -> Program:
    found = waves([root for root in plain.roots if root not in (TIME, plain.each_step[TIME])])
    new = plain.mapped(lambda roots: substituted(roots, found.replacements))
    each_step = {**new.each_step, **found.turned}
    state = [*new.state, *found.turned]
    return replace(new, state=state, each_step=each_step, derived=found.initial)


def _work(system: System, laws: Thermodynamics, before: Vector, after: Vector) -> Assignments:
    """The force's integral along a step, sampled at places that the golden ratio spreads evenly.

    Any fixed places would misjudge the steps across a jump, and so find entropy in equilibrium.
    """
    moves = [b - a for a, b in zip(before, after, strict=True)]
    work = ZERO
    for share in (SHARE, ONE - SHARE):
        there = [a + share * move for a, move in zip(before, moves, strict=True)]
        reversible, *force = at(system, [laws.reversible, *laws.force], there)
        work += total(f * move for f, move in zip(force, moves, strict=True)) - STEP * reversible
    following = SHARE + number((5**0.5 - 1) / 2)
    return {ENTROPY: ENTROPY + HALF * work, SHARE: following - step(following - ONE)}
