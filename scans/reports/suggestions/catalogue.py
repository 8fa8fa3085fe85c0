"""A catalogue with a row for each event, or a bare list of sizes."""

import re

from gyrescan.scans.data.options import Reading
from gyrescan.scans.data.reading import handle
from gyrescan.scans.formats.channels import Channel, Channels, bare_name
from gyrescan.scans.formats.choice import named_channel
from gyrescan.scans.formats.events import is_memoryless, leading_values
from gyrescan.scans.reports.suggestions import rows
from gyrescan.scans.reports.suggestions.suggestion import Suggestion

_MAGNITUDE = re.compile(r"(local|moment|event|pref(erred)?)?mag(nitudes?)?(m?[lwbsd])?|m[lwbd]?")
_SIZE = re.compile(
    r"(event|avalanche|burst|abs|absolute|seismic)?"
    r"(sizes?|energy|energies|area|moment|fluence|amplitudes?|slip)|s"
)
_DURATION = re.compile(r"(event|avalanche|burst)?(durations?|dur|lifetimes?)(s|ms|us|ns|sec)?")
_GREATEST_MAGNITUDE = 12
_JUDGED = 2**20  # first rows


def suggest(held: Channels, reading: Reading) -> Suggestion | None:
    named = [named_channel(held, each, "column") for each in reading.columns]
    candidates = [each for each in named or held.channels if not (each.is_clock or each.is_empty)]
    durations = next((each for each in held.channels if _is_called(_DURATION, each)), None)
    if column := next((c for c in candidates if _holds_magnitudes(held, c, reading)), None):
        option, gives = "magnitudes", "the level of completeness and the b-value"
    elif column := next((c for c in candidates if _holds_sizes(held, c, reading, durations)), None):
        option, gives = "sizes", "the distribution of sizes and its exponent"
    else:
        return None
    options = {"column": None, option: handle(held, column.position)}
    reason = f"It is a catalogue with a row for each event, and their {option} in {column}."
    if rows.only_channel(held):
        reason = f"It looks like a list of {option}. If it is a sampled signal, give --dt."
    if durations and len(durations.values) == len(column.values):
        options["durations"] = handle(held, durations.position)
    return Suggestion("catalogue", options, reason, f"This gives {gives}")


def _is_called(names: re.Pattern[str], channel: Channel) -> bool:
    return bool(names.fullmatch(bare_name(channel.leaf)))


def _holds_magnitudes(held: Channels, channel: Channel, reading: Reading) -> bool:
    if not _is_called(_MAGNITUDE, channel) or rows.is_sampled(held, channel, reading):
        return False
    values = leading_values(channel, None, _JUDGED)
    if not len(values) or abs(values).max() > _GREATEST_MAGNITUDE:
        return False
    # Aftershocks and a growing network give magnitudes some memory, so irregular times suffice.
    is_spelt_out = "mag" in bare_name(channel.leaf) and rows.clock_of(held, reading) is not None
    return is_spelt_out or is_memoryless(values)


def _holds_sizes(
    held: Channels, channel: Channel, reading: Reading, durations: Channel | None
) -> bool:
    """Without a name, only a heavy tail tells sizes from noise, and no memory from a signal."""
    is_named = _is_called(_SIZE, channel)
    if not (is_named or reading.columns or channel is rows.only_channel(held)):
        return False
    if is_named and durations:
        return True
    if rows.is_sampled(held, channel, reading):
        return False
    values = leading_values(channel, None, _JUDGED)
    if not len(values) or values.min() < 0:
        return False
    if rows.has_heavy_tail(values):
        return rows.is_sorted(values) or (is_memoryless(values) and rows.has_lone_peaks(values))
    return is_named and is_memoryless(values)
