"""The measure of entropy production, from all the channels of a recording."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from gyrescan.scans.data.options import Preparation
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.entropy.options import ChannelKinds
from gyrescan.scans.measures.entropy.response import ResponseOptions
from gyrescan.scans.measures.measure import Described, Measure, Measurement
from gyrescan.scans.options import Chosen

if TYPE_CHECKING:
    import xarray as xr

_VARIABLES = {
    "entropy_rate": "entropy rate, in k_B per unit time",
    "entropy_rate_error": "standard error of the entropy rate",
    "entropy_rate_low": "lower end of the entropy rate's 95% range",
    "entropy_rate_high": "upper end of the entropy rate's 95% range",
    "entropy_rate_bound": "lower limit of the entropy rate at 95%, with no model",
    "p_value": "chance of so much irreversibility in a reversible record",
}


class EntropyProduction(Measure):
    blocks = (ChannelKinds, ResponseOptions)
    takes_several_channels = True

    def variables(self, chosen: Chosen) -> Described:
        return {name: ((), text) for name, text in _VARIABLES.items()}

    def measure(self, work: Measurement) -> None:
        from gyrescan.scans.measures.entropy.estimation import entropy_production
        from gyrescan.scans.measures.entropy.evidence import evidence
        from gyrescan.scans.measures.entropy.joining import join
        from gyrescan.scans.measures.entropy.words import caveats, findings

        preparation = work.chosen[Preparation]
        if work.chosen[ChannelKinds].period and (
            preparation.smooth or preparation.derivative or preparation.baseline_window
        ):
            message = "cannot go with smooth, derivative or baseline_window, which a ring's seam"
            raise InputError(f"{message} would upset; leave those out", "period")
        response_time = work.chosen[ResponseOptions].response_time
        motion, notes, is_even = join(work.recordings, work.chosen[ChannelKinds])
        found = entropy_production(motion, response_time, is_even)
        rate, bound = found.model.rate, found.bound
        values = rate.value, rate.error, rate.low, rate.high, bound.value, bound.p_value
        described = self.variables(work.chosen)
        work.add(described, dict(zip(described, values, strict=True)))
        work.dataset.update(evidence(found.model))
        lines = findings(found, work.recordings[0].clock.time_unit, response_time)
        work.dataset.attrs |= {
            "entropy_method": found.model.method,
            "entropy_summary": "\n".join(lines),
        }
        work.notes += [*notes, *caveats(found)]

    def summary(self, dataset: "xr.Dataset") -> Iterable[str]:
        return str(dataset.attrs["entropy_summary"]).splitlines()


class WindowBound(Measure):
    """The bound alone, for a simulated signal, which no instrument has filtered."""

    blocks = (ChannelKinds,)

    def variables(self, chosen: Chosen) -> Described:
        return {name: ((), _VARIABLES[name]) for name in ("entropy_rate_bound", "p_value")}

    def measure(self, work: Measurement) -> None:
        from gyrescan.scans.measures.entropy.joining import join
        from gyrescan.scans.measures.entropy.windows import window_bound

        bound = window_bound(join(work.recordings, work.chosen[ChannelKinds]).motion)
        found = {"entropy_rate_bound": bound.value, "p_value": bound.p_value}
        work.add(self.variables(work.chosen), found)
