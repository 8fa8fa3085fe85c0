"""The simulation of a process with exact transitions, at one point and one threshold."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.events.binning import Binning, empty_sums
from gyrescan.kernels.events.variables import SIZE_BINS
from gyrescan.kernels.exact.costs import cost
from gyrescan.kernels.exact.process import Process
from gyrescan.kernels.exact.run import coarse_step, default_step, simulate, size_edges
from gyrescan.scans.amounts import in_time
from gyrescan.scans.analyses.replicated import KeepGoing, Replicated
from gyrescan.scans.specification.values import listed

REPLICA_SECONDS = 0.5
HOPELESS_SECONDS = 10 * 365.25 * 86400
"""A point that costs more is skipped. The plan samples few points, and may have missed it."""


class Fault(NamedTuple):
    field: str
    summary: str
    message: str


@dataclass
class Simulation(Replicated):
    threshold: float
    process: Process

    @cached_property
    def edges(self) -> Floats:
        return listed(self.block.duration_edges) * self.unit

    @cached_property
    def step(self) -> float:
        if self.block.step is not None:
            return self.block.step * self.unit
        return default_step(self.process, self.threshold, float(self.edges[0]))

    @cached_property
    def binning(self) -> Binning:
        sizes = size_edges(self.process, self.threshold, self.edges, SIZE_BINS)
        return Binning(self.edges, sizes, self.block.phases)

    @property
    def coarse(self) -> bool:
        return coarse_step(self.process, self.threshold, self.step, float(self.edges[0]))

    @cached_property
    def fault(self) -> Fault | None:
        """Why this cannot be simulated, if it cannot."""
        if self.block.method == "euler" and self.step >= self.process.euler_limit:
            summary, limit = "Euler's method diverges at this step", self.process.euler_limit
            mend = f'use a step far below {limit / self.unit:.3g}, or method = "adaptive"'
            return Fault("step", summary, f"{summary}; {mend}")
        try:
            with np.errstate(all="ignore"):
                seconds = self.seconds if 0 < self.replica_time < math.inf else math.nan
        except (ArithmeticError, ValueError):
            seconds = math.nan
        if not seconds < math.inf:
            summary = "the times and thresholds are too far from the point's own scales"
            mend = 'use time_unit = "tau_max" and threshold_unit = "variance"'
            return Fault("thresholds", summary, f"{summary}; {mend}")
        if seconds > HOPELESS_SECONDS:
            message = f"one point would take about {in_time(seconds)} of one core"
            mend = "use less time, a higher threshold or a longer step"
            return Fault("time", "each would take many years", f"{message}; {mend}")
        return None

    @cached_property
    def _cost(self) -> tuple[float, float]:
        """Seconds for each replica, and for each unit of simulated time."""
        span = float(self.edges[-1])
        once, twice = (
            cost(
                self.process,
                self.threshold,
                self.binning,
                time=time,
                method=self.block.method,
                step=self.step,
            )
            for time in (span, 2 * span)
        )
        return max(2 * once - twice, 0), (twice - once) / span

    @cached_property
    def replica_time(self) -> float:
        """A power of two, so that another processor's rounding does not change it."""
        fixed, rate = self._cost
        return float(2.0 ** round(math.log2(max(REPLICA_SECONDS, 2 * fixed) / rate)))

    @property
    def replica_length(self) -> int:
        return len(empty_sums(self.binning))

    @property
    def catalogues(self) -> tuple[int, int]:
        return 1, 1

    def _seconds(self, time: float) -> float:
        fixed, rate = self._cost
        return fixed + rate * time

    def _run(
        self, time: float, seed: np.random.SeedSequence, keep_going: KeepGoing, catalogues: Floats
    ) -> Floats:
        return simulate(
            self.process,
            self.threshold,
            self.binning,
            time=time,
            method=self.block.method,
            step=self.step,
            seed=seed,
            keep_going=keep_going,
            catalogue=catalogues[0, 0],
        )
