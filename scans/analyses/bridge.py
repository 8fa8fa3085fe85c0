"""The ``bridge`` block: skewness against duration, and the shapes behind it."""

from gyrescan.scans.analyses.analysis import Analysis, Assessment, Batch
from gyrescan.scans.analyses.units import BRIDGE_TIME, units
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.subject import Points
from gyrescan.scans.specification.blocks import Bridge
from gyrescan.scans.specification.values import listed
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Axis, Variable, axis, variable


class BridgeAnalysis(Analysis):
    name = "bridge"

    def __init__(self, model: Model, block: Bridge) -> None:
        self.model, self.exact, self.block = model, model.exact(), block
        self.durations = listed(block.durations)
        self.phases = block.phase_values

    def variables(self) -> list[Variable]:
        curve = {"duration": len(self.durations)}
        variables = [
            BRIDGE_TIME,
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
        each = self.exact.skewness_seconds + self.block.phases * self.exact.sample_seconds
        return Assessment(len(self.durations) * each, len(self.durations) * each)

    def compute(self, batch: Batch) -> Columns:
        unit = units(self.model, batch.columns, self.block.time_unit)
        tau = unit[:, None] * self.durations
        columns = {
            BRIDGE_TIME.name: unit,
            "bridge_skewness": self.exact.skewness(batch.columns, tau),
        }
        if self.block.phases:
            columns["bridge_shape"] = self.exact.shape(batch.columns, tau, self.phases)
        return columns
