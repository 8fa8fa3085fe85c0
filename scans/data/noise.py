"""The level at which a signal rests between its events, and the noise around that level."""

from collections.abc import Sequence

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.formats.samples import blocks

_TYPICAL = 10**6  # samples, from which the noise is judged


def typical_values(recordings: Sequence[Trace]) -> Floats:
    """An even sample of the finite values, in increasing order."""
    stride = sum(map(len, recordings)) // _TYPICAL + 1
    parts = [part[::stride].astype(float) for r in recordings for _, part in blocks(r.samples)]
    return np.sort(np.concatenate([part[np.isfinite(part)] for part in parts]))


def resting_level(values: Floats) -> float:
    """Where a quarter of the sorted values crowd most closely."""
    count = max(len(values) // 4, 1)
    return float(values[int(np.argmin(values[count:] - values[:-count])) + count // 2])


def noise_below(values: Floats, rest: float) -> float:
    """A standard deviation, from the side that events do not reach."""
    return float(np.sqrt(np.mean((rest - values[values <= rest]) ** 2)))
