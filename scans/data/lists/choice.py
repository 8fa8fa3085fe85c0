"""Which channels of a file hold the times of its events."""

from gyrescan.scans.data.options import Column, Reading
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.choice import find_clocks, named_channel
from gyrescan.scans.formats.events import event_lists, kind_of_source

_JUDGED = 2000  # first rows


def time_channels(held: Channels, options: Reading) -> list[Channel]:
    """Several, if each unit has a channel of its own. Their events are then counted together."""
    if options.time_column is not None and options.columns:
        raise InputError("names the times too, with --bin; give one of them", "column")
    if options.time_column is not None:
        return _named(held, options.time_column, "time_column")
    if options.columns:
        found = [each for column in options.columns for each in _named(held, column, "column")]
        return list({id(each): each for each in found}.values())
    return _found(held, options.time_format)


def _named(held: Channels, wanted: Column, option: str) -> list[Channel]:
    """The name of a group, or of a MATLAB cell array, stands for all the arrays in it."""
    if members := [each for each in held.channels if each.group.strip("/.") == wanted != ""]:
        return members
    channel = named_channel(held, wanted, option)
    if kind_of_source(channel.leaf) and _is_whole(channel):
        others = [each.times for each in event_lists(held) if each.times is not channel]
        if others:
            problem = f"{channel} tells where each event is from; their times are in {others[0]}"
            raise InputError(f"{held.source}: {problem}", option)
    return [channel]


def _found(held: Channels, format: str | None) -> list[Channel]:
    lists = event_lists(held, format)
    listed = [each.times for each in lists if each.is_stated] or [each.times for each in lists]
    # NWB may keep the spikes of each electrode beside the units that were sorted from them.
    listed = [each for each in listed if each.name.endswith("units/spike_times")] or listed
    if len({each.leaf for each in listed}) == 1:
        return listed
    filled = [each for each in held.channels if not (each.is_empty or each.is_aside)]
    if all(kind_of_source(each.leaf) and _is_whole(each) for each in filled):
        raise InputError("holds no times of events; name them with --column", held.source)
    if len(filled) == 1:
        return filled
    if not listed and len(filled) == 2 and not any(each.name for each in filled):
        fractional = [each for each in filled if not _is_whole(each)]
        if len(fractional) == 1:  # and the other numbers the units
            return fractional
    if len(likely := listed or find_clocks(held, None, format)) == 1:
        return likely
    choices = ", ".join(str(c) if c.name else str(c.position) for c in (likely or filled)[:20])
    mend = "with --column, which may be given for each of several units"
    raise InputError(f"choose the times of the events ({choices}) {mend}", held.source)


def _is_whole(channel: Channel) -> bool:
    return not channel.is_clock and not (channel.values[:_JUDGED] % 1 > 0).any()
