"""The blocks of a specification that say what to compute at each point."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError, Mistake
from gyrescan.scans.measures.exponents.choices import Decades, range_mistakes
from gyrescan.scans.models.model import Model
from gyrescan.scans.specification.recorded import (
    Recorded,
    SimulatedEntropy,
    SimulatedSpectrum,
    SimulatedWaiting,
    Switch,
)
from gyrescan.scans.specification.values import AxisValues, Range, SignedAxisValues, Spaced, listed
from gyrescan.scans.validation import Block, Positive, Seed, Whole, rule

TimeUnit = Literal["absolute", "tau_max"]

Substeps = Annotated[int, Field(strict=True, ge=1, le=10_000), Whole]
Ends = Annotated[list[Positive], Field(min_length=2, max_length=2)]

MOST_SAMPLED = 1_000_000
"""Events for the exponents of one point, at 136 bytes each."""


class Bridge(Spaced):
    """The bridge's skewness, and optionally its shape, at chosen durations."""

    durations: AxisValues
    phases: Annotated[int, Field(strict=True, ge=0, le=100_000), Whole] = Field(
        0, description="Samples of each shape, both ends included. 0 keeps the skewness only."
    )
    time_unit: TimeUnit = "absolute"

    @rule
    def _two_ends(self) -> Iterator[Mistake]:
        if self.phases == 1:
            yield Mistake("phases", "a shape has two ends; use 0 for no shapes, or at least 2")

    @property
    def phase_values(self) -> Floats:
        if self.decimal:
            return np.arange(self.phases) / (self.phases - 1)
        return np.linspace(0, 1, self.phases)


class Exponents(Block):
    """Power laws and scaling, fitted to a sample of the binned events."""

    events: Annotated[int, Field(strict=True, ge=100, le=MOST_SAMPLED), Whole] = Field(
        20_000, description="The size of the sample, for each point and threshold."
    )
    duration_range: Ends | None = Field(
        None, description="In `time_unit`. By default it is chosen."
    )
    size_range: Ends | None = Field(None, description="In absolute units. By default it is chosen.")
    min_decades: Annotated[Decades, Field(strict=True)] = Field(
        1.0, description="The least width of a chosen range."
    )

    @rule
    def _ordered(self) -> Iterator[Mistake]:
        yield from range_mistakes(self)


class Excursions(Block):
    """Simulated avalanches above each threshold, binned by duration."""

    thresholds: SignedAxisValues
    duration_edges: AxisValues
    time: Positive = Field(description="Simulated time for each point and threshold.")
    method: Literal["adaptive", "euler", "heun", "root"] = Field(
        "adaptive",
        description="For a written model, `heun` (its default), `euler`, or `root` for a noise "
        "like sqrt(v).",
    )
    step: Positive | None = Field(
        None, description="The time between samples. By default it suits the bins and threshold."
    )
    substeps: Substeps | None = Field(
        None, description="A written model's integration steps for each sample. 1 by default."
    )
    burn_in: Positive | None = Field(
        None, description="The time that each path of a written model is given to settle."
    )
    phases: Annotated[int, Field(strict=True, ge=1, le=4096), Whole] = 32
    seed: Seed = 0
    time_unit: TimeUnit = "absolute"
    threshold_unit: Literal["absolute", "variance"] = "absolute"
    exponents: Exponents | None = None
    spectrum: Annotated[SimulatedSpectrum | None, Switch] = None
    waiting: Annotated[SimulatedWaiting | None, Switch] = None
    entropy: Annotated[SimulatedEntropy | None, Switch] = None

    @rule
    def _binned(self) -> Iterator[Mistake]:
        edges = listed(self.duration_edges)
        if len(edges) < 2 or np.any(np.diff(edges) <= 0):
            yield Mistake("duration_edges", "give at least two edges, in increasing order")
        if self.step is not None and self.step >= edges.max():
            yield Mistake("step", "is longer than every duration bin; use a far shorter one")

    @rule
    def _few_thresholds(self) -> Iterator[Mistake]:
        if len(listed(self.thresholds)) > 100:
            yield Mistake("thresholds", "has too many values; give at most 100")

    @rule
    def _bounded_sample(self) -> Iterator[Mistake]:
        most = MOST_SAMPLED // len(listed(self.thresholds))
        if self.exponents and self.exponents.events > most:
            mend = f"with so many thresholds, ask for at most {most:,}"
            yield Mistake("exponents.events", f"makes over {MOST_SAMPLED:,} for a point; {mend}")

    def check_new(self) -> None:
        """Refuse what only a stored scan may have, which must still open and resume."""
        edges, ends = listed(self.duration_edges), self.exponents and self.exponents.duration_range
        if ends and (ends[0] < edges[0] * (1 - 1e-9) or ends[1] > edges[-1] * (1 + 1e-9)):
            raise InputError(
                f"reaches beyond duration_edges, and only events from {edges[0]:g} to "
                f"{edges[-1]:g} are sampled; narrow the range, or widen the edges",
                "excursions.exponents.duration_range",
            )

    def mistakes_for(self, model: Model) -> Iterator[Mistake]:
        simulator = model.simulator
        if "method" in self.model_fields_set and self.method not in simulator.methods:
            usable = (each for each in simulator.methods if not simulator.objection_to(each))
            mend = " or ".join(f'"{each}"' for each in usable)
            yield Mistake("method", f"does not apply to the model {model.name}; use {mend}")
        elif objection := simulator.objection_to(self.method):
            yield Mistake("method", objection)
        if listed(self.duration_edges)[-1] > simulator.longest_event * self.sample_step:
            problem = f"puts over {simulator.longest_event:,} samples in the longest duration bin"
            yield Mistake("step", f"{problem}; use a longer one, with more substeps")
        for field in () if simulator.stepwise else ("substeps", "burn_in"):
            if getattr(self, field) is not None:
                yield Mistake(field, "applies to written and library models only; remove it")
        for index in np.flatnonzero(listed(self.thresholds) <= simulator.threshold_floor)[:1]:
            place = ".min" if isinstance(self.thresholds, Range) else f"[{index}]"
            yield Mistake(f"thresholds{place}", f"must be above {simulator.threshold_floor}")

    @property
    def recorded(self) -> dict[str, Recorded]:
        """The tables that measure a simulated record, by their keys."""
        return {key: each for key, each in self if isinstance(each, Recorded)}

    @property
    def sample_step(self) -> float:
        """Of a written model."""
        return self.step or float(listed(self.duration_edges)[0]) / 50
