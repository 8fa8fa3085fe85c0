"""Telling rows that are events from rows that are samples."""

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.data.options import Reading
from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.choice import find_clocks, named_channel
from gyrescan.scans.formats.events import is_irregular, leading_values

_HEAVY = 20  # the ratio of the greatest size to the median


def clock_of(held: Channels, reading: Reading) -> Channel | None:
    if reading.time_column is not None:
        return named_channel(held, reading.time_column, "time_column")
    return next(iter(find_clocks(held, None, reading.time_format)), None)


def is_sampled(held: Channels, channel: Channel, reading: Reading) -> bool:
    """Whether the user, the format or a column of times says that the rows are evenly spaced."""
    if reading.dt or reading.time_format == "ignore" or held.step or channel.step:
        return True
    clock = clock_of(held, reading)
    return clock is not None and not is_irregular(leading_values(clock, reading.time_format))


def only_channel(held: Channels) -> Channel | None:
    filled = [each for each in held.channels if not (each.is_empty or each.is_aside)]
    return filled[0] if len(filled) == 1 else None


def is_sorted(values: Floats) -> bool:
    return bool((np.diff(values) >= 0).all() or (np.diff(values) <= 0).all())


def has_heavy_tail(values: Floats) -> bool:
    return len(values) > 0 and bool(values.max() > _HEAVY * np.median(values) > 0)


def has_lone_peaks(values: Floats) -> bool:
    """A signal's pulses span several samples, even if the noise between them has no memory."""
    is_large = values > np.quantile(values, 0.95)
    return bool((is_large[1:] & is_large[:-1]).sum() <= 0.3 * is_large.sum())
