"""The ``bridge`` block: skewness against duration, and the shapes behind it."""

import numpy as np

from gyrescan.scans.analyses.analysis import Analysis, Assessment, Batch
from gyrescan.scans.analyses.units import time_units
from gyrescan.scans.models import Model, Points
from gyrescan.scans.specification import Bridge
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Axis, Variable, axis, variable
from gyrescan.scans.values import listed


class BridgeAnalysis(Analysis):
    name = "bridge"

    def __init__(self, model: Model, block: Bridge) -> None:
        self.model, self.block = model, block
        self.durations = listed(block.durations)
        self.phases = np.linspace(0, 1, block.phases)

    def variables(self) -> list[Variable]:
        curve = {"duration": len(self.durations)}
        variables = [
            variable("bridge_time_unit", "absolute time for one unit of duration"),
            variable("bridge_skewness", "skewness of the bridge shape", curve),
        ]
        if self.block.phases:
            shapes = curve | {"phase": self.block.phases}
            variables.append(variable("bridge_shape", "mean of v along the bridge", shapes))
        return variables

    def axes(self) -> list[Axis]:
        axes = [axis("duration", "duration", self.durations, units=self.block.time_unit)]
        if self.block.phases:
            axes.append(axis("phase", "time over duration", self.phases))
        return axes

    def assess(self, pilot: Points) -> Assessment:
        costs = self.model.costs
        seconds = len(self.durations) * (costs.skewness + self.block.phases * costs.shape_sample)
        return Assessment(seconds, seconds)

    def compute(self, batch: Batch) -> Columns:
        kernels = self.model.kernels
        unit = time_units(self.model, batch.columns, self.block.time_unit)
        tau = unit[:, None] * self.durations
        parameters = [values[:, None] for values in self.model.arguments(batch.columns)]
        columns = {
            "bridge_time_unit": unit,
            "bridge_skewness": kernels.bridge_skewness(tau, *parameters),
        }
        if self.block.phases:
            tau, *parameters = (values[..., None] for values in (tau, *parameters))
            columns["bridge_shape"] = kernels.bridge_shape(tau * self.phases, tau, *parameters)
        return columns
