"""The tables of an ``excursions`` block that measure a simulated record as if it were a recording.

Another is a subclass of `Recorded` here, and a field of `Excursions`.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.avalanches.measure import Avalanches
from gyrescan.scans.measures.decades import two_ends
from gyrescan.scans.measures.entropy.measure import WindowBound
from gyrescan.scans.measures.measure import Measure
from gyrescan.scans.measures.spectrum.measure import PowerSpectrum
from gyrescan.scans.measures.waiting.measure import WaitingTimes
from gyrescan.scans.models.simulators.simulator import Simulator
from gyrescan.scans.validation import Block, Positive, Whole

Switch = BeforeValidator(lambda given: ({} if given else None) if type(given) is bool else given)
"""Lets ``true`` stand for an empty table."""

_CUT_SHORT = 0.03  # of a path, beyond which a typical wait is too often cut by its ends


class Recorded(Block):
    measures: ClassVar[tuple[Measure, ...]]
    """They run in order, and the variables of the last are stored."""
    sample_seconds: ClassVar[float]
    """The estimated cost of measuring."""
    rates: ClassVar[tuple[str, ...]] = ()
    """The variables that are stored per unit of absolute time, and not per `time_unit`."""

    samples: Annotated[int, Field(strict=True, ge=2**10, le=2**24), Whole] = Field(
        2**20, description="The length of the record that is simulated for it, at each point."
    )
    step: Positive | None = Field(
        None, description="Between its samples, in `time_unit`. By default that of the events."
    )

    def options(self, thresholds: Floats, simulator: Simulator) -> dict[str, Any]:
        """Those of `analyze`, for its measures."""
        return {}

    def warnings(self, stored: Mapping[str, Floats], path_time: float) -> Iterator[str]:
        """About these simulated points, whose records are made of paths of this length."""
        yield from ()


class SimulatedSpectrum(Recorded):
    """The signal's power spectrum, and its exponent."""

    measures, sample_seconds = (PowerSpectrum(),), 5e-8

    range: Annotated[list[Positive], Field(max_length=2), AfterValidator(two_ends)] | None = Field(
        None, description="The frequencies to fit, per `time_unit`. By default they are chosen."
    )

    def options(self, thresholds: Floats, simulator: Simulator) -> dict[str, Any]:
        return {"spectrum_range": self.range}

    def warnings(self, stored: Mapping[str, Floats], path_time: float) -> Iterator[str]:
        if np.isnan(stored["spectrum_exponent"]).any():
            yield (
                "At some points the spectrum has no power law, or none in its range, and "
                "spectrum_exponent is NaN. Change excursions.spectrum.step, samples or range."
            )


class SimulatedWaiting(Recorded):
    """The times between the events of each threshold."""

    measures, sample_seconds = (Avalanches(), WaitingTimes()), 5e-8

    def options(self, thresholds: Floats, simulator: Simulator) -> dict[str, Any]:
        return {"threshold": thresholds, "bins": 1, "phases": 1}

    def warnings(self, stored: Mapping[str, Floats], path_time: float) -> Iterator[str]:
        # The mean length of the wait in which a random moment falls.
        typical = stored["mean_waiting"] * (1 + stored["waiting_variation"] ** 2)
        if not (typical < _CUT_SHORT * path_time).all():
            yield (
                "At some points the record is too short for its waiting times: it has few, or "
                "misses the long ones. Raise the samples or the step of excursions.waiting."
            )


class SimulatedEntropy(Recorded):
    """The lower bound on the entropy rate that the signal alone reveals."""

    measures, sample_seconds, rates = (WindowBound(),), 2e-6, ("entropy_rate_bound",)

    def options(self, thresholds: Floats, simulator: Simulator) -> dict[str, Any]:
        if not simulator.signal_parity:
            problem = "needs a signal that keeps its value, or only changes sign, with model.odd"
            raise InputError(f"{problem}, such as v^2 or v", "excursions.entropy")
        return {"odd": "1"} if simulator.signal_parity < 0 else {}
