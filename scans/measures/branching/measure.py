"""The measure of the branching ratio, and the reasons to doubt it."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from gyrescan.scans.amounts import with_error
from gyrescan.scans.data.lists.options import Counting
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.avalanches.kinds.counts import binned_in
from gyrescan.scans.measures.measure import Described, Measure, Measurement
from gyrescan.scans.options import Chosen, Options, option

if TYPE_CHECKING:
    import xarray as xr

    from gyrescan.scans.measures.branching.regression import Regression

_VARIABLES = {
    "branching_ratio": "branching ratio m: the events that one event sets off in the next bin",
    "branching_ratio_error": "standard error of the branching ratio",
    "branching_time": "time in which activity decays: the width of a bin over -log m",
    "branching_time_error": "standard error of the time in which activity decays",
    "branching_amplitude": "A in the slopes A m^k + c",
    "branching_offset": "c in the slopes A m^k + c",
    "branching_lag_count": "number of lags fitted for the branching ratio",
}
_FEWEST_LAGS, _MOST_LAGS = 5, 64_000
_CLEAR, _LIKELY = 4.5, 3.0  # standard errors. The first allows for the search over m
_POOR = 5  # times the expected squared residuals


class BranchingOptions(Options):
    heading = Counting.heading

    branching_lags: Annotated[int, Field(ge=_FEWEST_LAGS, le=_MOST_LAGS)] | None = option(
        None, "Fit the branching ratio over this many bins. By default 250, or more if need be."
    )


class BranchingRatio(Measure):
    """Of all the counts, whatever the threshold."""

    blocks = (BranchingOptions,)

    def applies(self, chosen: Chosen) -> bool:
        return chosen[Counting].bin is not None

    def check(self, chosen: Chosen) -> None:
        if chosen[BranchingOptions].branching_lags and not self.applies(chosen):
            raise InputError("needs --bin", "branching_lags")

    def variables(self, chosen: Chosen) -> Described:
        return {name: ((), text) for name, text in _VARIABLES.items()}

    def measure(self, work: Measurement) -> None:
        from gyrescan.scans.measures.branching.regression import most_lags, regression

        files, lags = binned_in(work), work.chosen[BranchingOptions].branching_lags
        values = dict.fromkeys(_VARIABLES, math.nan) | {"branching_lag_count": 0}
        if (most := min(most_lags(files), _MOST_LAGS)) < (lags or _FEWEST_LAGS):
            work.notes.append(
                f"No branching ratio, since the record has too few bins for {lags or _FEWEST_LAGS} "
                f"lags; it allows {most}."
            )
        else:
            found, width = regression(files, lags, most), files[0].width
            _add_slopes(work.dataset, found)
            values["branching_lag_count"] = len(found.slopes)
            if reason := objection(found):
                work.notes.append(f"No branching ratio, since {reason}.")
            else:
                (m, error), time = found.ratio, found.decay_time
                numbers = [m, error, time * width, time**2 * width * error / m]
                numbers += [found.amplitude, found.offset.value, len(found.slopes)]
                values = dict(zip(_VARIABLES, numbers, strict=True))
                work.notes += [f"Doubt the branching ratio: {each}." for each in doubts(found)]
        work.add(self.variables(work.chosen), values)

    def summary(self, dataset: "xr.Dataset") -> Iterator[str]:
        m, error, time, time_error, _, _, lags = (dataset[name].item() for name in _VARIABLES)
        if not math.isnan(m):
            decay = f"{with_error(time, time_error)} {dataset.attrs['time_unit']}".strip()
            yield (
                f"Branching ratio {with_error(m, error)}, from lags of 1 to {lags:,} bins: "
                f"activity decays in {decay}."
            )


def objection(found: "Regression") -> str:
    """Why the slopes give no ratio at all, if they do not."""
    if not found.decay.exceeds(_CLEAR) and not found.level.exceeds(_CLEAR):
        return (
            "the counts in different bins show no clear correlation. The events may be "
            "independent, or too few of them seen"
        )
    if not (found.decay.exceeds(_LIKELY) and found.is_resolved):
        return (
            f"the correlation of the counts does not die away within {len(found.slopes):,} bins. "
            "The rate may drift, or the record be too short for so slow a decay"
        )
    return ""


def doubts(found: "Regression") -> Iterator[str]:
    if abs(found.offset.value) > _LIKELY * found.offset.error:
        yield (
            f"a correlation of {with_error(*found.offset)} outlasts the decay, as it would if the "
            "rate drifted; compare parts of the record"
        )
    if found.misfit > _POOR:
        yield (
            "the correlation is no single exponential, so the ratio depends on --branching-lags. "
            "A rhythm, a drifting rate or several time scales would do that"
        )
    if not found.regularity.exceeds(_LIKELY):
        yield (
            "independent events with a drifting rate could fake it, since neighbouring bins differ "
            "no less than such events would"
        )


def _add_slopes(dataset: "xr.Dataset", found: "Regression") -> None:
    lags, text = np.arange(1, len(found.slopes) + 1), "slope of a count against an earlier one"
    dataset.coords["branching_lag"] = "branching_lag", lags, {"long_name": "lag, in bins"}
    dataset["branching_slope"] = "branching_lag", found.slopes, {"long_name": text}
    error = {"long_name": f"standard error of the {text}"}
    dataset["branching_slope_error"] = "branching_lag", found.slope_errors, error
