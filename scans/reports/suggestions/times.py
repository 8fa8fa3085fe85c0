"""The times of events: spikes, photons, clicks."""

import numpy as np

from gyrescan.scans.data.lists.choice import time_channels
from gyrescan.scans.data.options import Reading
from gyrescan.scans.data.reading import handle
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.choice import named_channel
from gyrescan.scans.formats.events import event_lists, is_irregular, leading_values
from gyrescan.scans.reports.suggestions import rows
from gyrescan.scans.reports.suggestions.suggestion import Suggestion

_MOST_NAMED = 32  # columns, in a command
_JUDGED = 2**20  # first rows


def suggest(held: Channels, reading: Reading) -> Suggestion | None:
    lists = event_lists(held, reading.time_format)
    lists = [each for each in lists if each.is_stated or reading.time_format != "ignore"]
    if reading.columns:  # a file may hold a sampled signal beside its events
        named = named_channel(held, reading.columns[0], "column")
        lists = [each for each in lists if any(named is c for c in (each.times, *each.marks))]
    options: dict[str, object] = {}
    try:
        channels = time_channels(held, reading)
    except InputError:
        channels = []
    if lists:
        if not channels or not any(channels[0] is each.times for each in lists):
            channels = [each.times for each in lists[:_MOST_NAMED]]
            options = {"column": [handle(held, each.position) for each in channels]}
            options["time_column"] = None
        others = f" and {len(channels) - 1:,} more" * (len(channels) > 1)
        reason = f"It is a list of {lists[0].kind}, with their times in {channels[0]}{others}."
    elif len(channels) == 1 and _are_bare_times(held, channels[0], reading):
        reason = f"The values of {channels[0]} rise at irregular steps, like the times of events."
    else:
        return None
    outcome = "This finds avalanches and the branching ratio, in bins of the mean interval"
    return Suggestion("counts", options | {"bin": "auto"}, reason, outcome)


def _are_bare_times(held: Channels, times: Channel, reading: Reading) -> bool:
    """Alone, or in a table without names beside the whole numbers of their units."""
    others = [each for each in held.channels if each is not times and not each.is_empty]
    if any(each.name or (leading_values(each, None) % 1).any() for each in others):
        return False
    if len(others) > 1 or rows.is_sampled(held, times, reading):
        return False
    values = leading_values(times, reading.time_format, _JUDGED)
    is_rising = is_irregular(values) and np.mean(np.diff(values) >= 0) > 0.98
    # Sorted sizes rise too, but most of them are small.
    return bool(is_rising) and not rows.has_heavy_tail(values)
