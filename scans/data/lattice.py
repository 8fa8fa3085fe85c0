"""Recognising counts, whatever unit they have been multiplied by."""

import numpy as np

from gyrescan.kernels.arrays import Floats

_ROUNDING = 2e-6  # relative, of values that were stored in single precision
_FINEST = 1e4  # multiples in the median value, beyond which any values would pass for counts
_SMALLEST = 200  # distinct values, among which two neighbours are sought


def common_unit(values: Floats) -> float | None:
    """The unit of which all these positive values are whole multiples, if there is one."""
    distinct = np.unique(values)
    smallest = distinct[np.diff(distinct, prepend=0) > 1e-5 * distinct][:_SMALLEST]
    if len(smallest) < 2:
        return None
    unit = np.diff(smallest, prepend=0).min()
    if np.median(values) > _FINEST * unit:
        return None
    # A difference has fewer digits than the values, so they correct it, the smallest first.
    for known in (smallest[:1], smallest):
        unit = known.sum() / np.round(known / unit).sum()
    multiples = distinct / unit
    is_whole = np.abs(multiples - multiples.round()) < 1e-3 + _ROUNDING * multiples
    return float(f"{unit:.12g}") if is_whole.all() else None
