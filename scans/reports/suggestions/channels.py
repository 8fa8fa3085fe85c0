"""Channels that were sampled together, or tracks, whose entropy production can be estimated."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from gyrescan.scans.data.recording import Recording
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError
from gyrescan.scans.reports.suggestions.suggestion import Suggestion


def coordinates(names: Sequence[str]) -> list[int]:
    """The places of the first names that differ only in an x, a y or a z. Empty if none do."""
    alike: dict[tuple[str, str], list[int]] = defaultdict(list)
    for place, name in enumerate(names):
        for axis in re.finditer("[xyzXYZ]", name):
            alike[name[: axis.start()], name[axis.end() :]].append(place)
    return next((places for places in alike.values() if 2 <= len(places) <= 3), [])


def suggest(traces: Mapping[str, Trace]) -> Suggestion | None:
    """Of signals that vary, by what ``--column`` calls them. It takes the most with one clock."""
    groups = [
        [name for name in traces if _share_a_clock(traces[name], each)] for each in traces.values()
    ]
    if len(names := max(groups, key=len, default=[])) < 2:
        return None
    reason = f"These {len(names)} channels were sampled together: {', '.join(names)}."
    outcome = "This estimates their entropy production"
    return Suggestion("channels", {"column": names}, reason, outcome)


def _share_a_clock(one: Trace, other: Trace) -> bool:
    try:
        Recording((one, other))
    except InputError:
        return False
    return True
