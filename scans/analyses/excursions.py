"""The ``excursions`` block: simulated avalanches, with the bridge beside them.

Each threshold of each point is a `Series`. Its whole replicas are tasks of their own, and the
chunk's task simulates the short remainder and adds everything up, always in the same order.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.event_variables import EVENT_VARIABLES, LIMIT_VARIABLES
from gyrescan.kernels.extrapolation import FEWEST_THRESHOLDS, extrapolate
from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.analysis import Analysis, Assessment, Batch
from gyrescan.scans.analyses.units import threshold_units, time_units
from gyrescan.scans.errors import InputError
from gyrescan.scans.models import Model, Points
from gyrescan.scans.specification import Excursions
from gyrescan.scans.storage.replicas import ReplicasMissing
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Axis, Variable, axis, variable
from gyrescan.scans.values import listed

if TYPE_CHECKING:
    from gyrescan.scans.analyses.series import Series

SIZE_BINS = 40
SERIES_SECONDS = 6e-4
"""What a series costs beside its simulation."""

COARSE = (
    "The step is too coarse for the threshold or the shortest bin at some points, which merges "
    "events and biases their statistics. Use a shorter excursions.step, or leave it out."
)
SKIPPED = "Some points were not simulated, and have the status failed: {}."


class ExcursionAnalysis(Analysis):
    name = "excursions"

    def __init__(self, model: Model, block: Excursions) -> None:
        self.model, self.block = model, block
        self.thresholds, self.edges = listed(block.thresholds), listed(block.duration_edges)
        self.phases = (np.arange(block.phases) + 0.5) / block.phases
        self.extrapolates = model.planar and len(self.thresholds) >= FEWEST_THRESHOLDS

    def variables(self) -> list[Variable]:
        lengths = {
            "threshold": len(self.thresholds),
            "duration_bin": len(self.edges) - 1,
            "event_phase": len(self.phases),
            "size_bin": SIZE_BINS,
            "size_edge": SIZE_BINS + 1,
        }
        by_bin = ("threshold", "duration_bin")
        table = {
            "excursion_time_unit": ((), "absolute time for one unit of duration_bin"),
            "threshold_unit": ((), "absolute v for one unit of threshold"),
            "step": (("threshold",), "finest time step"),
            "size_edges": (("threshold", "size_edge"), "edges of the size bins"),
            **{
                name: (("threshold", *dimensions), long_name)
                for name, (dimensions, long_name) in EVENT_VARIABLES.items()
            },
            "bin_bridge_skewness": (by_bin, "skewness of the bridge at the mean duration"),
            "bin_bridge_shape": ((*by_bin, "event_phase"), "bridge shape at the mean duration"),
            **(LIMIT_VARIABLES if self.extrapolates else {}),
        }
        return [
            variable(
                name,
                long_name,
                {dimension: lengths[dimension] for dimension in dimensions},
                "int64" if name.endswith("_count") else "float64",
            )
            for name, (dimensions, long_name) in table.items()
        ]

    def axes(self) -> list[Axis]:
        centres, unit = np.sqrt(self.edges[:-1] * self.edges[1:]), self.block.time_unit
        return [
            axis("threshold", "threshold", self.thresholds, units=self.block.threshold_unit),
            axis("duration_bin", "geometric centre of the duration bin", centres, units=unit),
            axis("duration_edge", "edge of the duration bins", self.edges, units=unit),
            axis("event_phase", "centre of the slice of time over duration", self.phases),
        ]

    def assess(self, pilot: Points) -> Assessment:
        # Enough points to meet the dear ones, and few enough series to answer at once.
        few = {
            name: values[: max(1024 // len(self.thresholds), 32)] for name, values in pilot.items()
        }
        count = len(self.model.arguments(few)[0])
        every = [series for _, group in self._series(0, few) for series in group]
        for series in every:
            if fault := series.fault:
                point = ", ".join(
                    f"{name} = {values[series.point]:g}" for name, values in few.items()
                )
                raise InputError(f"{fault.message} (at {point})", f"excursions.{fault.field}")
        return Assessment(
            seconds=sum(each.seconds + SERIES_SECONDS for each in every) / count,
            chunk_seconds=sum(each.remainder_seconds + SERIES_SECONDS for each in every) / count,
            replica_bytes=sum(each.replica_bytes for each in every) / count,
            warnings=frozenset(COARSE for each in every if each.coarse),
        )

    def compute(self, batch: Batch) -> Columns:
        from gyrescan.kernels.statistics import event_statistics

        assert batch.replicas
        status = batch.columns["status"]
        points = []
        for row, group in self._series(batch.first, batch.columns):
            batch.warnings |= _warnings(group)
            if any(series.fault for series in group):
                status[row] = Status.FAILED
            else:
                points.append((row, group))
        backlogs = [each.backlog(batch.replicas) for _, group in points for each in group]
        if any(backlog.missing for backlog in backlogs):
            raise ReplicasMissing([each for each in backlogs if each.missing or each.stored])

        columns = {each.name: each.missing(len(status)) for each in self.variables()}
        columns["excursion_time_unit"], columns["threshold_unit"] = self._units(batch.columns)
        for row, group in points:
            statistics = [
                event_statistics(series.total(batch.replicas, batch.keep_going), series.binning)
                | {"step": np.array(series.step), "size_edges": series.binning.size_edges}
                for series in group
            ]
            for name in statistics[0]:
                columns[name][row] = [each[name] for each in statistics]
            if self.extrapolates:
                thresholds = [series.threshold for series in group]
                for name, values in extrapolate(thresholds, statistics).items():
                    columns[name][row] = values
        return columns | self._bridges(batch.columns, columns["mean_duration"])

    def warnings(self, points: Points) -> set[str]:
        return {warning for _, group in self._series(0, points) for warning in _warnings(group)}

    def compute_replica(self, batch: Batch, series: int, replica: int) -> Floats:
        ((_, group),) = self._series(batch.first, batch.columns)
        return group[series].replica(replica, batch.keep_going)

    def _units(self, points: Points) -> tuple[Floats, Floats]:
        return (
            time_units(self.model, points, self.block.time_unit),
            threshold_units(self.model, points, self.block.threshold_unit),
        )

    def _series(self, first: int, points: Points) -> Iterator[tuple[int, list["Series"]]]:
        """The row of each stable point, with its series."""
        from gyrescan.scans.analyses.series import Series

        time_unit, threshold_unit = self._units(points)
        for row in np.flatnonzero(self.model.status(points) != Status.UNSTABLE).tolist():
            process = self.model.process(
                {name: points[name][row] for name in self.model.parameters}
            )
            unit = float(time_unit[row])
            yield (
                row,
                [
                    Series(
                        first + row,
                        index,
                        process,
                        float(threshold),
                        self.block,
                        unit,
                        self.edges * unit,
                        SIZE_BINS,
                    )
                    for index, threshold in enumerate(self.thresholds * threshold_unit[row])
                ],
            )

    def _bridges(self, points: Points, tau: Floats) -> Columns:
        kernels = self.model.kernels
        parameters = [values[:, None, None] for values in self.model.arguments(points)]
        skewness = kernels.bridge_skewness(tau, *parameters)
        tau, *parameters = (values[..., None] for values in (tau, *parameters))
        shape = kernels.bridge_shape(tau * self.phases, tau, *parameters)
        return {"bin_bridge_skewness": skewness, "bin_bridge_shape": shape}


def _warnings(group: list["Series"]) -> set[str]:
    if fault := next((series.fault for series in group if series.fault), None):
        return {SKIPPED.format(fault.summary)}
    return {COARSE for series in group if series.coarse}
