"""Families of functions of a window that change sign when the window is reversed.

A family gives even and odd functions, and its members are the sums of ``W[i, j] even[i] odd[j]``.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.measures.entropy.excerpt import Excerpt, thinned

_FEWEST_WINDOWS = 128  # side by side in the record
_LONGEST_STRIDE = 4096
_MOST_STATES = 16
_MOST_LEVEL_TERMS = 64
_SHAPE_WINDOWS = 2**18  # of one length, shared among several channels


@dataclass(frozen=True)
class Family:
    kind: str
    channels: tuple[int, ...]
    stride: int  # steps between the samples that it compares
    span: int  # steps in a window
    starts: Integers
    terms: Callable[[Integers], tuple[Floats, Floats]]  # even and odd, each terms by windows


def families(excerpt: Excerpt, like: Family | None = None) -> list[Family]:
    """All that the record is long enough for, or those of one kind and stride.

    Those of span 0 see only the law of single samples, which odd channels can make lopsided.
    """
    if len(excerpt.present) < 2:
        return []
    found = [*_currents(excerpt), *_jumps(excerpt)]
    if like is None or like.kind == "shape":
        for channel in range(excerpt.width):
            found += _shapes(excerpt, channel, like)
    if like is not None:
        found = [each for each in found if (each.kind, each.stride) == (like.kind, like.stride)]
    return [each for each in found if len(each.starts) > 1]


def _strides(excerpt: Excerpt, factor: int, steps: int = 1) -> Iterator[int]:
    stride = 1
    while stride == 1 or stride * steps <= min(len(excerpt) / _FEWEST_WINDOWS, _LONGEST_STRIDE):
        yield stride
        stride *= factor


def _currents(excerpt: Excerpt) -> Iterator[Family]:
    """A step times a function of its midpoint: the form of a diffusion's entropy production."""
    if excerpt.width == 1 and not (excerpt.rings[0] or excerpt.odd[0]):
        return  # on a line, what flows out flows back
    variants = [("linear", excerpt.values, 1, 2)]  # with the degree, and the factor between strides
    if size := excerpt.width - sum(excerpt.odd) + sum(excerpt.rings):
        degrees = [each for each in (2, 3, 6) if comb(size + each, each) <= _MOST_LEVEL_TERMS]
        for degree in degrees[1:] or degrees:
            variants.append(("nonlinear", excerpt.values, degree, 4))
    if _is_far_from_normal(excerpt):
        variants.append(("nonlinear", excerpt.normal_scores, 1, 4))
    for kind, values, degree, factor in variants:
        for stride in (*[0] * any(excerpt.odd), *_strides(excerpt, factor)):
            starts = excerpt.starts(stride, max(stride // 2, 1))
            terms = partial(_current_terms, excerpt, values, stride, degree)
            yield Family(kind, tuple(range(excerpt.width)), stride, stride, starts, terms)


def _is_far_from_normal(excerpt: Excerpt) -> bool:
    values, scores = (each[:, excerpt.survey] for each in (excerpt.values, excerpt.normal_scores))
    covariance = (values * scores).mean(axis=1) - values.mean(axis=1) * scores.mean(axis=1)
    return bool((covariance < 0.97 * values.std(axis=1) * scores.std(axis=1)).any())


def _current_terms(
    excerpt: Excerpt, values: Floats, stride: int, degree: int, starts: Integers
) -> tuple[Floats, Floats]:
    first, last = values.take(starts, axis=1), values.take(starts + stride, axis=1)
    levels: list[Floats] = []
    even: list[Floats] = []
    odd: list[Floats] = []
    for middle, step, is_odd, is_ring in zip(
        (first + last) / 2, last - first, excerpt.odd, excerpt.rings, strict=True
    ):
        if is_ring:
            levels.append(np.cos(middle))
            middle = np.sin(middle)
        elif degree > 1 and not is_odd:
            middle = _saturated(middle, 4)
        (odd if is_odd else levels).append(middle)
        (even if is_odd else odd).append(step)
    return np.array([*_monomials(levels, degree, len(starts)).values(), *even]), np.array(odd)


def _jumps(excerpt: Excerpt) -> Iterator[Family]:
    """The net count of jumps between each pair of states, where the record has only a few."""
    if any(excerpt.odd):
        return
    state = np.zeros(len(excerpt), np.int64)
    for row, is_ring in zip(excerpt.values, excerpt.rings, strict=True):
        row = np.round(row / (2 * np.pi) % 1, 6) % 1 if is_ring else row
        if len(levels := np.unique(row[excerpt.survey])) > _MOST_STATES:
            return
        state = state * len(levels) + np.searchsorted(levels[:-1], row)
        if len(states := np.unique(state[excerpt.survey])) > _MOST_STATES:
            return
        state = np.searchsorted(states[:-1], state)
    if (count := len(states)) > 2:  # two states are left as often as they are entered
        for stride in _strides(excerpt, 4):
            starts = excerpt.starts(stride, max(stride // 2, 1))
            terms = partial(_jump_terms, state, count, stride)
            yield Family("jumps", tuple(range(excerpt.width)), stride, stride, starts, terms)


def _jump_terms(
    state: Integers, count: int, stride: int, starts: Integers
) -> tuple[Floats, Floats]:
    first, last = state[starts], state[starts + stride]
    low, high = np.minimum(first, last), np.maximum(first, last)
    odd = np.zeros((comb(count, 2), len(starts)))
    pair = np.where(low < high, high * (high - 1) // 2 + low, 0)
    odd[pair, np.arange(len(starts))] = np.sign(last - first)
    return np.ones((1, len(starts))), odd


def _shapes(excerpt: Excerpt, channel: int, like: Family | None) -> Iterator[Family]:
    """The shape of one channel over a window, and how its noise differs between the halves."""
    if excerpt.rings[channel] or len(pairs := excerpt.starts(1)) < 2:
        return
    level = excerpt.normal_scores[channel]
    path = _even_steps(level, pairs, excerpt.odd[channel])
    roughness = np.append(0, np.abs(np.diff(path)).cumsum())
    alone = excerpt.width == 1
    least_hop = 1 if alone else 1 + len(excerpt) * excerpt.width // _SHAPE_WINDOWS
    for stride in [like.stride] if like else _strides(excerpt, 2 if alone else 4, steps=2):
        starts = excerpt.starts(2 * stride, max(stride // 2, least_hop))
        if len(starts):
            measure = partial(_shape_coordinates, level, path, roughness, stride)
            survey = measure(starts[thinned(len(starts), 4096)])
            scale = np.sqrt(np.square(survey).mean(axis=1, keepdims=True))
            terms = partial(_shape_terms, measure, np.maximum(scale, 1e-6), excerpt.odd[channel])
            yield Family("shape", (channel,), stride, 2 * stride, starts, terms)


def _even_steps(level: Floats, pairs: Integers, odd: bool) -> Floats:
    """The channel, mapped so that its steps are as large at one level as at any other.

    This is Lamperti's transform, which makes the noise of a diffusion additive.
    """
    pairs = pairs[thinned(len(pairs), 2**14)]
    middle, step = (level[pairs] + level[pairs + 1]) / 2, np.abs(level[pairs + 1] - level[pairs])
    if not step.any():
        return level
    edges = np.linspace(-4.5, 4.5, 37)
    weight = np.exp(-8 * np.subtract.outer(edges[1:], edges[1:]) ** 2)  # over neighbouring bins
    total, count = (weight @ np.histogram(middle, edges, weights=w)[0] for w in (step, None))
    usual = (total + 4 * step.mean()) / (count + 4)
    mapped = np.append(0, np.cumsum(np.diff(edges) / (usual + usual[::-1] if odd else usual)))
    path: Floats = np.interp(level, edges, mapped - mapped[len(edges) // 2])
    return path


def _shape_coordinates(
    level: Floats, path: Floats, roughness: Floats, stride: int, starts: Integers
) -> Floats:
    """Height, bend and rise; and, over longer strides, the noise and its growth."""
    times = starts + stride * np.arange(3)[:, None]
    first, middle, last = path[times]
    rows = [level[times].mean(axis=0), first + last - 2 * middle, last - first]
    if stride > 1:
        usual = stride * roughness[-1] / len(roughness) or 1
        before, after = np.log(0.1 + 0.9 * np.diff(roughness[times], axis=0) / usual)
        rows += [before + after, after - before]
    return np.array(rows)


def _shape_terms(
    measure: Callable[[Integers], Floats], scale: Floats, is_odd: bool, starts: Integers
) -> tuple[Floats, Floats]:
    coordinates = _saturated(measure(starts) / scale, 3)
    turning = {0, 1, 4} if is_odd else {2, 4}  # the coordinates that reversal negates
    products = _monomials(list(coordinates), 4 if len(coordinates) == 3 else 3, len(starts))
    odd = [row for key, row in products.items() if sum(each in turning for each in key) % 2]
    return np.ones((1, len(starts))), np.array(odd)


def _saturated(values: Floats, limit: float) -> Floats:
    return np.asarray(values / np.sqrt(1 + np.square(values / limit)))


def _monomials(rows: Sequence[Floats], degree: int, length: int) -> dict[tuple[int, ...], Floats]:
    """Every product of up to ``degree`` rows, by the indices of its factors."""
    products: dict[tuple[int, ...], Floats] = {(): np.ones(length)}
    for order in range(1, degree + 1):
        for key in combinations_with_replacement(range(len(rows)), order):
            products[key] = products[key[:-1]] * rows[key[-1]]
    return products
