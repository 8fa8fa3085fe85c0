"""A lower bound on the entropy rate that assumes no model, from short windows of the record.

For any function h of a window that changes sign under reversal, the mean of h - exp(-h) + 1 is at
most the relative entropy between the windows and their reverses (Nguyen, Wainwright and Jordan,
IEEE Trans. Inf. Theory 56, 5847, 2010), and so at most the entropy produced in that time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.special import stdtrit

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.excerpt import MOST_ROWS, Excerpt
from gyrescan.scans.measures.entropy.flips import LEVEL, inflation, p_value
from gyrescan.scans.measures.entropy.inertia import inertia
from gyrescan.scans.measures.entropy.motion import Motion
from gyrescan.scans.measures.entropy.tallies import APART, BLOCKS, CELLS, WindowSums, tally_all

_STUDENT = float(stdtrit(BLOCKS - 1, 1 - LEVEL))
_GAINS = (0.2, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 5.0, 10.0)
_STATIC_MARGIN = 1.1


@dataclass(frozen=True)
class Bound:
    """Rates are in k_B per unit time."""

    value: float = 0.0
    """The lower limit at 95%. It is 0 unless ``p_value`` is below 0.05."""
    p_value: float = 1.0
    estimate: float = 0.0
    """The mean from which the limit is taken, with its error below."""
    error: float = 0.0
    span: float = 0.0
    """The time that the window most often chosen covers."""
    samples: int = 0
    """Those that were read, which are not all of a long record."""


def window_bound(motion: Motion, most: int = MOST_ROWS) -> Bound:
    """The bound and the p-value, from at most ``most`` samples spread over the record."""
    excerpt = Excerpt.of(motion, most)
    tallies = tally_all(excerpt)
    chance, samples = p_value(tallies), len(excerpt.present)
    moving = [each for each in tallies if each.family.span]
    if chance >= LEVEL or not moving:
        return Bound(p_value=chance, samples=samples)
    extra = cache(partial(inertia, excerpt))
    steps = np.array(  # whose entropy a window can show
        [t.family.span + extra(t.family.stride)[[*t.family.channels]].max() for t in moving]
    )
    static, static_promise = _static([each for each in tallies if not each.family.span])
    promise = np.array([_promise(each) for each in moving]) - static_promise
    choice = (promise / steps[:, None]).argmax(axis=0)
    entropies = _held_out([moving[each] for each in choice]) - static
    rates = entropies / (steps[choice, None] * motion.step)
    usual = moving[np.bincount(choice).argmax()]
    estimate, error = _mean(rates.ravel(), np.diff(usual.edges).astype(float))
    value = max(estimate - _STUDENT * error, 0.0)
    return Bound(value, chance, estimate, error, usual.family.span * motion.step, samples)


def _static(tallies: Sequence[WindowSums]) -> tuple[Floats | float, Floats | float]:
    """The irreversibility of single samples: measured by cell, and expected by block.

    With odd channels, a window's relative entropy is the entropy produced plus that between one
    sample and its mirror image (Spinney and Ford, Phys. Rev. Lett. 108, 170603, 2012), which does
    not grow with time. It is taken off with a margin, since it too is measured from below.
    """
    if not tallies:
        return 0.0, 0.0
    promise = np.array([_promise(each) for each in tallies])
    found = _held_out([tallies[each] for each in promise.argmax(axis=0)])
    if found.mean() <= 0:
        return 0.0, 0.0
    return _STATIC_MARGIN * found, _STATIC_MARGIN * promise.max(axis=0).clip(0)


def _fit(tally: WindowSums) -> tuple[Floats, Floats, Floats]:
    """For each block, from the blocks apart from it: coefficients, their signal and its error.

    The signal is the squared length of the true coefficients. It comes from products of different
    blocks, to which noise adds nothing, and the coefficients are shrunk to its share of theirs.
    """
    coefficients = APART @ tally.block_sums / np.maximum(APART @ tally.counts, 1)[:, None]
    pairs = APART @ (np.outer(tally.counts, tally.counts) * APART) * APART
    shares = APART @ tally.agreement * APART / np.maximum(pairs.sum(axis=1), 1)[:, None]
    signal = shares.sum(axis=1)
    weights = APART * tally.counts / np.maximum(APART @ tally.counts, 1)[:, None]
    error = 2 * np.linalg.norm(shares - weights * signal[:, None], axis=1)
    length = np.square(coefficients).sum(axis=1)
    shrinkage = np.divide(signal, length, np.zeros(BLOCKS), where=length > 0).clip(0, 1)
    return coefficients * shrinkage[:, None], signal * shrinkage, error * shrinkage


def _promise(tally: WindowSums) -> Floats:
    """For each block, the lower limit for one window that the blocks apart from it suggest."""
    _, signal, error = _fit(tally)
    return 2 * (signal - _STUDENT * error)


def _held_out(chosen: Sequence[WindowSums]) -> Floats:
    """The mean of h - exp(-h) + 1 in each cell, with h fitted to the blocks apart from its own."""
    fits = {id(tally): _fit(tally)[0] for tally in {id(each): each for each in chosen}.values()}
    scores = np.array([_scores(t, block, fits[id(t)][block]) for block, t in enumerate(chosen)])
    totals = scores.mean(axis=2)
    # Each block takes the gain and the cap that gave the highest limit in the others.
    elsewhere = APART @ totals / APART.sum(axis=1)[:, None]
    link = (elsewhere - _STUDENT * totals.std(axis=0) / np.sqrt(BLOCKS)).argmax(axis=1)
    found: Floats = scores[np.arange(BLOCKS), link]
    return found


def _scores(tally: WindowSums, block: int, coefficients: Floats) -> Floats:
    """The means in a block's cells, for each way to turn the fit into h.

    Least squares estimates tanh(h/2). A cap keeps exp(-h) from resting on windows so rare that
    the record may hold none of them.
    """
    fitted = 2 * tally.values(block, coefficients)
    family, cells = tally.family, CELLS // BLOCKS
    edges = tally.edges[block * cells : (block + 1) * cells + 1]
    hop = np.median(np.diff(family.starts[:1000]))
    highest = np.log(max(len(family.starts) * min(hop / max(family.span, 1), 1) / 20, 2))
    cell = np.repeat(np.arange(cells), np.diff(edges))
    scores = []
    for cap in (highest / 3, highest):
        for gain in _GAINS:
            h = np.clip(gain * fitted, -cap, cap)
            scores.append(np.bincount(cell, h - np.expm1(-h), cells))
    h = 2 * np.arctanh(np.clip(fitted / 2, -np.tanh(highest / 2), np.tanh(highest / 2)))
    scores.append(np.bincount(cell, h - np.expm1(-h), cells))
    return np.array(scores) * CELLS / len(family.starts)


def _mean(cells: Floats, counts: Floats) -> tuple[float, float]:
    """With its standard error, from the scatter between blocks."""
    mean = float(cells.mean())
    excess = (cells - mean * counts / counts.mean()).reshape(BLOCKS, -1).mean(axis=1)
    variance = excess @ excess / (BLOCKS - 1) / BLOCKS * inflation(cells, counts)
    return mean, float(np.sqrt(variance))
