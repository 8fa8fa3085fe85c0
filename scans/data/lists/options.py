"""How a list of events is read. These options are checked before any file is opened."""

from typing import Literal, Self

from pydantic import PositiveFloat, model_validator

from gyrescan.scans.data.options import Column
from gyrescan.scans.errors import InputError
from gyrescan.scans.options import Options, option


class Counting(Options):
    heading = "Times of events: spikes, photons, clicks"

    bin: PositiveFloat | Literal["auto"] | None = option(
        None,
        "Count the events in bins of this width, or 'auto' for their mean interval. An avalanche "
        "is a run of bins with more events than the threshold, which is 0 by default.",
        "WIDTH",
    )


class Listing(Options):
    heading = "Catalogues: a row for each event"

    sizes: Column | None = option(
        None, "The column of sizes. A threshold is then the least size to keep.", "COLUMN"
    )
    magnitudes: Column | None = option(
        None, "The column of magnitudes, which give a b-value.", "COLUMN"
    )
    durations: Column | None = option(None, "The column of durations, if there is one.", "COLUMN")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.either("sizes", "magnitudes")
        if self.durations is not None and self.sizes is None and self.magnitudes is None:
            raise InputError("needs --sizes or --magnitudes", "durations")
        return self
