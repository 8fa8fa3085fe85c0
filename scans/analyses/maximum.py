"""The analysis that every scan has: the most skewed bridge, and its entropy production."""

import numpy as np

from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.analysis import Analysis, Assessment, Batch
from gyrescan.scans.models import Model, Points
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Variable, variable

NO_MAXIMUM = "No maximum of the skewness was found at some points, which have the status failed."


class MaximumAnalysis(Analysis):
    name = "maximum"

    def __init__(self, model: Model) -> None:
        self.model = model

    def variables(self) -> list[Variable]:
        return [
            variable("skewness_max", "maximal skewness of the bridge shape"),
            variable("tau_max", "duration of the most skewed bridge", all_positive=1),
            variable("entropy_rate", "entropy production rate"),
            variable("entropy_production", "entropy produced in tau_max"),
            *(
                variable(name, label.long_name, dtype="int8")
                for name, label in self.model.labels.items()
            ),
            variable(
                "status",
                "what became of the point",
                dtype="uint8",
                flag_values=[status.value for status in Status],
                flag_meanings=" ".join(status.name.lower() for status in Status),
            ),
        ]

    def assess(self, pilot: Points) -> Assessment:
        stable = self.model.status(pilot) != Status.UNSTABLE
        warning = f"Nearly all points are unstable. Stable means {self.model.stable_when}."
        seconds = self.model.costs.maximum
        return Assessment(seconds, seconds, warnings=frozenset(() if stable.any() else [warning]))

    def compute(self, batch: Batch) -> Columns:
        model, points = self.model, batch.columns
        status = model.status(points)
        tau_max, skewness_max = model.kernels.max_skewness(*model.arguments(points))
        entropy_rate = model.kernels.entropy_rate(*model.arguments(points))
        with np.errstate(over="ignore", invalid="ignore"):
            production = np.where(status == Status.EQUILIBRIUM, 0.0, entropy_rate * tau_max)
        if (lost := (status == Status.OK) & np.isnan(skewness_max)).any():
            status[lost] = Status.FAILED
            batch.warnings.add(NO_MAXIMUM)
        return {
            "skewness_max": skewness_max,
            "tau_max": tau_max,
            "entropy_rate": entropy_rate,
            "entropy_production": production,
            "status": status,
        } | {name: label.compute(points) for name, label in model.labels.items()}
