"""Random numbers that compile into their caller's loop.

NumPy's generators work in Numba, but through a function pointer that costs more than the rest of
an Euler step. A stream here is NumPy's SFC64, bit for bit, with its state in a record.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.compilation import inlined, kernel

Stream: TypeAlias = Any
BLOCK = 512
_LANES = 32
_STREAM = np.dtype(
    [("state", "u8", (4, _LANES)), ("used", "u8"), ("normals", "f8", BLOCK), ("words", "u8", BLOCK)],
    align=True,
)

_GAUSSIAN = 1e10  # the mean of a count beyond which rounding errs more than a normal law does
_LAYERS = 1024
_TAIL = 4.038849846109505  # where the tail must begin for the top layer to close at 0


def _layer_edges() -> Floats:
    """The widths of rectangles of equal area stacked over exp(-x²/2), the tail in the first."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _layer_edges()
_HEIGHTS = np.array([math.exp(-(edge**2) / 2) for edge in _EDGES])


def new_stream(seed: np.random.SeedSequence) -> Stream:
    stream = np.zeros(1, _STREAM)[0]
    stream["state"] = np.random.SFC64(seed).random_raw(stream["state"].shape)
    stream["used"] = BLOCK
    return stream


@inlined
def _word(stream: Stream, lane: int) -> np.uint64:
    state = stream.state
    a, b, c, counter = state[0, lane], state[1, lane], state[2, lane], state[3, lane]
    word: np.uint64 = a + b + counter
    state[0, lane] = b ^ (b >> np.uint64(11))
    state[1, lane] = c + (c << np.uint64(3))
    state[2, lane] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    state[3, lane] = counter + np.uint64(1)
    return word


@inlined
def uniform(stream: Stream) -> float:
    """Uniform on (0, 1), so that its logarithm is finite."""
    return (float(np.int64(_word(stream, 0) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def normal(stream: Stream) -> float:
    if stream.used == BLOCK:
        refill(stream)
    x: float = stream.normals[stream.used]
    stream.used += np.uint64(1)
    return x


@kernel
def refill(stream: Stream) -> None:
    """Draw a block of standard normals, by Marsaglia and Tsang's ziggurat."""
    for row in range(BLOCK // _LANES):
        for lane in range(_LANES):
            stream.words[row * _LANES + lane] = _word(stream, lane)
    for i in range(BLOCK):
        layer, x = _candidate(stream.words[i])
        stream.normals[i] = x
        if not abs(x) < _EDGES[layer + np.uint64(1)]:
            stream.normals[i] = _beyond_core(stream, layer, x)
    stream.used = 0


@inlined
def _candidate(word: np.uint64) -> tuple[np.uint64, float]:
    """A layer from the low bits, and a place along it from the others."""
    layer = word & np.uint64(_LAYERS - 1)
    return layer, float(np.int64(word) >> 11) * 2.0**-52 * _EDGES[layer]


@inlined
def _beyond_core(stream: Stream, layer: np.uint64, x: float) -> float:
    """Settle the one candidate in 230 that may lie above the curve, drawing anew if it does."""
    while abs(x) >= _EDGES[layer + np.uint64(1)]:
        if layer == 0:
            return math.copysign(_tail(stream), x)
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + np.uint64(1)]
        if low + uniform(stream) * (high - low) < math.exp(-0.5 * x * x):
            break
        layer, x = _candidate(_word(stream, 0))
    return x


@inlined
def _tail(stream: Stream) -> float:
    while True:
        excess = -math.log(uniform(stream)) / _TAIL
        if excess * excess < -2 * math.log(uniform(stream)):
            return _TAIL + excess


@kernel
def gamma(stream: Stream, shape: float) -> float:
    """A gamma variate of unit scale, by Marsaglia and Tsang's cubed normal."""
    factor = 1.0
    if shape < 1:
        factor = math.exp(math.log(uniform(stream)) / shape)
        shape += 1
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        z, u = normal(stream), uniform(stream)
        w = (1 + c * z) ** 3
        if w > 0 and (u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + d * (1 - w + math.log(w))):
            return factor * d * w


@kernel
def poisson(stream: Stream, mean: float) -> float:
    """The arrivals of a unit-rate process within ``mean``, as a float, which cannot overflow."""
    if mean > _GAUSSIAN:
        return float(np.rint(mean + math.sqrt(mean) * normal(stream)))
    count = 0.0
    while mean > 30:
        # Leap to the m-th arrival. Taking m far below the mean nearly always leaves it inside.
        m = np.floor(mean - 3 * math.sqrt(mean))
        arrival = gamma(stream, m)
        if arrival > mean:
            return count + _arrivals_before(stream, m, arrival, mean)
        count, mean = count + m, mean - arrival
    u, probability, k = uniform(stream), math.exp(-mean), 0.0
    while u > probability > 0:
        u -= probability
        k += 1
        probability *= mean / k
    return count + k


@inlined
def _arrivals_before(stream: Stream, m: float, arrival: float, limit: float) -> float:
    """Walk back from the m-th arrival to ``limit``. Earlier arrivals are uniform before it."""
    while m > 0 and arrival > limit:
        m -= 1
        arrival *= math.exp(math.log(uniform(stream)) / m)
    return m


@kernel
def bessel(stream: Stream, nu: float, z: float) -> float:
    """An integer m with probability ∝ (z/2)^2m / (m! Γ(m + ν + 1)), for ν > -1.

    With μ (μ + ν) = z²/4 this is a Poisson law of mean μ times (μ + ν)^m / Γ(m + ν + 1), which
    peaks at m = ⌊μ⌋ and serves as the chance of acceptance.
    """
    larger = (math.hypot(nu, z) + abs(nu)) / 2
    smaller = z * z / (4 * larger) if z > 0 else 0.0
    if smaller == 0:
        return 0.0
    mu, mu_plus_nu = (smaller, larger) if nu >= 0 else (larger, smaller)
    if mu > _GAUSSIAN:
        return float(np.rint(mu + normal(stream) / math.sqrt(1 / mu + 1 / mu_plus_nu)))
    peak = np.floor(mu)
    while True:
        m = poisson(stream, mu)
        if m == peak:
            return m
        log_chance = (m - peak) * math.log(mu_plus_nu)
        log_chance += math.lgamma(peak + nu + 1) - math.lgamma(m + nu + 1)
        if math.log(uniform(stream)) < log_chance:
            return m


@kernel
def noncentral_chi_square(stream: Stream, dimension: float, noncentrality: float) -> float:
    if dimension > 1:
        shifted = normal(stream) + math.sqrt(noncentrality)
        return shifted * shifted + 2 * gamma(stream, (dimension - 1) / 2)
    return 2 * gamma(stream, dimension / 2 + poisson(stream, noncentrality / 2))
