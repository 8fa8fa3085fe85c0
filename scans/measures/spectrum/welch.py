"""The power spectrum of traces with gaps, in logarithmic bins.

This is Welch's method (IEEE Trans. Audio Electroacoust. 15, 70, 1967): the mean periodogram of
segments that overlap by half, each under a Hann window. No segment spans a gap.

A long record has too many samples to transform them all. Its high frequencies come from segments
that are spread over it, and its low ones from a filtered copy of the whole, with fewer samples.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.data.stretches import GapFinder, evened, stretches_of
from gyrescan.scans.data.trace import BLOCK, Trace
from gyrescan.scans.formats.samples import between
from gyrescan.scans.measures.decades import LogBins
from gyrescan.scans.measures.spectrum.options import PER_DECADE

SHORTEST = 16
"""Samples in a segment."""
FEWEST_SEGMENTS = 6

_PARTS = 32  # of the record, whose scatter gives the errors
_WHOLE = 2**21  # samples, up to which all are transformed
_COPIED = 2**18  # samples in the copy of a longer record
_SPREAD = 2**22  # samples in its spread segments
_MOST_SEGMENTS = 2**13
_LOWEST = 2  # cycles in a segment. Taking out its mean disturbs those below.
_SHARP = 8  # cycles, from which the window raises a spectrum 1/f² by under 2.5%
_CLEAN = 1 / 8  # of the copy's sampling rate, below which its filter lets nothing be aliased
_SPAN, _KAISER = 4, 10.0  # that filter's length in the copy's steps, and its β: -74 dB


class Bands(NamedTuple):
    """The power in each bin, by consecutive parts of the record."""

    bins: LogBins
    sums: Floats
    """Of the segments' densities, by part and bin."""
    counts: Floats
    """Of those segments."""
    modes: Floats
    """About how many independent Fourier modes each bin's mean has."""
    sharp_from: float
    """The frequency below which the window blurs a steep spectrum."""

    @property
    def power(self) -> Floats:
        return np.asarray(self.sums.sum(axis=0) / self.counts.sum(axis=0))

    @property
    def without_each_part(self) -> Floats:
        used = self.counts.any(axis=1)
        sums, counts = self.sums[used], self.counts[used]
        return np.asarray((sums.sum(axis=0) - sums) / (counts.sum(axis=0) - counts))


class Estimated(NamedTuple):
    bands: Bands | None
    """None if the stretches are too short."""
    is_interpolated: bool


class _Cut(NamedTuple):
    """A trace with an even clock, and its stretches."""

    trace: Trace
    stretches: Integers


def spectrum(traces: Sequence[Trace]) -> Estimated:
    """Pooled, up to half the lowest sampling rate. Its integral is the variance."""
    even, interpolated = zip(*map(evened, traces), strict=True)
    if (total := sum(map(len, even))) <= _WHOLE:
        bands = _welch([_Cut(each, stretches_of(each)) for each in even])
    else:
        bands = _in_two_ranges(even, 2 ** math.ceil(math.log2(total / _COPIED)))
    return Estimated(bands, any(interpolated))


def excerpts(trace: Trace, samples: int) -> list[Trace]:
    """Pieces that are spread over an evenly sampled trace, and have so many samples in all."""
    size = samples // _PARTS
    firsts = np.linspace(0, len(trace) - size, _PARTS).astype(int).tolist()
    return [replace(trace, samples=between(trace.samples, each, each + size)) for each in firsts]


def _in_two_ranges(traces: Sequence[Trace], factor: int) -> Bands | None:
    weights = np.kaiser(_SPAN * factor, _KAISER)
    weights /= weights.sum()
    step = max(each.step for each in traces)
    whole, copies = zip(*(_with_copy(each, weights) for each in traces), strict=True)
    high = _welch(whole, longest=round(4 * _SHARP * factor / _CLEAN))
    if high is None or (low := _welch(copies, weights)) is None or low.sharp_from > high.sharp_from:
        return high
    # The copy has all of the record, so it is used as far up as it is clean.
    join = max(math.floor(PER_DECADE * math.log10(_CLEAN / (factor * step))), high.bins.first)
    below, above = slice(join - low.bins.first), slice(join - high.bins.first, None)
    if not low.bins.first < join <= low.bins.stop:
        return high
    joined = (
        np.concatenate([one[..., below], other[..., above]], axis=-1)
        for one, other in zip(low[1:4], high[1:4], strict=True)
    )
    sums, counts, modes = joined
    return Bands(high.bins._replace(first=low.bins.first), sums, counts, modes, low.sharp_from)


