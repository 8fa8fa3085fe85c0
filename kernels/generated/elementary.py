"""Each operation on vectors of doubles. The C library's functions would take one lane at a time."""

import math
import operator
from collections.abc import Callable
from functools import partial

from gyrescan.kernels.generated.emission import DOUBLE, INT64, Vector
from gyrescan.kernels.generated.mixture import emit_mixture

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # multiples of the first are exact
_PI_LOW = 1.2246467991473532e-16  # what math.pi lacks
_ROUNDER = 1.5 * 2**52  # adding it leaves a small whole number in the low bits
_ROOT_HALF = 0x3FE6A09E667F3BCD  # the bits of √½


def _power_of_two(k: Vector) -> Vector:
    return ((k + (_ROUNDER + 1023)).converted("bitcast", INT64) << 52).converted("bitcast", DOUBLE)


def _reduced(x: Vector, limit: float) -> tuple[Vector, Vector]:
    """k and exp(r) - 1, where x = k log 2 + r."""
    x = _minimum(_maximum(x, x.like(-limit)), x.like(limit))
    k = (x * (1 / math.log(2))).intrinsic("rint")
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    return k, r * r.polynomial([1 / math.factorial(n) for n in range(1, 14)])


def _exp(x: Vector) -> Vector:
    k, excess = _reduced(x, 750)
    half = (k * 0.5).intrinsic("floor")  # two factors reach both infinity and zero
    return (excess + 1) * _power_of_two(half) * _power_of_two(k - half)


def _expm1(x: Vector) -> Vector:
    k, excess = _reduced(x.where(x.compare("<", -50), -50), 710)
    half = _power_of_two(k - 1)
    return (half * excess + (half - 0.5)) * 2


def _log(x: Vector) -> Vector:
    """With x = m 2^k and m within a factor √2 of 1, log m = 2 atanh((m - 1)/(m + 1))."""
    tiny = x.compare("<", 2.0**-1022)
    bits = x.where(tiny, x * 2.0**64).converted("bitcast", INT64) + (2**62 - _ROOT_HALF)
    m = ((bits & (2**52 - 1)) + _ROOT_HALF).converted("bitcast", DOUBLE)
    k = ((bits >> 52) + 0x4330 * 2**48).converted("bitcast", DOUBLE) - (2**52 + 1024)
    k, s = k.where(tiny, k - 64), (m - 1) / (m + 1)
    result = k * _LN2_HIGH + (
        s * (s * s).polynomial([2 / n for n in range(1, 23, 2)]) + k * _LN2_LOW
    )
    odd = x.where(x.compare("<", 0), math.nan).where(x.compare("==", 0), -math.inf)
    return odd.where(x.compare(">", 0) & x.compare("<", math.inf), result)


def _wave(x: Vector, shift: float) -> Vector:
    """sin(x + shift π), for |x| up to about 1e15."""
    k = (x * (1 / math.pi) + shift).intrinsic("rint")
    turns = k - shift
    r = turns.intrinsic("fma", -_PI_LOW, turns.intrinsic("fma", -math.pi, x))
    sine = r * (r * r).polynomial([(-1) ** n / math.factorial(2 * n + 1) for n in range(11)])
    sign = (k + _ROUNDER).converted("bitcast", INT64) << 63
    return (sine.converted("bitcast", INT64) ^ sign).converted("bitcast", DOUBLE)


def _sinh(x: Vector) -> Vector:
    rise = _expm1(x.intrinsic("fabs"))
    return ((rise + _minimum(x.like(1), rise / (rise + 1))) * 0.5).intrinsic("copysign", x)


def _cosh(x: Vector) -> Vector:
    growth = _exp(x.intrinsic("fabs"))
    return (growth + x.like(1) / growth) * 0.5


def _tanh(x: Vector) -> Vector:
    fall = _expm1(x.intrinsic("fabs") * -2)
    return (fall / (fall + 2)).intrinsic("copysign", x)


def _power(x: Vector, y: Vector) -> Vector:
    size = _exp(y * _log(x.intrinsic("fabs"))).where(y.compare("==", 0), 1)
    parity = y - (y * 0.5).intrinsic("floor") * 2
    sign = x.like(math.nan).where(parity.compare("==", 0), 1).where(parity.compare("==", 1), -1)
    return size.where(x.compare("<", 0), size * sign)


def _minimum(x: Vector, y: Vector) -> Vector:
    """A NaN in ``x`` stays, so that no bound can hide it."""
    return x.where(y.compare("<", x), y)


def _maximum(x: Vector, y: Vector) -> Vector:
    return x.where(y.compare(">", x), y)


_EMITTERS: dict[str, Callable[..., Vector]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": _power,
    "negative": operator.neg,
    "where": lambda x, positive, otherwise: otherwise.where(x.compare(">", 0), positive),
    "abs": lambda x: x.intrinsic("fabs"),
    "sign": lambda x: x.where(x.compare(">", 0), 1).where(x.compare("<", 0), -1),
    "step": lambda x: x.where(x.compare(">", 0), 1).where(x.compare("<", 0), 0),
    "min": _minimum,
    "max": _maximum,
    "sqrt": lambda x: x.intrinsic("sqrt"),
    "exp": _exp,
    "expm1": _expm1,
    "log": _log,
    "log10": lambda x: _log(x) * (1 / math.log(10)),
    "sin": lambda x: _wave(x, 0),
    "cos": lambda x: _wave(x, 0.5),
    "tan": lambda x: _wave(x, 0) / _wave(x, 0.5),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _tanh,
    "mixture": partial(emit_mixture, _log, _exp),
}


def emit(operation: str, first: Vector, *others: Vector) -> Vector:
    if operation in _EMITTERS:
        return _EMITTERS[operation](first, *others)
    return first.library(operation, *others)
