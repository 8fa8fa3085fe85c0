"""Random numbers that compile into their caller's loop.

NumPy's generators work in Numba, but through a function pointer that costs more than the rest of
an Euler step. A stream here is NumPy's SFC64, bit for bit, with its state in a record.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.compiled.compilation import inlined, kernel

Stream: TypeAlias = Any
State: TypeAlias = tuple[np.uint64, np.uint64, np.uint64, np.uint64]
_STATE = np.dtype([(name, np.uint64) for name in ("a", "b", "c", "counter")], align=True)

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
    return np.random.SFC64(seed).state["state"]["state"].view(_STATE)[0]


@inlined
def hold(stream: Stream) -> State:
    """The state as plain values, which a tight loop keeps in registers until `put_back`."""
    return stream.a, stream.b, stream.c, stream.counter


@inlined
def put_back(stream: Stream, state: State) -> None:
    stream.a, stream.b, stream.c, stream.counter = state


@inlined
def _next(state: State) -> tuple[np.uint64, State]:
    a, b, c, counter = state
    word = a + b + counter
    return word, (
        b ^ (b >> np.uint64(11)),
        c + (c << np.uint64(3)),
        ((c << np.uint64(24)) | (c >> np.uint64(40))) + word,
        counter + np.uint64(1),
    )


@inlined
def bits(stream: Stream) -> np.uint64:
    word, state = _next(hold(stream))
    put_back(stream, state)
    return word


@inlined
def uniform(stream: Stream) -> float:
    """Uniform on (0, 1), so that its logarithm is finite."""
    return (float(np.int64(bits(stream) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def normal(stream: Stream) -> float:
    x, state = held_normal(stream, hold(stream))
    put_back(stream, state)
    return x


@inlined
def held_normal(stream: Stream, state: State) -> tuple[float, State]:
    """A standard normal, by Marsaglia and Tsang's ziggurat, and the state after it."""
    while True:
        word, state = _next(state)
        layer = word & np.uint64(_LAYERS - 1)
        x: float = float(np.int64(word) >> 11) * 2.0**-52 * _EDGES[layer]
        if abs(x) < _EDGES[layer + np.uint64(1)]:
            return x, state
        put_back(stream, state)
        x = _beyond_core(stream, int(np.int64(layer)), x)
        state = hold(stream)
        if not math.isnan(x):
            return x, state


@kernel
def _beyond_core(stream: Stream, layer: int, x: float) -> float:
    """The one draw in 230 that may lie above the curve. NaN if it does."""
    if layer > 0:
        height = _HEIGHTS[layer] + uniform(stream) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
        return x if height < math.exp(-0.5 * x * x) else math.nan
    while True:
        excess = -math.log(uniform(stream)) / _TAIL
        if excess * excess < -2 * math.log(uniform(stream)):
            return math.copysign(_TAIL + excess, x)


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
