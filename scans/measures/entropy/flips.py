"""The chance of so much irreversibility, from reversing blocks of the record at random."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.tallies import BLOCKS, CELLS, WindowSums
from gyrescan.scans.measures.reversal.randomisation import DRAWS

LEVEL = 0.05
_ROUNDING = 1e-3  # draws that tie with the record must count as ties
_LARGEST_CORRELATION = 0.95


def p_value(tallies: Sequence[WindowSums]) -> float:
    """Reversing a block negates its sums. The clearest family is chosen anew in each draw.

    Each kind of family has an equal share of the chance, so that the many shapes of many channels
    do not drown the currents between them.
    """
    kinds = Counter(each.family.kind for each in tallies)
    largest = np.full(1 + DRAWS, -np.inf)
    for tally in tallies:
        if tally.agreement.any():
            surprise = _surprise(tally) - np.log(kinds[tally.family.kind])
            np.maximum(largest, surprise, out=largest)
    return float(np.mean(largest >= largest[0] - _ROUNDING))


def in_words(chance: float) -> str:
    """The draws cannot resolve a chance below one in their number."""
    return f"p {'≤' if chance * DRAWS < 2 else '='} {chance:.2g}"


def inflation(series: Floats, counts: Floats) -> float:
    """How much more the total of these sums by cell varies than the scatter of blocks suggests.

    A correlation r between neighbouring stretches multiplies the variance by (1 + r) / (1 - r).
    Stretches of several lengths are tried, since a faint, long memory is lost in short ones.
    """
    excess = series - counts * series.sum() / counts.sum()
    variances, long_run = [], []
    for stretches in (CELLS, 2 * BLOCKS, BLOCKS):
        sums = excess.reshape(stretches, -1).sum(axis=1)
        if not (variance := sums @ sums):
            return 1.0
        r = sums[1:] @ sums[:-1] / variance
        r = min((r * stretches + 1) / (stretches - 4), _LARGEST_CORRELATION)  # without its bias
        variances.append(variance)
        long_run.append(variance * (1 + r) / (1 - r))
    return max(float(max(long_run) / variances[-1]), 1.0)


def _surprise(tally: WindowSums) -> Floats:
    """About -log p of the blocks' agreement in each draw. The first is the record as it is."""
    signs = _signs()
    agreement = tally.agreement / np.abs(tally.agreement).max()
    agreement /= np.sqrt(2 * np.square(agreement).sum())  # to unit variance over the signs
    totals = np.einsum("ij,ij->i", signs @ agreement.astype(signs.dtype), signs)
    if totals[0] > 0:
        totals[0] /= _exaggeration(tally)
    # The cube root of Wilson and Hilferty makes a skewed quadratic form about normal.
    skewness = max(8 * float(np.sum(agreement @ agreement * agreement)), 0.1)
    z = 6 / skewness * (np.cbrt(1 + skewness * totals / 2) - 1) + skewness / 6
    surprise: Floats = z * np.abs(z) / 2
    return surprise


def _exaggeration(tally: WindowSums) -> float:
    """Of the agreement, by a memory. Only the scatter counts, and not what all blocks share."""
    series = tally.sums @ tally.sums.sum(axis=0)
    blocks = series.reshape(BLOCKS, -1).sum(axis=1)
    scatter = np.square(blocks - tally.counts * blocks.sum() / tally.counts.sum()).sum()
    share = scatter / max(blocks @ blocks, scatter) if scatter else 0
    return float(1 + share * (inflation(series, np.diff(tally.edges).astype(float)) - 1))


@cache
def _signs() -> NDArray[np.float32]:
    signs = np.random.default_rng(0).choice(np.array([1, -1], np.float32), (1 + DRAWS, BLOCKS))
    signs[0] = 1
    return signs
