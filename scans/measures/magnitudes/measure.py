"""The measure of the b-value, with its level of completeness."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from gyrescan.scans.amounts import counted, with_error
from gyrescan.scans.data.lists.options import Listing
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.magnitudes.law import FEWEST_EVENTS, MagnitudeLaw, Magnitudes
from gyrescan.scans.measures.magnitudes.rounding import UNROUNDED
from gyrescan.scans.measures.measure import Described, Measure, Measurement, Randomness
from gyrescan.scans.options import Chosen, Options, option

if TYPE_CHECKING:
    import xarray as xr

_VARIABLES = {
    "b_value": "b-value: the slope of the Gutenberg-Richter law",
    "b_value_error": "standard error of the b-value",
    "completeness": "least magnitude fitted, from which the catalogue is taken to be complete",
    "b_value_count": "number of events fitted for the b-value",
    "b_value_p_value": "chance of so poor a fit if the Gutenberg-Richter law held",
    "magnitude_step": "step to which the magnitudes were rounded, or 0",
}
_DOUBTFUL = 0.01  # a p-value


class Completeness(Options):
    heading = Listing.heading

    completeness: Annotated[float, Field(ge=-300, le=300)] | None = option(
        None, "Fit the b-value from this magnitude up. By default the level is chosen.", "MAGNITUDE"
    )


class BValue(Measure):
    """Of the events at the lowest threshold."""

    blocks = (Completeness, Randomness)

    def applies(self, chosen: Chosen) -> bool:
        return chosen[Listing].magnitudes is not None

    def check(self, chosen: Chosen) -> None:
        if chosen[Completeness].completeness is not None and not self.applies(chosen):
            raise InputError("needs --magnitudes", "completeness")

    def variables(self, chosen: Chosen) -> Described:
        return {name: ((), text) for name, text in _VARIABLES.items()}

    def measure(self, work: Measurement) -> None:
        dataset, level = work.dataset, work.chosen[Completeness].completeness
        own = dataset["event_threshold"].to_numpy() == dataset["threshold"].to_numpy().min()
        law, values = MagnitudeLaw(), dataset["event_magnitude"].to_numpy()[own]
        if len(values):
            magnitudes = Magnitudes(values, work.chosen[Randomness].seed)
            given = None if level is None else magnitudes.tested(magnitudes.above(level))
            law = given or magnitudes.complete()
        found = law._replace(step=0.0) if law.step == UNROUNDED else law
        work.add(self.variables(work.chosen), dict(zip(_VARIABLES, found, strict=True)))
        work.notes += _caveats(law, len(values), level is not None)

    def summary(self, dataset: "xr.Dataset") -> Iterator[str]:
        b, error, level, count, _, step = (dataset[name].item() for name in _VARIABLES)
        if not math.isnan(b):
            line = f"b-value {with_error(b, error)}, from the {counted(count, 'event')} of "
            line += f"magnitude {level:g} or more"
            yield line + (f", allowing for their rounding to {step:g}." if step else ".")


def _caveats(law: MagnitudeLaw, events: int, is_given: bool) -> Iterator[str]:
    if math.isnan(law.b) and is_given:
        yield "No b-value, since it takes two events from --completeness up, and one above it."
    elif math.isnan(law.b) and events < FEWEST_EVENTS:
        yield f"No b-value, since finding the level of completeness takes {FEWEST_EVENTS} events."
    elif math.isnan(law.b):
        yield (
            "No b-value, since the Gutenberg-Richter law fits above no level that leaves "
            f"{FEWEST_EVENTS} events. --completeness fits it all the same."
        )
    elif law.p_value < _DOUBTFUL:
        yield (
            f"Doubt the b-value: the law fits poorly from {law.completeness:g} up "
            f"(p = {law.p_value:.2g}). Events may be missing there; leave --completeness out."
        )
