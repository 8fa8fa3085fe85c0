"""The instrument's response time, and the measure that asks whether it explains an asymmetry."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from pydantic import PositiveFloat

from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.avalanches.kinds import kind_of
from gyrescan.scans.measures.entropy.options import ChannelKinds
from gyrescan.scans.measures.measure import Described, Measure, Measurement
from gyrescan.scans.options import Chosen, Options, option

if TYPE_CHECKING:
    import xarray as xr

_VARIABLES = {
    "filter_response_time": "response time of the filter that was given, or that explains most",
    "filter_p_value": "chance of the irreversibility that is left once that filter is undone",
}
_SEARCHED, _TESTED = 2**15, 2**18  # samples, so that a long record costs no more


class ResponseOptions(Options):
    heading = "The instrument"

    response_time: PositiveFloat | None = option(
        None,
        "The time constant of the instrument's first-order low-pass filter, which is then allowed "
        "for. By default the summary says whether some such filter would explain an asymmetry.",
        "TIME",
    )


class FilterCheck(Measure):
    """It follows the test of the events' asymmetry, and leaves the events as they were recorded."""

    blocks = (ResponseOptions,)

    def applies(self, chosen: Chosen) -> bool:
        kind = kind_of(chosen)
        return kind.is_sampled and "response_time" not in kind.unused

    def variables(self, chosen: Chosen) -> Described:
        return {name: ((), text) for name, text in _VARIABLES.items()}

    def measure(self, work: Measurement) -> None:
        from gyrescan.scans.measures.entropy.flips import LEVEL
        from gyrescan.scans.measures.entropy.instrument import (
            FilterVerdict,
            filter_verdict,
            known_filter_verdict,
        )
        from gyrescan.scans.measures.entropy.joining import join

        known, verdict = work.chosen[ResponseOptions].response_time, FilterVerdict()
        if known or (work.dataset["p_value"] < LEVEL).any():
            try:
                motion, _, is_even = join(work.recordings, ChannelKinds())
            except InputError:  # events can be pooled across sampling rates, and windows cannot
                is_even = False
            if is_even:
                verdict = (
                    known_filter_verdict(motion, known, _TESTED)
                    if known
                    else filter_verdict(motion, _SEARCHED)
                )
                work.dataset.attrs["filter_summary"] = verdict.words(work.dataset.time_unit)
            else:
                work.notes.append(
                    "The samples have no common, even step, so the part of an instrument's filter "
                    "in the asymmetry was not checked."
                )
        values = verdict.response_time, verdict.p_value
        work.add(self.variables(work.chosen), dict(zip(_VARIABLES, values, strict=True)))

    def summary(self, dataset: "xr.Dataset") -> Iterable[str]:
        return str(dataset.attrs.get("filter_summary", "")).splitlines()
