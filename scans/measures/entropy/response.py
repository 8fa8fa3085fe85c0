"""The option that names an instrument's filter."""

from pydantic import PositiveFloat

from gyrescan.scans.options import Options, option


class ResponseOptions(Options):
    heading = "The instrument"

    response_time: PositiveFloat | None = option(
        None,
        "The time constant of the instrument's first-order low-pass filter, which is then allowed "
        "for. By default the summary says whether some such filter would explain an asymmetry.",
        "TIME",
    )
