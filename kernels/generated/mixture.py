"""A Poisson mixture of gamma laws, G(α + N) with N of mean μ, in vector lanes.

It is the exact step of dy = (a + b y) dt + s √y dW, in the units of `equations.roots.exact_step`.
No count is drawn. With E the first arrival of the Poisson process, and z and z' normal, it is

    G(α)                                        if E > μ,
    G(α) + ((z + √(2 (μ - E)))² + z'²)/2        otherwise.

So its cost does not grow with μ, and far from 0 it follows z as an Euler step would. For α < 0 the
path can hit 0 with a drift that points outwards. Then E is G(1 - α) and G(α) is left out, and if
E > μ the path has hit 0 after a share μ/E of the step, and drifts on to α (1 - μ/E).
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core.cgutils import alloca_once

from gyrescan.kernels.generated.emission import DOUBLE, INT32, INT64, Vector
from gyrescan.kernels.generated.normals import normal_pair, squared_radius

Function = Callable[[Vector], Vector]

_NEGLIGIBLE = 300  # a draw below exp(-300) is 0, which lets vectors that rest there skip the work


class _Cell:
    """A vector that branches and loops may change."""

    def __init__(self, first: Vector) -> None:
        self._builder = first.builder
        self._address = alloca_once(first.builder, first.value.type)
        self.set(first)

    def get(self) -> Vector:
        return Vector(self._builder, self._builder.load(self._address))

    def set(self, vector: Vector) -> None:
        self._builder.store(vector.value, self._address)


class _Words:
    """SplitMix64 (Steele, Lea and Flood, 2014), seeded with the bits of two normal numbers.

    Rejection needs any number of draws. With these, a step still takes a fixed count of normal
    numbers, and a path has no further state to store.
    """

    def __init__(self, first: Vector, second: Vector) -> None:
        high, low = (each.converted("bitcast", INT64) for each in (first, second))
        self._counter = _Cell(high ^ (low >> 32))  # single precision fills the upper 35 bits

    def _next(self) -> tuple[Vector, Vector]:
        self._counter.set(word := self._counter.get() + 0x9E3779B97F4A7C15)
        word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9
        word = (word ^ (word >> 27)) * 0x94D049BB133111EB
        word ^= word >> 31
        return (word >> 32).converted("trunc", INT32), word.converted("trunc", INT32)

    def exponential(self) -> Vector:
        return squared_radius(*self._next()).converted("fpext", DOUBLE) * 0.5

    def normals(self) -> list[Vector]:
        high, low = self._next()
        pair = normal_pair(squared_radius(high, low).intrinsic("sqrt"), low)
        return [each.converted("fpext", DOUBLE) for each in pair]


def emit_mixture(
    log: Function, exp: Function, alpha: Vector, mu: Vector, z: Vector, *seeds: Vector
) -> Vector:
    """``z`` and the two ``seeds`` are independent normal numbers. A lane depends on no other."""
    words, zero = _Words(*seeds), alpha.like(0)
    E, negative = words.exponential(), alpha.compare("<", 0)
    result = _Cell(unsound := (alpha + mu) * 0)  # NaN unless both are finite
    stirs = negative.emit("or_", (E - mu).compare("<", alpha * _NEGLIGIBLE))
    with z.builder.if_then(_any(stirs)):
        # These come before the rejections, whose count depends on the other lanes.
        (other, spare), fresh = words.normals(), words.exponential()
        G = _gamma(alpha.intrinsic("fabs") + 1, words, log, other)
        # G(α) is G(α + 1) exp(-E'/α). Past μ, E forgets, and its excess serves as E'.
        arrives = (first := E.where(negative, G)).compare("<", mu)
        decay = (E - mu).where(arrives, fresh) / alpha
        central = zero.where(
            decay.compare("<", _NEGLIGIBLE) & alpha.compare(">", 0), G * exp(-decay)
        )
        shifted = z + ((mu - first) * 2).intrinsic("fabs").intrinsic("sqrt")
        beyond = zero.where(negative, alpha - alpha * mu / G)
        value = central + beyond.where(arrives, (shifted * shifted + spare * spare) * 0.5)
        result.set(value + unsound)
    return result.get()


def _gamma(shape: Vector, words: _Words, log: Function, normal: Vector) -> Vector:
    """For a shape of 1 or more, by Marsaglia and Tsang's (2000) cubed ``normal``.

    All lanes try again until the last has succeeded. A NaN succeeds at once.
    """
    builder, d = shape.builder, shape - 1 / 3
    c = d.like(1) / (d * 9).intrinsic("sqrt")
    x, found = _Cell(normal), _Cell(d.like(0))
    trial, again, done = (builder.append_basic_block() for _ in range(3))
    builder.branch(trial)
    builder.position_at_end(trial)
    w = c * x.get() + 1
    t = w - 1
    excess = d * (t * (t * (t - 1.5) + 3) - log(w) * 3)
    fails = w.compare("<=", 0).emit("or_", words.exponential().compare("<", excess))
    lacking = found.get().compare("==", 0)
    found.set(found.get().where(lacking & fails.emit("not_"), d * w * w * w))
    builder.cbranch(_any(lacking & fails), again, done)
    builder.position_at_end(again)
    x.set(words.normals()[0])
    builder.branch(trial)
    builder.position_at_end(done)
    return found.get()


def _any(lanes: Vector) -> Any:
    mask = ir.IntType(lanes.width)
    return lanes.builder.icmp_unsigned("!=", lanes.builder.bitcast(lanes.value, mask), mask(0))
