"""The ``excursions`` block of a written model. All of a point's thresholds share its paths."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.delays import MOST_HISTORY
from gyrescan.kernels.equations.limits import first_rate
from gyrescan.kernels.generated.schedule import PATHS, Schedule
from gyrescan.kernels.generated.variables import BIAS_VARIABLES, SUMMARY_VARIABLES, Flag
from gyrescan.kernels.status import Status
from gyrescan.kernels.turns import portion
from gyrescan.scans.analyses.analysis import Assessment, Batch
from gyrescan.scans.analyses.events import EventAnalysis
from gyrescan.scans.analyses.exponents import Sample, exponent_warnings, fitting_seconds
from gyrescan.scans.analyses.obstacles import OBSTACLE, obstacles_foreseen, obstacles_met
from gyrescan.scans.analyses.replicated import KeepGoing, Replicated, require_replicas
from gyrescan.scans.analyses.units import EXCURSION_TIME, THRESHOLD
from gyrescan.scans.errors import InputError
from gyrescan.scans.models.simulators.integrated import Integrated
from gyrescan.scans.models.subject import Points
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Variable, variable

SUMMARY = [variable(name, long_name) for name, long_name in SUMMARY_VARIABLES.items()]
BIASES = [variable(name, long_name) for name, long_name in BIAS_VARIABLES.items()]
BURN_IN = variable("burn_in", "time that each path was given to settle")
FLAGS = variable(
    "warning_flags",
    "what is wrong with the point's simulation",
    dtype="uint8",
    flag_masks=[flag.value for flag in Flag],
    flag_meanings=" ".join(str(flag.name).lower() for flag in Flag),
)

WARNINGS = {
    Flag.DIVERGED: (
        "diverged, and have the status failed. The equations are unstable there, or the step is "
        "far too long: try more excursions.substeps"
    ),
    Flag.UNDEFINED: (
        "reached a state where the equations have no value, as at the root or logarithm of a "
        "negative number, and have the status failed. Check model.bounds and model.start, or try "
        "more excursions.substeps"
    ),
    Flag.COARSE_STEP: (
        "have too coarse a step for the model, which biases their results by more than their "
        "errors. Raise excursions.substeps, or shorten excursions.step"
    ),
    Flag.NOT_STATIONARY: (
        "are not stationary: their paths still drift, or forget their start too slowly. Raise "
        "excursions.burn_in and excursions.time, or give a typical model.start"
    ),
    Flag.PEAK_AT_EDGE: (
        "are most skewed in the first or last duration bin that has enough events, so the true "
        "peak may lie beyond. Widen excursions.duration_edges, or raise excursions.time"
    ),
    Flag.FEW_EVENTS: (
        "have too few events in every bin for a peak skewness. Compare the first of "
        "excursions.thresholds with signal_mean, or raise excursions.time"
    ),
    Flag.STEEP_NOISE: (
        "have a Stratonovich noise that jumps, or is too steep for the step, so they miss the "
        "drift that it causes. Give a jump a width, as with tanh(x/w), and raise "
        "excursions.substeps until a step moves x by less than w"
    ),
    Flag.OUT_OF_RANGE: (
        "have a negative rate of a jump, or a delay that is negative or over the limit of "
        f"{MOST_HISTORY:,} steps, and have the status failed. If a rate depends on the variables, "
        "write max(rate, 0)"
    ),
}
FEW_SAMPLES = (
    "The step is too coarse for the shortest bin, whose events have under four samples. "
    "Use a shorter excursions.step."
)
_JUMP_SECONDS = 5e-8


class EnsembleAnalysis(EventAnalysis):
    leads = True
    summary = (*SUMMARY, FLAGS, BURN_IN)

    @cached_property
    def schedule(self) -> Schedule:
        assert isinstance(self.model.simulator, Integrated)
        block = self.block
        return Schedule(
            self.model.simulator.system,
            block.method,
            block.sample_step,
            block.substeps or 1,
            self.thresholds,
            self.edges,
            block.phases,
            block.time,
            block.burn_in,
        )

    def variables(self) -> list[Variable]:
        return [*self.summary, *self._event_variables({}, {}), *BIASES, OBSTACLE]

    def assess(self, pilot: Points) -> Assessment:
        try:
            each = Ensemble(0, 0, self.block, 1.0, self, {})
            seconds, stored = each.seconds, each.stored_bytes
        except (ArithmeticError, ValueError):
            raise InputError(
                "is too far from the other times; rescale them", "excursions.step"
            ) from None
        self.model.simulator.check_range(pilot, self.schedule.step / self.schedule.substeps)
        coarse = [FEW_SAMPLES] if self.schedule.step > self.edges[0] / 4 else []
        once = len(self.thresholds) * fitting_seconds(self.block) + self.schedule.check_seconds
        warnings = frozenset([*coarse, *obstacles_foreseen(self.schedule.system, pilot)])
        jumps = _JUMP_SECONDS * self.block.time * first_rate(self.schedule.system, pilot)
        remainder = each.remainder_seconds * (1 + jumps / seconds)
        return Assessment(seconds + jumps + once, remainder + once, stored, warnings)

    def compute(self, batch: Batch) -> Columns:
        from gyrescan.kernels.generated.audit import Auditor
        from gyrescan.kernels.generated.estimates import PathTotals

        assert batch.replicas
        status = batch.columns["status"]
        ensembles = [self._ensemble(batch, row) for row in range(len(status))]
        require_replicas(iter(ensembles), batch.replicas)
        columns = {each.name: each.missing(len(status)) for each in self.variables()}
        columns[EXCURSION_TIME.name][:] = columns[THRESHOLD.name][:] = 1
        columns["step"][:], columns[BURN_IN.name][:] = self.schedule.step, self.schedule.burn_in
        for row, ensemble in batch.in_turns([*enumerate(ensembles)], columns):
            tally, sample = PathTotals(self.schedule), Sample(ensemble, self.schedule.step)
            own = ensemble.remainder_seconds
            before_check = own / (own + self.schedule.check_seconds)
            with portion(0, before_check):
                for part in ensemble.parts(batch.replicas, batch.keep_going):
                    tally.add(part.sums)
                    sample.add(part)
            if tally.flags:
                status[row] = Status.FAILED
            else:
                # The replicas' seeds have 0 in the place of this 1.
                seed = np.random.SeedSequence(self.block.seed, spawn_key=(ensemble.point, 1, 0))
                auditor = Auditor(
                    self.schedule, ensemble.parameters, ensemble.states, seed, batch.keep_going
                )
                with portion(before_check, 1):
                    found = tally.results(auditor) | sample.exponents(batch.keep_going)
                for name, values in found.items():
                    columns[name][row] = values
            columns[FLAGS.name][row] = tally.flags
        batch.warnings |= self.warnings(columns)
        return columns

    def warnings(self, stored: Columns) -> set[str]:
        raised = Flag(int(np.bitwise_or.reduce(stored[FLAGS.name])))
        flagged = [
            f"Some points {WARNINGS[f]}. Their warning_flags include {f.value}." for f in raised
        ]
        return (
            exponent_warnings(stored, self.thresholds)
            | {*flagged}
            | obstacles_met(self.schedule.system, stored)
        )

    def compute_replica(self, batch: Batch, threshold: int, replica: int) -> Floats:
        return self._ensemble(batch, 0).replica(replica, batch.keep_going)

    def _ensemble(self, batch: Batch, row: int) -> "Ensemble":
        values = {name: float(batch.columns[name][row]) for name in self.model.parameters}
        return Ensemble(batch.first + row, 0, self.block, 1.0, self, values)


@dataclass
class Ensemble(Replicated):
    analysis: EnsembleAnalysis
    parameters: dict[str, float]
    states: Floats = field(default_factory=lambda: np.empty(0))
    """Those that the paths went through in the last part that was simulated here."""

    @property
    def replica_time(self) -> float:
        return self.analysis.schedule.replica_time

    @property
    def replica_length(self) -> int:
        return self.analysis.schedule.replica_length

    @property
    def catalogues(self) -> tuple[int, int]:
        return len(self.analysis.thresholds), PATHS

    def _seconds(self, time: float) -> float:
        return self.analysis.schedule.seconds(time)

    def _run(
        self, time: float, seed: np.random.SeedSequence, keep_going: KeepGoing, catalogues: Floats
    ) -> Floats:
        from gyrescan.kernels.generated.run import simulate

        schedule = self.analysis.schedule
        outcome = simulate(schedule, self.parameters, time, seed, keep_going, catalogues)
        self.states = outcome.states
        return outcome.packed()
