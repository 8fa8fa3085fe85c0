"""Sums over samples and pairs of samples, eight at a time. NaN marks a missing sample.

A signal v is seen through r = ±√|z|, with z = (v - origin)/scale. Near a floor at the origin, v
has a noise that grows like √v, and r an even one. The weights q, q³ and q⁹, with
q = (1 + |r|/2)⁻⁴, look ever closer at that floor. Unlike exp, they round alike everywhere.
With a blur, √|z| becomes √(|z| + blur) - √blur, which is smooth at the floor.
"""

import math
from typing import Any

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.kernels.compiled.compilation import inlined, kernel
from gyrescan.kernels.compiled.lanes import WIDTH, fma, larger, load, spread, total


@kernel
def deviations(v: Floats, centre: float) -> tuple[float, float]:
    """The means of v - centre and of its modulus."""
    count = up = down = spread(0.0)
    for i in range(0, len(v) - WIDTH + 1, WIDTH):
        d = load(v, i) - centre
        count, up, down = count + _present(d), up + larger(d, 0.0), down + larger(0.0 - d, 0.0)
    return total(up - down) / total(count), total(up + down) / total(count)


@kernel
def means(
    v: Floats, origin: float, scale: float, blur: float, cuts: Integers, lags: Integers
) -> tuple[Floats, Floats]:
    """Those of the values, and for each lag those of the changes. No pair spans a cut.

    Values: r, rq, |r|³, r⁴, q, q³ and q⁹. Changes Δ of r: Δ², |Δ| and Δ|Δ|, each with the weights
    1, q, q³ and q⁹ summed over the two ends.
    """
    values, changes = np.zeros(8), np.zeros((len(lags), 13))
    longest = np.diff(cuts).max()
    r, q = np.empty(longest), np.empty(longest)
    for piece in range(len(cuts) - 1):
        part = v[cuts[piece] : cuts[piece + 1]]
        for i in range(len(part)):
            z = (part[i] - origin) * (1 / scale)
            root = math.sqrt(abs(z) + blur) - math.sqrt(blur)
            w = 4 / ((2 + root) * (2 + root))
            r[i], q[i] = math.copysign(root, z), w * w if w > 0 else 0.0
        _add_values(r[: len(part)], q, values)
        for k in range(len(lags)):
            _add_changes(r[: len(part)], q, lags[k], changes[k])
    return values[1:] / values[0], (changes[:, 1:] / changes[:, :1]).reshape(-1, 3, 4)


@kernel
def _add_values(r: Floats, q: Floats, sums: Floats) -> None:
    n = s0 = s1 = s2 = s3 = s4 = s5 = s6 = spread(0.0)
    for i in range(0, len(r) - WIDTH + 1, WIDTH):
        n += _present(load(r, i))
        x, modulus = _signed_and_modulus(load(r, i))
        q1, q3, q9 = _powers(load(q, i))
        s0, s1, s2, s3 = s0 + x, fma(x, q1, s1), fma(x * x, modulus, s2), fma(x * x, x * x, s3)
        s4, s5, s6 = s4 + q1, s5 + q3, s6 + q9
    for k, each in enumerate((n, s0, s1, s2, s3, s4, s5, s6)):
        sums[k] += total(each)


@kernel
def _add_changes(r: Floats, q: Floats, lag: int, sums: Floats) -> None:
    n = a0 = a1 = a3 = a9 = b0 = b1 = b3 = b9 = c0 = c1 = c3 = c9 = spread(0.0)
    for i in range(0, len(r) - lag - WIDTH + 1, WIDTH):
        change = load(r, i + lag) - load(r, i)
        n += _present(change)
        d, b = _signed_and_modulus(change)
        a, c = d * d, d * b
        (x1, x3, x9), (y1, y3, y9) = _powers(load(q, i)), _powers(load(q, i + lag))
        w1, w3, w9 = x1 + y1, x3 + y3, x9 + y9
        a0, a1, a3, a9 = a0 + a, fma(w1, a, a1), fma(w3, a, a3), fma(w9, a, a9)
        b0, b1, b3, b9 = b0 + b, fma(w1, b, b1), fma(w3, b, b3), fma(w9, b, b9)
        c0, c1, c3, c9 = c0 + c, fma(w1, c, c1), fma(w3, c, c3), fma(w9, c, c9)
    for k, each in enumerate((n, a0, a1, a3, a9, b0, b1, b3, b9, c0, c1, c3, c9)):
        sums[k] += total(each)


@inlined
def _present(x: Any) -> Any:
    """1, or 0 for NaN, to which `larger` prefers its second argument."""
    return larger(fma(x, 0.0, 1.0), 0.0)


@inlined
def _signed_and_modulus(x: Any) -> tuple[Any, Any]:
    """Both are 0 for NaN."""
    up, down = larger(x, 0.0), larger(0.0 - x, 0.0)
    return up - down, up + down


@inlined
def _powers(q: Any) -> tuple[Any, Any, Any]:
    cube = q * q * q
    return q, cube, cube * cube * cube
