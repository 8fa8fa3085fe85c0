"""The measure that fits the exponents of each catalogue of events."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gyrescan.scans.measures.avalanches.kinds import kind_of
from gyrescan.scans.measures.exponents.choices import ExponentOptions
from gyrescan.scans.measures.exponents.variables import EXPONENT_VARIABLES
from gyrescan.scans.measures.measure import (
    Described,
    Measure,
    Measurement,
    Randomness,
    at_threshold,
)
from gyrescan.scans.options import Chosen

if TYPE_CHECKING:
    import xarray as xr


class ExponentFits(Measure):
    blocks = (ExponentOptions, Randomness)

    def applies(self, chosen: Chosen) -> bool:
        return chosen[ExponentOptions].exponents and kind_of(chosen).has_power_laws(chosen)

    def variables(self, chosen: Chosen) -> Described:
        return {name: (("threshold",), text) for name, text in EXPONENT_VARIABLES.items()}

    def measure(self, work: Measurement) -> None:
        from gyrescan.scans.measures.exponents.estimation import estimate

        options, seed = work.chosen[ExponentOptions], work.chosen[Randomness].seed
        found = [estimate(catalogue, options, seed) for catalogue in work.catalogues]
        work.add_by_threshold(self.variables(work.chosen), [each.values for each in found])
        for threshold, each in zip(work.dataset["threshold"].to_numpy(), found, strict=True):
            work.notes += [at_threshold(work.dataset, threshold, note) for note in each.notes]

    def summary_at(self, found: "xr.Dataset") -> Iterator[str]:
        from gyrescan.scans.measures.exponents.table import has_exponents, in_words

        if has_exponents(found):
            yield f"  Exponents: {in_words(found)}."
