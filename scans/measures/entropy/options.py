"""What the user says about the channels."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PositiveFloat

from gyrescan.scans.errors import InputError
from gyrescan.scans.options import Options, option


def _names(given: Any) -> list[str]:
    """Not split at commas, which a channel's name may hold."""
    return [str(each) for each in (given if _is_several(given) else [given])]


def _is_several(given: Any) -> bool:
    return hasattr(given, "__iter__") and not isinstance(given, str)


def _periods(given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        return {str(name): length for name, length in given.items()}
    periods = {}
    for each in _names(given):
        name, _, length = each.rpartition("=")
        if not name:
            message = f"needs a channel and a length, as in angle=6.283185, not {each[:60]!r}"
            raise InputError(message, "period")
        periods[name] = length
    return periods


class ChannelKinds(Options):
    heading = "What the channels are"

    odd: Annotated[list[str], BeforeValidator(_names), Field(max_length=32)] | None = option(
        None,
        "A channel that changes sign when time is reversed, such as a velocity. By name, or by "
        "number from 1 among the chosen channels.",
        "NAME",
        repeats=True,
    )
    period: Annotated[dict[str, PositiveFloat], BeforeValidator(_periods)] | None = option(
        None,
        "A channel that is an angle or lies on a ring, and the length of one turn.",
        "NAME=LENGTH",
        repeats=True,
    )
