"""Normal numbers for vector lanes: Box and Muller's method in single precision, with no branch.

Eight of NumPy's SFC64 generators run side by side. Each pair of numbers takes 64 bits: 40 for its
radius and 23 for its angle. So the tails end at 7.5 standard deviations, which leaves out one draw
in 1e13, and a number is within 2e-5 of the exact transform of its bits.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.generated.emission import FLOAT, INT32, INT64, Memory, Vector, loop
from gyrescan.kernels.generated.schedule import PATHS

STREAMS = PATHS // 2

# Chebyshev interpolants of -2 log(1 + f)/f for 1 + f within a factor √2 of 1, and of sin(πz/2)/z
# and cos(πz/2) as functions of z² <= 1.
_LOG = (
    -1.99999994,
    1.0000075,
    -0.66669212,
    0.499378139,
    -0.398266958,
    0.345564121,
    -0.322524958,
    0.197907015,
)
_SIN = (1.57079513, -0.645925721, 0.0795000068, -0.00437058594)
_COS = (0.999999953, -1.2336982, 0.253650674, -0.0208105152, 0.000858134467)
_ROOT_HALF = 0x3F3504F3  # the bits of √½


def new_streams(seed: np.random.SeedSequence) -> NDArray[np.uint64]:
    """A row for each of a generator's four words."""
    key = seed.spawn_key
    seeds = [np.random.SeedSequence(seed.entropy, spawn_key=(*key, n)) for n in range(STREAMS)]
    return np.array([np.random.SFC64(each).state["state"]["state"] for each in seeds]).T.copy()


def side_seed(seed: np.random.SeedSequence, purpose: int) -> np.random.SeedSequence:
    """For other random numbers of the same paths, such as their phases."""
    return np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, STREAMS, purpose))


def next_word(words: Memory) -> Vector:
    """Advance the SFC64 generators whose states are these four rows."""
    a, b, c, counter = (words[n] for n in range(4))
    word = a + b + counter
    words[0], words[1] = b ^ (b >> 11), c + (c << 3)
    words[2], words[3] = c.intrinsic("fshl", c, 24) + word, counter + 1
    return word


def emit_normals(builder: Any, streams: Any, out: Any, rows: int) -> None:
    """Fill an even number of ``rows``. Three short loops overlap better than one long one."""
    words = Memory(builder, streams, INT64, STREAMS)
    bits = Memory(builder, out, INT32, PATHS)
    with loop(builder, INT64(rows)) as row:
        bits[row] = next_word(words).converted("bitcast", INT32, PATHS)
    # Two rows at a time give the processor independent chains of operations to overlap.
    together = math.gcd(rows // 2, 2)
    bits, floats = (Memory(builder, out, kind, together * PATHS) for kind in (INT32, FLOAT))
    half = INT64(rows // 2 // together)
    with loop(builder, half) as first:
        floats[first] = squared_radius(bits[first], bits[builder.add(first, half)])
    with loop(builder, half) as first:
        second = builder.add(first, half)
        floats[first], floats[second] = normal_pair(floats[first].intrinsic("sqrt"), bits[second])


def squared_radius(high: Vector, low: Vector) -> Vector:
    """-2 log u, where u has 31 bits of ``high`` and the last 9 of ``low``, and is never 0."""
    fine = (low & 511).converted("sitofp", FLOAT) * 2.0**-9 + 2.0**-10
    bits = ((high >> 1).converted("sitofp", FLOAT) + fine).converted("bitcast", INT32)
    bits -= _ROOT_HALF + (31 << 23)
    f = ((bits & (2**23 - 1)) + _ROOT_HALF).converted("bitcast", FLOAT) - 1
    return f * f.polynomial(_LOG) + bits.emit("ashr", 23).converted("sitofp", FLOAT) * (
        -2 * math.log(2)
    )


def normal_pair(radius: Vector, bits: Vector) -> tuple[Vector, Vector]:
    """The top 22 bits give an angle in the right half plane, and the next says which half."""
    z = bits.emit("ashr", 10).converted("sitofp", FLOAT) * 2.0**-21 + 2.0**-22
    sign = (bits << 22) & -(2**31)
    radius = (radius.converted("bitcast", INT32) ^ sign).converted("bitcast", FLOAT)
    return radius * (z * z).polynomial(_COS), radius * z * (z * z).polynomial(_SIN)