def _with_copy(trace: Trace, weights: Floats) -> tuple[_Cut, _Cut]:
    """From one pass over the samples. A sample of the copy is NaN if its filter touches a gap."""
    factor, finder = len(weights) // _SPAN, GapFinder()
    quarters, parts, size = weights.reshape(_SPAN, factor).T, [], max(BLOCK, factor)
    for first in range(0, len(trace), size):
        values = trace.read(first, min(first + size, len(trace)))
        finder.add(values)
        with np.errstate(invalid="ignore"):
            parts.append(values[: len(values) // factor * factor].reshape(-1, factor) @ quarters)
    sums = np.concatenate(parts)
    count = max(len(sums) - _SPAN + 1, 0)
    samples = np.sum([sums[k : k + count, k] for k in range(_SPAN)], axis=0)
    copy = replace(trace, samples=samples, step=trace.step * factor)
    return _Cut(trace, finder.stretches), _Cut(copy, stretches_of(copy))


def _welch(cuts: Sequence[_Cut], filtered: Floats | None = None, longest: int = 0) -> Bands | None:
    """``filtered`` are the weights that made these copies, whose damping is undone."""
    step = max(each.trace.step for each in cuts)
    lengths = np.concatenate([np.diff(s).ravel() * (trace.step / step) for trace, s in cuts])
    if not (length := _segment_length(lengths, longest)):
        return None
    # The bins whose centres lie between the lowest frequency and the highest.
    half = 10 ** (0.5 / PER_DECADE)
    bins = LogBins.around(_LOWEST / (length * step) * half, 0.5 / step / half, PER_DECADE)
    sizes = [round(length * step / each.trace.step) for each in cuts]
    starts = [_starts(each.stretches, size) for each, size in zip(cuts, sizes, strict=True)]
    owner, first = np.repeat(np.arange(len(cuts)), [*map(len, starts)]), np.concatenate(starts)
    if len(first) < FEWEST_SEGMENTS:
        return None
    most = min(max(_SPREAD // length, 2 * _PARTS), _MOST_SEGMENTS) if longest else _MOST_SEGMENTS
    kept = np.linspace(0, len(first) - 1, min(len(first), most)).round().astype(int)
    owner, first = owner[kept], first[kept]
    part = np.arange(len(first)) * _PARTS // len(first)

    sums = np.zeros((_PARTS, len(bins.centres)))
    for index in np.unique(owner):
        trace, size, own = cuts[index].trace, sizes[index], owner == index
        parts = np.unique(part[own])
        power = np.array([_power(trace, first[own & (part == each)], size) for each in parts])
        if filtered is not None:
            power /= _damping(filtered, size)
        sums[parts] += _binned(power, bins.edges * size * trace.step)
    counts = np.bincount(part, minlength=_PARTS)[:, None] * np.ones(len(bins.centres))
    # Under the window, about two neighbouring frequencies make one independent mode.
    modes = len(first) * (1 + np.diff(bins.edges) * length * step / 2)
    return Bands(bins, sums, counts, modes, _SHARP / (length * step))


def _segment_length(stretches: Floats, longest: int) -> int:
    """The longest that takes in most of the samples and gives 15 segments, or else the shortest."""
    usable = stretches[stretches >= SHORTEST]
    if not len(usable):
        return 0
    length = SHORTEST
    while length != longest:
        fitting = usable[usable >= 2 * length]
        if fitting.sum() < usable.sum() / 2 or (fitting // length - 1).sum() < 15:
            break
        length *= 2
    return length


def _starts(stretches: Integers, size: int) -> Integers:
    """Segments reach to both ends of each stretch, and overlap by about half."""
    first, stop = stretches[np.diff(stretches).ravel() >= size].T
    room = stop - first - size
    steps = np.round(room / (size / 2)).astype(np.int64)
    own = np.repeat(np.arange(len(first)), steps + 1)
    place = np.arange(len(own)) - np.searchsorted(own, own)
    return np.asarray(first[own] + place * room[own] // np.maximum(steps, 1)[own])


def _power(trace: Trace, starts: Integers, size: int) -> Floats:
    """The sum of these segments' periodograms, as one-sided densities."""
    window = np.hanning(size + 1)[:-1]
    total = np.zeros(size // 2 + 1)
    for batch in np.array_split(starts, min(len(starts), 1 + len(starts) * size // BLOCK)):
        segments = np.array([trace.read(first, first + size) for first in batch])
        segments -= segments[:, :1].copy()  # first, so that a constant leaves no rounding
        segments -= segments.mean(axis=1, keepdims=True)
        modes = fft.rfft(segments * window)
        total += (modes.real**2 + modes.imag**2).sum(axis=0)
    return np.asarray(total * (2 * trace.step / (window @ window)))


def _damping(weights: Floats, size: int) -> Floats:
    """The filter's gain in power, at the frequencies of a segment of the copy."""
    lags = (np.arange(len(weights)) - (len(weights) - 1) / 2) * (_SPAN / len(weights))
    grid = np.linspace(0, 0.5, 129)
    gain = np.cos(2 * np.pi * np.outer(grid, lags)) @ weights
    return np.asarray(np.interp(fft.rfftfreq(size), grid, gain**2))


def _binned(power: Floats, edges: Floats) -> Floats:
    """The mean between ``edges``, in cycles, of the line through each row's values."""
    columns = []
    edges = np.minimum(edges, power.shape[1] - 1)
    for low, high in itertools.pairwise(edges):
        near = slice(math.floor(low), math.ceil(high) + 1)
        cycles = np.arange(near.start, near.stop)
        weights = _tent(high - cycles) - _tent(low - cycles)
        columns.append(power[:, near] @ weights / weights.sum())
    return np.column_stack(columns)


def _tent(x: Floats) -> Floats:
    """The integral of max(1 - |x|, 0), up to a constant."""
    x = x.clip(-1, 1)
    return np.asarray(x - x * np.abs(x) / 2)
