"""Sums of products of counts some bins apart, by block of the record."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.data.lists.counts import BinCounts

BLOCKS = 32

_CHUNK = 2**16  # bins in a transform


class Products(NamedTuple):
    """By block, and by lag from 0. No pair of bins spans a gap, or two files."""

    centred: Floats
    """The sums of products, with each file's mean count taken off first."""
    pairs: Floats
    events: Floats
    """By block alone."""


def lagged_products(files: Sequence[BinCounts], lags: int) -> Products:
    sums = Products(np.zeros((BLOCKS, lags + 1)), np.zeros((BLOCKS, lags + 1)), np.zeros(BLOCKS))
    lengths = [int(np.diff(each.stretches).sum()) for each in files]
    cuts, before = [sum(lengths) * block // BLOCKS for block in range(BLOCKS + 1)], 0
    for binned, length in zip(files, lengths, strict=True):
        mean = binned.counts.sum() / max(length, 1)
        for first, end in binned.stretches.tolist():
            ends = np.clip(np.subtract(cuts, before) + first, first, end).tolist()
            for block, (low, high) in enumerate(itertools.pairwise(ends)):
                if low < high:
                    for total, part in zip(
                        sums, _piece(binned, low, high, end, lags, mean), strict=True
                    ):
                        total[block] += part
            before += end - first
    return sums


def _piece(
    binned: BinCounts, low: int, high: int, end: int, lags: int, mean: float
) -> tuple[Floats, Integers, int]:
    """For the pairs whose earlier bin is from ``low`` to ``high``, in a stretch up to ``end``."""

    def running(first: int) -> Floats:
        """The events in the k bins from ``first`` on."""
        counts = binned.dense(first, first + lags)
        counts[: max(low - first, 0)] = counts[max(end - first, 0) :] = 0
        return np.append(0, counts.cumsum())

    total = int(binned.counts[binned.between(low, high)].sum())
    pairs = (np.minimum(high, end - np.arange(lags + 1)) - low).clip(0)
    later = total - running(low) + running(high)
    last = running(end - lags)
    unpaired = (last[min(max(high - end + lags, 0), lags)] - last[::-1]).clip(0)
    raw = sum(_raw_products(binned, low, high, end, lags), np.zeros(lags + 1))
    return raw - mean * (total - unpaired + later) + mean**2 * pairs, pairs, total


def _raw_products(binned: BinCounts, low: int, high: int, end: int, lags: int) -> Iterator[Floats]:
    """A chunk at a time: by a transform where the bins are busy, and else pair by pair."""
    part, room = binned.between(low, high), max(_CHUNK, 8 * lags) - lags
    first = part.start
    while first < part.stop:
        start = int(binned.bins[first])
        stop = min(start + room, high)
        busy = binned.between(start, stop).stop - first
        if busy**2 * lags > (stop - start) ** 2:  # there would be more pairs than bins
            counts = binned.dense(start, min(stop + lags, end))
            size = fft.next_fast_len(stop - start + lags, real=True)
            spectrum = fft.rfft(counts[: stop - start], size).conj() * fft.rfft(counts, size)
            yield fft.irfft(spectrum, size)[: lags + 1].round()
        else:
            busy = min(part.stop - first, _CHUNK // 8)
            reach = min(int(binned.bins[first + busy - 1]) + lags + 1, end)
            near = slice(first, binned.between(start, reach).stop)
            yield _pair_by_pair(binned.bins[near], binned.counts[near].astype(float), busy, lags)
        first += busy


def _pair_by_pair(bins: Integers, counts: Floats, earlier: int, lags: int) -> Floats:
    sums, at = np.zeros(lags + 1), np.arange(earlier)
    for shift in range(lags + 1):
        at = at[at + shift < len(bins)]
        if not len(at := at[bins[at + shift] - bins[at] <= lags]):
            break
        sums += np.bincount(bins[at + shift] - bins[at], counts[at] * counts[at + shift], lags + 1)
    return sums
