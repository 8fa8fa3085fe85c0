import numpy as np
import pytest
from scipy import stats

from gyrescan.kernels.generated.compiler import noise_rows
from gyrescan.kernels.generated.paths import Paths
from tests.written import schedule

WHITE = schedule({"equations": "dx = -x dt + dW"}, 1, 1, method="euler")
"""Each sample is one normal number."""


def new_paths(seed=0):
    arguments = WHITE.system, WHITE.program, {}, 1, 1
    return Paths(*arguments, np.random.SeedSequence(seed), WHITE.thresholds)


def blocks(paths, rows):
    for row, above in paths.blocks(rows, lambda: True):
        yield paths.outputs[row : row + len(above), 0].copy()


def exact_transform(words):
    """The same bits in double precision. A generator's word serves two paths."""
    high, low = np.split(words.view(np.uint32).astype(np.int64), 2)
    radius = np.sqrt(-2 * np.log(((high >> 1) + ((low & 511) + 0.5) / 512) / 2**31))
    angle = ((low.astype(np.int32) >> 10) + 0.5) / 2**22 * np.pi + np.pi * (low >> 9 & 1)
    return np.vstack([radius * np.cos(angle), radius * np.sin(angle)]), np.vstack([radius] * 2)


def test_they_are_the_transform_of_numpys_bits():
    rows, fills = noise_rows(WHITE.program), 500
    generators = [np.random.SFC64(np.random.SeedSequence(0, spawn_key=(n,))) for n in range(8)]
    words = np.column_stack([each.random_raw(rows * fills) for each in generators])
    exact, radius = map(np.vstack, zip(*map(exact_transform, np.split(words, fills)), strict=True))
    error = abs(np.vstack([*blocks(new_paths(), rows * fills)]) - exact)
    assert error[radius > 0.01].max() < 1e-5
    assert error.max() < 3e-4


def test_the_least_bits_give_the_furthest_tail():
    paths = new_paths()
    paths._streams[:] = 0  # so that the first words are 0, 1, 2, ...
    first = np.vstack([*blocks(paths, noise_rows(WHITE.program))])
    radius = np.hypot(*np.split(first, 2))
    assert 6.5 < radius[0].min() <= radius.max() <= np.sqrt(2 * 41 * np.log(2)) + 1e-5


@pytest.mark.parametrize("rows", [2**21, pytest.param(2**28, marks=pytest.mark.slow)])
def test_the_tails_and_moments_are_normal(rows):
    cuts, beyond, powers = np.arange(3, 6.1, 0.5), np.zeros((2, 7)), np.zeros(3)
    for block in blocks(new_paths(1), rows):
        square = block * block
        far = block[square > 9]
        beyond += [(side * far[:, None] > cuts).sum(axis=0) for side in (1, -1)]
        powers += block.sum(), square.sum(), np.vdot(square, square)
    count = 16 * rows
    low, high = stats.poisson.interval(1 - 1e-4, count * stats.norm.sf(cuts))
    assert ((low <= beyond) & (beyond <= high)).all()
    assert (abs(powers / count - [0, 1, 3]) < 4 * np.sqrt(np.array([1, 2, 96]) / count)).all()


def test_neither_paths_nor_the_two_of_a_pair_depend_on_each_other():
    drawn = np.vstack([*blocks(new_paths(2), 2**17)])
    lag = noise_rows(WHITE.program) // 2
    columns = np.hstack([drawn[:-lag], drawn[lag:], drawn[1 : 1 - lag]])
    for values in (columns, columns**2):
        correlations = np.corrcoef(values.T) - np.eye(48)
        assert abs(correlations).max() < 5 / np.sqrt(len(values))
