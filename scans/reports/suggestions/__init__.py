"""Commands to start from, for each kind of data. A kind is one module, and one entry below."""

from gyrescan.scans.data.options import Preparation, Reading
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.formats.channels import Channels
from gyrescan.scans.reports.suggestions import catalogue, drops, threshold, times
from gyrescan.scans.reports.suggestions.suggestion import Suggestion

_OF_LISTS = (times.suggest, catalogue.suggest)
_OF_SIGNALS = (drops.suggest, threshold.suggest)


def for_list(held: Channels, reading: Reading) -> list[Suggestion]:
    """Empty unless the rows are events. Timed events with sizes can be analysed in two ways."""
    return [found for suggest in _OF_LISTS if (found := suggest(held, reading))]


def for_signal(trace: Trace, preparation: Preparation) -> Suggestion | None:
    """From the first kind that recognises the signal. None if it never varies."""
    return next(filter(None, (suggest(trace, preparation) for suggest in _OF_SIGNALS)), None)
