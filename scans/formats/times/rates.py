"""The stretches of a record that were sampled at different rates."""

from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.scans.formats.samples import Samples, blocks
from gyrescan.scans.formats.times.clock import GAP

_STEADY = 12  # steps in a row, each near the one before, that make a rate
_NEAR = 1.15


class Rates(NamedTuple):
    """Steps are counted by the sample at which they begin."""

    starts: Integers  # of the first steady run at each rate
    ends: Integers  # of the last
    steps: Floats

    def at(self, index: Integers) -> Floats:
        """The usual step at these places, and between two rates the longer."""
        latest = (np.searchsorted(self.starts, index, side="right") - 1).clip(0)
        following = np.searchsorted(self.ends, index, side="right").clip(max=len(self.steps) - 1)
        return np.asarray(np.maximum(self.steps[latest], self.steps[following]))


def _steady_runs(steps: Floats, usual: float) -> tuple[Integers, Integers]:
    """The first step of each, and the one after its last."""
    shorter, longer = np.minimum(steps[1:], steps[:-1]), np.maximum(steps[1:], steps[:-1])
    # So many gaps in a row are a slow rate, even if they are not quite alike.
    is_near = longer < np.where(longer > GAP * usual, 2, _NEAR) * shorter
    edges = np.concatenate([[0], np.flatnonzero(~is_near) + 1, [len(steps)]])
    is_long = np.diff(edges) >= _STEADY
    return edges[:-1][is_long], edges[1:][is_long]


def is_steady(steps: Floats, usual: float) -> Mask:
    marks = np.zeros(len(steps) + 1, np.int8)
    first, stop = _steady_runs(steps, usual)
    marks[first] += 1
    marks[stop] -= 1
    return np.asarray(marks[:-1].cumsum() > 0)


def find_rates(times: Samples, usual: float) -> Rates:
    """A record whose rate never changes has the ``usual`` step throughout."""
    starts, ends, steps = list[int](), list[int](), list[float]()
    for offset, block in blocks(times, 1):
        first, stop = _steady_runs(np.diff(block), usual)
        means = (block[stop] - block[first]) / (stop - first)
        for low, high, mean in zip(
            (offset + first).tolist(), (offset + stop).tolist(), means.tolist(), strict=True
        ):
            if steps and max(mean, steps[-1]) < _NEAR * min(mean, steps[-1]):
                ends[-1] = high
            else:
                starts.append(low)
                ends.append(high)
                steps.append(mean)
    if steps and min(steps) > GAP * usual / 2:  # the usual rate is too unsteady to have shown
        if starts[0] > _STEADY:
            starts, ends, steps = [0, *starts], [starts[0] - _STEADY, *ends], [usual, *steps]
        else:
            starts, ends, steps = (
                [*starts, ends[-1] + _STEADY],
                [*ends, len(times)],
                [*steps, usual],
            )
    if len(steps) < 2:
        starts, ends, steps = [0], [len(times)], [usual]
    return Rates(np.array(starts), np.array(ends), np.array(steps))
