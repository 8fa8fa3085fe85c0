"""The most skewed bridge, and its entropy production."""

import numpy as np

from gyrescan.kernels.closed_form.maximum import entropy_produced
from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.analysis import Analysis, Assessment, Batch
from gyrescan.scans.models.closed_form import ClosedForm
from gyrescan.scans.models.subject import Points
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Variable, variable

NO_MAXIMUM = "No maximum of the skewness was found at some points, which have the status failed."


class MaximumAnalysis(Analysis):
    name, leads = "maximum", True

    def __init__(self, exact: ClosedForm) -> None:
        self.exact = exact

    def variables(self) -> list[Variable]:
        return [
            variable("skewness_max", "maximal skewness of the bridge shape"),
            variable("tau_max", "duration of the most skewed bridge", all_positive=1),
            variable("entropy_rate", "entropy production rate"),
            variable("entropy_production", "entropy produced in tau_max"),
        ]

    def assess(self, pilot: Points) -> Assessment:
        return Assessment(self.exact.maximum_seconds, self.exact.maximum_seconds)

    def compute(self, batch: Batch) -> Columns:
        points, status = batch.columns, batch.columns["status"]
        tau_max, skewness_max = self.exact.maximum(points)
        entropy_rate = self.exact.entropy_rate(points)
        if (lost := (status == Status.OK) & np.isnan(skewness_max)).any():
            status[lost] = Status.FAILED
            batch.warnings.add(NO_MAXIMUM)
        return {
            "skewness_max": skewness_max,
            "tau_max": tau_max,
            "entropy_rate": entropy_rate,
            "entropy_production": entropy_produced(entropy_rate, tau_max),
        }
