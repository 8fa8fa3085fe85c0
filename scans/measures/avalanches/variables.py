"""What a recording's events add to the statistics that simulated ones have too."""

from gyrescan.kernels.events.variables import EVENT_VARIABLES

RECORDED_SIZE_BINS = 24

_TOTALS = {
    "complete_count": "number of complete events",
    "too_short_count": "number of events below the minimum duration",
    "overall_skewness": "mean skewness of all complete events",
    "block_count": "number of blocks of consecutive events behind the p-value",
}
BY_THRESHOLD = {
    name: (("threshold", *along), text)
    for name, (along, text) in (EVENT_VARIABLES | {n: ((), t) for n, t in _TOTALS.items()}).items()
}
EVENT_COLUMNS = {
    "start": "time at which the event rises through the threshold",
    "duration": "duration of the event",
    "size": "area above the threshold",
    "peak": "greatest height above the threshold",
    "skewness": "skewness of the event's profile",
    "threshold": "threshold of the event",
    "signal": "index of the event's signal, among those in the attribute 'signals'",
    "samples": "number of samples from the event's first to its last",
    "waiting": "time since the event before ended; NaN if a gap lies between",
    "full_size": "area of the event from the baseline",
}
