"""What a user may decide about how a recording is measured for a fit."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gyrescan.scans.data.options import Preparation, Reading
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.avalanches.options import Joining, Thresholds, check_distinct
from gyrescan.scans.options import Options, option
from gyrescan.scans.specification.fit import MOST_THRESHOLDS


class FitOptions(Options):
    heading = "Events"

    threshold: Thresholds | None = option(
        None, "Up to four levels whose events are measured. By default one is chosen.", repeats=True
    )
    seed: Annotated[int, Field(ge=0, lt=2**53)] | None = option(
        None, "For all random numbers. By default that of the specification, or else 0."
    )

    @model_validator(mode="after")
    def _few(self) -> Self:
        check_distinct(self.threshold or [])
        if len(self.threshold or []) > MOST_THRESHOLDS:
            raise InputError(f"give at most {MOST_THRESHOLDS} for a fit", "threshold")
        return self


BLOCKS = (Reading, Preparation, FitOptions, Joining)
