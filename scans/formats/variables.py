"""What NetCDF's variables are to each other: signals along time, coordinates, and flags."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gyrescan.scans.formats.channels import Channel
from gyrescan.scans.formats.details import as_text
from gyrescan.scans.formats.flags import cf_flag, is_flag


class NamedArray(NamedTuple):
    name: str
    array: Any
    attributes: Mapping[str, Any]
    dimensions: Sequence[str]  # empty names where a file has none
    is_coordinate: bool


def time_dimensions(variables: Iterable[NamedArray]) -> set[str]:
    """By CF's section 4.4, or by name. A single moment makes no axis."""
    found = set()
    for name, array, attributes, dimensions, _ in variables:
        is_time = (
            array.dtype.kind in "Mm"
            or bool(re.match(r"\w+ since", as_text(attributes.get("units", ""))))
            or as_text(attributes.get("axis", "")) == "T"
            or name in ("t", "time", "Time", "TIME")
        )
        for dimension, size in zip(dimensions, array.shape, strict=True):
            if size > 1 and (dimension.lower() == "time" or (is_time and len(dimensions) == 1)):
                found.add(dimension)
    return found - {""}


def related(
    variables: Sequence[NamedArray], read: Callable[[NamedArray, int | None], Iterable[Channel]]
) -> Iterator[Channel]:
    """The channels of a group of variables. ``read`` gives those of one, along a given axis."""
    times = time_dimensions(variables)
    axes = {
        each.name: next((i for i, name in enumerate(each.dimensions) if name in times), None)
        for each in variables
    }
    channels = {each.name: list(read(each, axes[each.name])) for each in variables}
    by_name = {each.name.lower(): each for each in variables}
    helpers = {each.name: list(_ancillaries(each, by_name)) for each in variables}
    ancillary = {helper.name for listed in helpers.values() for helper in listed}
    timed = {len(c.values) for name in axes if axes[name] is not None for c in channels[name]}
    has_signal = any(
        channels[each.name] and axes[each.name] is not None and not each.is_coordinate
        for each in variables
    )
    for variable in variables:
        is_untimed = has_signal and axes[variable.name] is None
        for number, channel in enumerate(channels[variable.name]):
            for helper in helpers[variable.name]:
                channel = _flagged(channel, number, helper, channels[helper.name])
            is_clock = channel.is_clock or (
                variable.is_coordinate and not (is_untimed and len(channel.values) in timed)
            )
            is_aside = not is_clock and (is_untimed or variable.name in ancillary)
            yield replace(channel, is_clock=is_clock, is_aside=is_aside)


def _ancillaries(variable: NamedArray, by_name: Mapping[str, NamedArray]) -> Iterator[NamedArray]:
    """Those that it names, and a flag that is named after it."""
    listed = as_text(variable.attributes.get("ancillary_variables", "")).lower()
    names, own = re.findall(r"([^\s,/]+)(?:[\s,]|$)", listed), variable.name.lower()
    for name in dict.fromkeys([*names, f"{own}_qc", f"qc_{own}", f"{own}_flag"]):
        if (
            (other := by_name.get(name))
            and name != own
            and (name in names or is_flag(other.attributes))
        ):
            yield other


def _flagged(channel: Channel, number: int, helper: NamedArray, columns: list[Channel]) -> Channel:
    if not (is_flag(helper.attributes) or re.search("qc|flag|quality", helper.name.lower())):
        return channel  # such as an uncertainty
    # One flag for each time serves all the columns of a matrix.
    for codes in (columns[number : number + 1] or columns)[:1]:
        flag = cf_flag(helper.name, codes.values, helper.attributes)
        if flag and len(codes.values) == len(channel.values):
            return replace(channel, flags=[*channel.flags, flag])
    note = f"The flag {helper.name} was not used, since it does not say which samples are bad."
    return replace(channel, notes=[*channel.notes, note])
