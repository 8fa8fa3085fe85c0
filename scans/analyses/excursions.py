"""The ``excursions`` block: simulated avalanches, with the bridge beside them.

Each threshold of each point is a `Simulation`. Its whole replicas are tasks of their own, and the
chunk's task simulates the short remainder and adds everything up, always in the same order.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.events.binning import empty_sums
from gyrescan.kernels.events.extrapolation import FEWEST_THRESHOLDS, extrapolate
from gyrescan.kernels.events.variables import EVENT_VARIABLES, LIMIT_VARIABLES
from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.analysis import Assessment, Batch
from gyrescan.scans.analyses.events import EventAnalysis
from gyrescan.scans.analyses.exponents import Sample, exponent_warnings, fitting_seconds
from gyrescan.scans.analyses.replicated import require_replicas
from gyrescan.scans.analyses.units import EXCURSION_TIME, THRESHOLD, units
from gyrescan.scans.errors import InputError
from gyrescan.scans.models.simulators.exact import Exact
from gyrescan.scans.models.subject import Points, count_of
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Variable

if TYPE_CHECKING:
    from gyrescan.scans.analyses.exact import Simulation

OVERHEAD_SECONDS = 6e-4
"""What a simulation costs beside its steps."""

COARSE = (
    "The step is too coarse for the threshold or the shortest bin at some points, which merges "
    "events and biases their statistics. Use a shorter excursions.step, or leave it out."
)
SKIPPED = "Some points were not simulated, and have the status failed: {}."

_BRIDGES = {
    "bin_bridge_skewness": (("duration_bin",), "skewness of the bridge at the mean duration"),
    "bin_bridge_shape": (("duration_bin", "event_phase"), "bridge shape at the mean duration"),
}


class ExcursionAnalysis(EventAnalysis):
    @property
    def extrapolates(self) -> bool:
        return self.model.extrapolates and len(self.thresholds) >= FEWEST_THRESHOLDS

    def variables(self) -> list[Variable]:
        bridges = _BRIDGES if self.model.closed_form else {}
        return self._event_variables(bridges, LIMIT_VARIABLES if self.extrapolates else {})

    def assess(self, pilot: Points) -> Assessment:
        # Sample enough points to include expensive ones, but few enough to answer at once.
        few = {
            name: values[: max(1024 // len(self.thresholds), 32)] for name, values in pilot.items()
        }
        count = count_of(few)
        every = [each for _, group in self._simulations(0, few) for each in group]
        for each in every:
            if fault := each.fault:
                point = ", ".join(
                    f"{name} = {values[each.point]:g}" for name, values in few.items()
                )
                raise InputError(f"{fault.message} (at {point})", f"excursions.{fault.field}")
        overhead = OVERHEAD_SECONDS + fitting_seconds(self.block)
        return Assessment(
            seconds=sum(each.seconds + overhead for each in every) / count,
            chunk_seconds=sum(each.remainder_seconds + overhead for each in every) / count,
            replica_bytes=sum(each.stored_bytes for each in every) / count,
            warnings=frozenset(COARSE for each in every if each.coarse),
        )

    def compute(self, batch: Batch) -> Columns:
        assert batch.replicas
        status = batch.columns["status"]
        points = []
        for row, group in self._simulations(batch.first, batch.columns):
            batch.warnings |= _warnings(group)
            if any(each.fault for each in group):
                status[row] = Status.FAILED
            else:
                points.append((row, group))
        require_replicas((each for _, group in points for each in group), batch.replicas)

        columns = {each.name: each.missing(len(status)) for each in self.variables()}
        columns[EXCURSION_TIME.name], columns[THRESHOLD.name] = self._units(batch.columns)
        simulations = [(row, group, each) for row, group in points for each in group]
        for row, group, simulation in batch.in_turns(simulations, columns):
            for name, values in _statistics(simulation, batch).items():
                columns[name][row, simulation.index] = values
            if self.extrapolates and simulation is group[-1]:
                statistics = [
                    {name: columns[name][row, each.index] for name in EVENT_VARIABLES}
                    for each in group
                ]
                thresholds = [each.threshold for each in group]
                for name, values in extrapolate(thresholds, statistics).items():
                    columns[name][row] = values
        if exact := self.model.closed_form:
            tau, phases = columns["mean_duration"], self.coordinates["event_phase"][1]
            columns["bin_bridge_skewness"] = exact.skewness(batch.columns, tau)
            columns["bin_bridge_shape"] = exact.shape(batch.columns, tau, phases)
        batch.warnings |= exponent_warnings(columns, self.thresholds)
        return columns

    def warnings(self, stored: Columns) -> set[str]:
        return exponent_warnings(stored, self.thresholds) | {
            warning for _, group in self._simulations(0, stored) for warning in _warnings(group)
        }

    def compute_replica(self, batch: Batch, threshold: int, replica: int) -> Floats:
        ((_, group),) = self._simulations(batch.first, batch.columns)
        return group[threshold].replica(replica, batch.keep_going)

    def _units(self, points: Points) -> tuple[Floats, Floats]:
        return (
            units(self.model, points, self.block.time_unit),
            units(self.model, points, self.block.threshold_unit),
        )

    def _simulations(self, first: int, points: Points) -> Iterator[tuple[int, list["Simulation"]]]:
        """The row of each stable point, with a simulation for each threshold."""
        from gyrescan.scans.analyses.exact import Simulation

        simulator = self.model.simulator
        assert isinstance(simulator, Exact)
        time_unit, threshold_unit = self._units(points)
        for row in np.flatnonzero(self.model.status(points) != Status.UNSTABLE).tolist():
            process = simulator.process({name: values[row] for name, values in points.items()})
            unit, point = float(time_unit[row]), first + row
            thresholds = enumerate((self.thresholds * threshold_unit[row]).tolist())
            yield (
                row,
                [Simulation(point, i, self.block, unit, each, process) for i, each in thresholds],
            )


def _statistics(simulation: "Simulation", batch: Batch) -> dict[str, Floats]:
    from gyrescan.kernels.events.statistics import event_statistics

    assert batch.replicas
    sums, sample = empty_sums(simulation.binning), Sample(simulation, simulation.step)
    for part in simulation.parts(batch.replicas, batch.keep_going):
        sums += part.sums
        sample.add(part)
    exponents = {name: values[0] for name, values in sample.exponents(batch.keep_going).items()}
    return (
        event_statistics(sums, simulation.binning) | exponents | {"step": np.array(simulation.step)}
    )


def _warnings(group: list["Simulation"]) -> set[str]:
    if fault := next((each.fault for each in group if each.fault), None):
        return {SKIPPED.format(fault.summary)}
    return {COARSE for each in group if each.coarse}
