"""The jumps of a step, taken for one path at a time, since most steps have none.

Each path has a generator for each kind of jump. So its n-th jump has the same wait and size at
any step, and the check at half the step follows the same path.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.expressions import Expression, fold, ordered
from gyrescan.kernels.equations.jumping import AGO, MOST_JUMPS, UNIFORMS, Jumping
from gyrescan.kernels.generated import elementary
from gyrescan.kernels.generated.emission import DOUBLE, INT32, INT64, Memory, Vector, spread
from gyrescan.kernels.generated.normals import next_word
from gyrescan.kernels.generated.schedule import PATHS

_MASK = ir.IntType(PATHS)
_MOST = PATHS * MOST_JUMPS * 11 // 10  # with room for chance, so that a rate at the limit passes


def first_draws(seed: np.random.SeedSequence, kinds: int) -> tuple[Floats, NDArray[np.uint64]]:
    """The first waits, and the four words of each generator. The last word counts its draws."""
    if not kinds:
        return np.empty((0, PATHS)), np.empty((0, PATHS, 4), np.uint64)
    generator = np.random.default_rng(seed)
    words = generator.integers(2**64, size=(kinds, PATHS, 4), dtype=np.uint64)
    words[..., 3] = 0
    return generator.standard_exponential((kinds, PATHS)), words


def emit_jumps(
    builder: Any,
    jumping: Jumping,
    words: Any,
    read: Callable[[Expression], Vector],
    write: Callable[[Expression, Vector], None],
    afterwards: Callable[[], None],
) -> None:
    """Jump until no wait is below 0. After too many jumps, the waits are made infinite."""

    def due() -> Any:
        lanes = _MASK(0)
        for wait in jumping.waits:
            lanes = builder.or_(lanes, builder.bitcast(read(wait).compare("<", 0).value, _MASK))
        return lanes

    first = due()
    with builder.if_then(builder.icmp_unsigned("!=", first, _MASK(0)), likely=False):
        before, body, after = builder.block, *(builder.append_basic_block() for _ in range(2))
        builder.branch(body)
        builder.position_at_end(body)
        lanes, count = builder.phi(_MASK), builder.phi(INT64)
        lane = builder.zext(builder.cttz(lanes, ir.IntType(1)(1)), INT64)
        # The lowest bit of the mask, as a vector.
        one = builder.and_(lanes, builder.neg(lanes))
        only = Vector(builder, builder.bitcast(one, ir.VectorType(ir.IntType(1), PATHS)))
        for target, value in _jump(builder, jumping, words, read, lane).items():
            write(target, read(target).where(only, spread(value, PATHS)))
        with builder.if_then(builder.icmp_signed(">", count, INT64(_MOST)), likely=False):
            for wait in jumping.waits:
                write(wait, read(wait).like(math.inf))
        left, following = due(), builder.add(count, INT64(1))
        for phi, initial, later in ((lanes, first, left), (count, INT64(0), following)):
            phi.add_incoming(initial, before)
            phi.add_incoming(later, builder.block)
        builder.cbranch(builder.icmp_unsigned("!=", left, _MASK(0)), body, after)
        builder.position_at_end(after)
        afterwards()


def _jump(
    builder: Any, jumping: Jumping, words: Any, read: Callable[[Expression], Vector], lane: Any
) -> Mapping[Expression, Vector]:
    """The state of one path after its earliest jump, in vectors of one element."""
    known: dict[Expression, Vector] = {}

    def visit(each: Expression, parts: list[Vector]) -> Vector:
        if parts:
            return elementary.emit(each.operation, *parts)
        if each in known:
            return known[each]
        element = builder.extract_element(read(each).value, lane if each.varies else INT64(0))
        single = ir.VectorType(DOUBLE, 1)(ir.Undefined)
        return Vector(builder, builder.insert_element(single, element, INT32(0)))

    earliest, *others = fold(jumping.ago, visit, lambda each: each.varies)
    kind = earliest.like(0)
    for n, ago in enumerate(others, 1):
        earlier = ago.compare(">", earliest)
        earliest, kind = earliest.where(earlier, ago), kind.where(earlier, n)
    known[AGO] = earliest
    for n, chosen in enumerate(jumping.chosen):
        known[chosen] = kind.like(0).where(kind.compare("==", n), 1)

    row = builder.extract_element(kind.converted("fptosi", INT64).value, INT32(0))
    place = builder.mul(builder.add(builder.mul(row, INT64(PATHS)), lane), INT64(4))
    generator = Memory(builder, builder.gep(words, [place]), INT64, 1)
    roots = [*jumping.each_jump.values()]
    for uniform in (each for each in UNIFORMS if each in ordered(roots)):
        known[uniform] = ((next_word(generator) >> 12).converted("sitofp", DOUBLE) + 0.5) * 2.0**-52
    return dict(zip(jumping.each_jump, fold(roots, visit, lambda each: each.varies), strict=True))
