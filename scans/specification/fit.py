"""The blocks of a fit: how a recording was measured and what came out, and the instrument."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.errors import Mistake
from gyrescan.scans.specification.blocks import Substeps
from gyrescan.scans.specification.values import Range, Values
from gyrescan.scans.validation import Block, Count, Number, Positive, Seed, rule

MOST_SAMPLES, FEWEST_SAMPLES = 5_000_000, 2_000
MOST_PARTS, MOST_GAPS, MOST_THRESHOLDS = 1_000, 20_000, 4
PIECES = PATHS
"""Segments in a record: one for each simulated path."""
FINER = 4
"""Samples that are simulated for each one that a slow instrument records."""
SUBSTEP_RANGE = 4
"""Each stepwise simulation draws its substeps, between `Fit.substeps` and this multiple of it."""

VALUES = ("spread", "mean", "r", "r q", "|r|^3", "r^4", "q", "q^3", "q^9")
WEIGHTS = ("1", "q", "q^3", "q^9")
FAMILIES = {
    "values": "the distribution of values",
    "even": "the correlations in time",
    "odd": "the asymmetry in time",
    "events": "the durations and sizes of events",
}

INSTRUMENT = {
    "offset": "level that the instrument adds",
    "noise": "standard deviation of the white noise that the instrument adds",
    "response_time": "time constant of the instrument's response",
}
RESERVED = ("statistic", "statistics", "substeps", "draw", "fit_p_value")

Span = Annotated[Number, Field(ge=0)]


class Instrument(Block):
    """Between the signal and its record: a first-order response, then noise and an offset."""

    offset: Values | None = None
    noise: Values | None = None
    response_time: Values | None = None

    @property
    def given(self) -> dict[str, Values]:
        return {name: values for name, values in self if values is not None}

    @rule
    def _numbers_or_ranges(self) -> Iterator[Mistake]:
        for name, values in self.given.items():
            if not isinstance(values, float | Range):
                yield Mistake(name, "must be a number, or a range with min and max")
            elif name != "offset" and (values.min if isinstance(values, Range) else values) < 0:
                yield Mistake(name, "cannot be negative")


class Part(Block):
    """Evenly spaced samples."""

    samples: Count
    gaps: list[Seed] = Field(
        [], max_length=2 * MOST_GAPS, description="Each one's first sample, and then its stop."
    )

    @rule
    def _ordered(self) -> Iterator[Mistake]:
        if len(self.gaps) % 2 or np.any(np.diff([0, *self.gaps, self.samples]) < 0):
            yield Mistake("gaps", "must be pairs of samples of this part, in increasing order")


class Level(Block):
    """A threshold, and the bins of its events."""

    threshold: Number
    durations: list[Positive] = Field(
        min_length=1, max_length=8, description="The bins' lower edges. The last has no upper one."
    )

    @rule
    def _ordered(self) -> Iterator[Mistake]:
        if np.any(np.diff(self.durations) <= 0):
            yield Mistake("durations", "must be in increasing order")


class Protocol(Block):
    """All that is needed to measure a simulation as the recording was measured."""

    step: Positive
    parts: list[Part] = Field(min_length=1, max_length=MOST_PARTS, fail_fast=True)
    smooth: Span = 0.0
    derivative: bool = False
    median: bool = Field(False, description="Whether the median is subtracted.")
    baseline_window: Positive | None = None
    merge: Span = 0.0
    levels: list[Level] = Field(min_length=1, max_length=MOST_THRESHOLDS, fail_fast=True)
    lags: list[Count] = Field(min_length=1, max_length=12, description="In samples.")
    scale: Positive = Field(description="A typical size of the signal.")
    depth: Number | None = Field(
        None, description="Mean deviations from the signal's floor up to its mean. By default 0."
    )
    blur: Span = Field(0.0, description="Below this share of the mean, values look much alike.")

    @staticmethod
    def filters(preparation: Preparation) -> dict[str, Any]:
        """The steps that a simulation must pass too. Signs and units change the recording alone."""
        kept = preparation.model_dump(include={"smooth", "derivative", "baseline_window"})
        return kept | {"median": preparation.baseline == "median"}

    @property
    def preparation(self) -> Preparation | None:
        """What `filters` kept, if anything."""
        kept = self.model_dump(include={"smooth", "derivative", "baseline_window"})
        if not (self.median or any(kept.values())):
            return None
        return Preparation(**kept, baseline="median" if self.median else 0.0)

    @property
    def thresholds(self) -> list[float]:
        return [level.threshold for level in self.levels]

    @property
    def samples(self) -> int:
        return sum(part.samples for part in self.parts)

    @property
    def statistics(self) -> list[tuple[str, str]]:
        """The family and the name of each."""
        changes = (("even", "squared change"), ("even", "change"), ("odd", "odd change"))
        return [
            *(("values", name) for name in VALUES),
            *(
                (family, f"{name} over {lag}, weight {weight}")
                for lag in self.lags
                for family, name in changes
                for weight in WEIGHTS
            ),
            *(
                (family, f"{name} above {level.threshold:.3g} from duration {duration:.3g}")
                for level in self.levels
                for family, name in (("events", "rate"), ("events", "height"), ("odd", "skewness"))
                for duration in level.durations
            ),
        ]

    @rule
    def _bounded(self) -> Iterator[Mistake]:
        if not FEWEST_SAMPLES <= self.samples <= MOST_SAMPLES:
            yield Mistake("parts", f"must hold {FEWEST_SAMPLES:,} to {MOST_SAMPLES:,} samples")
        elif max(self.lags) > self.samples / PIECES / 2:
            yield Mistake("lags", f"must be under 1/{2 * PIECES} of the samples")
        elif self.smooth and not 1 / 4 <= self.smooth / self.step <= self.samples / PIECES / 16:
            limits = f"a quarter of the step and 1/{16 * PIECES} of the record"
            yield Mistake("smooth", f"must lie between {limits}")
        elif self.baseline_window and self.baseline_window < 10 * self.step:
            yield Mistake("baseline_window", "must span at least 10 samples")


class Fit(Block):
    """What `gyrescan fit` measured. The parameters' ranges are the prior."""

    protocol: Protocol
    observed: list[Number] = Field(fail_fast=True, description="The recording's statistics.")
    method: Literal["heun", "euler", "root"] = Field("heun", description="For a written model.")
    substeps: Substeps = Field(3, description="The fewest integration steps for each sample.")
    burn_in: Positive | None = Field(None, description="By default five times the longest lag.")

    @property
    def settling(self) -> float:
        return self.burn_in or 5 * max(self.protocol.lags) * self.protocol.step

    @rule
    def _complete(self) -> Iterator[Mistake]:
        if len(self.observed) != (count := len(self.protocol.statistics)):
            yield Mistake("observed", f"must hold the protocol's {count} statistics")
