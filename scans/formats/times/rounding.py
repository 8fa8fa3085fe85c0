"""Telling an even clock whose times were rounded from one that is uneven."""

import math
from typing import NamedTuple

import numpy as np

from gyrescan.scans.formats.samples import Samples, blocks

FEWEST = 48  # times, below which an uneven clock could pass for a rounded one

_RUNS = 2000
_SLACK = 1.01  # for times that were rounded twice


class Line(NamedTuple):
    start: float
    step: float
    rounding: float  # to which the times were rounded


def even_line(times: Samples, precision: float, may_round: bool = True) -> Line | None:
    """The even clock of which ``times`` are the rounded readings, if there is one."""
    count, shortest, longest = len(times), math.inf, -math.inf
    for _, block in blocks(times, 1):
        steps = np.diff(block)
        if math.isnan(least := steps.min()):
            return None
        shortest, longest = min(shortest, least), max(longest, steps.max())
    first, last = float(times[:1][0]), float(times[count - 1 :][0])
    step, spread = (last - first) / (count - 1), longest - shortest
    if step <= 0 or shortest < 0:
        return None
    last_place = precision * max(abs(first), abs(last))
    if spread <= max(1e-6 * step, min(2 * last_place, step / 100)):
        return Line(first, step, 0.0)
    if count < FEWEST or not may_round:
        return None
    rounding = spread if spread <= 2 * last_place else _last_digit(times, spread, last_place)
    if not rounding or (shortest < 2.5 * rounding and _looks_dropped(times, shortest, longest)):
        return None
    width, start, step = _narrowest(times, first, step, rounding)
    return Line(start, step, rounding) if width <= _SLACK * rounding + last_place else None


def _last_digit(times: Samples, spread: float, last_place: float) -> float:
    """Rounded steps differ by one in the last digit, which for 1.25e3 is largest at the ends."""
    ends = np.append(times[:500], times[max(len(times) - 500, 0) :])
    ends = ends[abs(ends) >= 10 ** math.floor(math.log10(abs(ends).max()))]
    for digit in (10.0 ** math.ceil(math.log10(spread) - 1e-2), spread * (spread == 60)):
        if digit and (abs(ends - digit * (ends / digit).round()) <= 2 * last_place).all():
            return digit
    return 0.0


def _looks_dropped(times: Samples, shortest: float, longest: float) -> bool:
    """A rare double step is a lost sample, and a rare step of nothing is a repeated row."""
    middle = (shortest + longest) / 2
    long = sum(int((np.diff(block) > middle).sum()) for _, block in blocks(times, 1))
    steps = len(times) - 1
    if shortest == 0 and 2 * long < steps:
        return long < 3
    is_rare = min(long, steps - long) < max(4, steps / 50)
    return is_rare and (shortest == 0 or (2 * long < steps and longest > 1.75 * shortest))


def _narrowest(times: Samples, first: float, step: float, rounding: float) -> tuple[float, ...]:
    """The width, start and step of the narrowest straight band that holds all the times.

    Only the highest and the lowest of each short run can touch its edges.
    """
    run = len(times) // _RUNS + 1
    indices, heights = [], []
    for offset, block in blocks(times):
        residuals = block - (first + step * (offset + np.arange(len(block))))
        runs = np.pad(residuals, (0, -len(block) % run), "edge").reshape(-1, run)
        at = (run * np.arange(len(runs)) + [runs.argmin(1), runs.argmax(1)]).ravel()
        indices.append(offset + at)
        heights.append(residuals[at])
    x, y = np.concatenate(indices), np.concatenate(heights)
    tilt, reach = 0.0, rounding / len(times)
    for _ in range(30):  # the band narrows as it is tilted towards its highest point
        tilted = y - tilt * x
        tilt += reach if x[tilted.argmax()] > x[tilted.argmin()] else -reach
        reach /= 2
    low, high = (y - tilt * x).min(), (y - tilt * x).max()
    return float(high - low), float(first + (low + high) / 2), step + tilt
