"""What every analysis of simulated events stores, whatever the model."""

from collections.abc import Mapping

from gyrescan.kernels.events.variables import EVENT_VARIABLES, SIZE_BINS, event_axes
from gyrescan.scans.analyses.analysis import Analysis
from gyrescan.scans.analyses.units import EXCURSION_TIME, THRESHOLD
from gyrescan.scans.measures.exponents.variables import EXPONENT_VARIABLES
from gyrescan.scans.models.model import Model
from gyrescan.scans.specification.blocks import Excursions
from gyrescan.scans.specification.values import listed
from gyrescan.scans.storage.variables import Axis, Variable, axis, variable

Described = Mapping[str, tuple[tuple[str, ...], str]]
"""The dimensions and the long name of each variable."""


class EventAnalysis(Analysis):
    name, simulates = "excursions", True

    def __init__(self, model: Model, block: Excursions) -> None:
        self.model, self.block = model, block
        self.thresholds, self.edges = listed(block.thresholds), listed(block.duration_edges)
        self.coordinates = event_axes(self.thresholds, self.edges, block.phases)

    def axes(self) -> list[Axis]:
        time = {"units": self.block.time_unit}
        attributes = {"threshold": {"units": self.block.threshold_unit}, "event_phase": {}}
        return [
            axis(name, *described, **attributes.get(name, time))
            for name, described in self.coordinates.items()
        ]

    def _event_variables(self, by_threshold: Described, by_point: Described) -> list[Variable]:
        """With those that a model adds."""
        lengths = {name: len(values) for name, (_, values) in self.coordinates.items()}
        lengths |= {"size_bin": SIZE_BINS, "size_edge": SIZE_BINS + 1}
        every = {"step": ((), "finest time step"), **EVENT_VARIABLES, **by_threshold}
        if self.block.exponents:
            every |= {name: ((), text) for name, text in EXPONENT_VARIABLES.items()}
        table = {name: (("threshold", *along), text) for name, (along, text) in every.items()}
        return [EXCURSION_TIME, THRESHOLD] + [
            variable(
                name,
                long_name,
                {dimension: lengths[dimension] for dimension in dimensions},
                "int64" if name.endswith("_count") else "float64",
            )
            for name, (dimensions, long_name) in {**table, **by_point}.items()
        ]
