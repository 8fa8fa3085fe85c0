"""Scrambled Sobol points by index.

SciPy's generator reaches an index by stepping through all before it, which would make a chunk
cost as much as the scan.
"""

from functools import cache
from itertools import count, islice

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.sampler import Sampler

BITS = 53

# Joe and Kuo's primitive polynomials, written as bits, and their initial direction numbers.
_POLYNOMIALS = (
    (0b11, (1,)),
    (0b111, (1, 3)),
    (0b1011, (1, 3, 1)),
    (0b1101, (1, 1, 1)),
    (0b10011, (1, 1, 3, 3)),
    (0b11001, (1, 3, 5, 13)),
    (0b100101, (1, 1, 5, 5, 17)),
)


class Sobol(Sampler):
    def points(self, start: int, stop: int) -> Points:
        axes = range(len(self.specification.varied))
        return self.spread((sobol(axis, start, stop, self.seed) for axis in axes), stop - start)


def sobol(dimension: int, start: int, stop: int, seed: int | None) -> Floats:
    """One coordinate of points ``start`` to ``stop``. A seed of None leaves them unscrambled."""
    directions, shift = _directions(dimension), 0
    if seed is not None:
        directions, shift = _scramble(directions, np.random.SeedSequence([seed, dimension]))
    # In Gray-code order, a point differs from the one before by a single direction number.
    gray = start ^ (start >> 1)
    first = _combine(directions, gray) ^ shift
    index = np.arange(start + 1, stop, dtype=np.uint64)
    lowest_bit = np.bitwise_count(index ^ (index - 1)) - 1
    changes = np.concatenate([[first], np.array(directions)[lowest_bit]])
    return np.asarray(np.bitwise_xor.accumulate(changes) * 2.0**-BITS)


def _directions(dimension: int) -> list[int]:
    m = [1] * BITS
    if dimension:
        polynomial, initial = _POLYNOMIALS[dimension - 1] if dimension < 8 else _later(dimension)
        degree = len(initial)
        m[:degree] = initial
        for k in range(degree, BITS):
            m[k] = m[k - degree]
            for j in range(1, degree + 1):
                m[k] ^= (polynomial >> (degree - j) & 1) * m[k - j] << j
    return [number << (BITS - 1 - k) for k, number in enumerate(m)]


@cache
def _later(dimension: int) -> tuple[int, tuple[int, ...]]:
    """The next primitive polynomials, with the direction numbers in SciPy's first points."""
    from scipy.stats import qmc  # too slow to import for the few dimensions that most scans have

    polynomial = next(islice(filter(_is_primitive, count(3, 2)), dimension - 1, None))
    degree = polynomial.bit_length() - 1
    points = qmc.Sobol(dimension + 1, scramble=False).random_base2(degree)[:, dimension]
    return polynomial, tuple(round(points[2**k - 1] * 2**k) for k in range(1, degree + 1))


def _is_primitive(polynomial: int) -> bool:
    """Whether the powers of x run through every remainder but zero."""
    top, power = 1 << polynomial.bit_length() - 1, 1
    for order in range(1, top):
        power = power << 1 ^ (polynomial if power << 1 & top else 0)
        if power == 1:
            return order == top - 1
    return False


def _scramble(directions: list[int], seed: np.random.SeedSequence) -> tuple[list[int], int]:
    """Matoušek's scramble: a random unit triangular matrix over the bits, and a random shift."""
    shift, *words = (int(word) for word in seed.generate_state(BITS + 1, np.uint64))
    columns = [1 << bit | word % (1 << bit) for bit, word in enumerate(words)]
    return [_combine(columns, number) for number in directions], shift % (1 << BITS)


def _combine(vectors: list[int], selection: int) -> int:
    """The exclusive or of the vectors that the bits of ``selection`` pick."""
    total = 0
    for bit, vector in enumerate(vectors):
        if selection >> bit & 1:
            total ^= vector
    return total
