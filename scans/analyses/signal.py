"""Measures of a record that is simulated at each point, such as its spectrum.

The record is apart from the simulation of the events, so asking for one changes none of their bits.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.analysis import Analysis, Assessment, Batch
from gyrescan.scans.analyses.units import EXCURSION_TIME, THRESHOLD
from gyrescan.scans.data.options import Preparation, Reading
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.measure import Axes
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.simulators.simulator import Stepping
from gyrescan.scans.models.subject import Points
from gyrescan.scans.options import Blocks, Chosen
from gyrescan.scans.specification.blocks import Excursions
from gyrescan.scans.specification.values import listed
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Axis, Variable, axis, variable

if TYPE_CHECKING:
    import xarray as xr

_POINT_SECONDS = 0.03
_STREAM = 2**31  # in the place of a threshold's index, so that no replica has the same seed


class SignalAnalysis(Analysis):
    """One table of an ``excursions`` block. Its times are in the block's ``time_unit``."""

    simulates = True

    def __init__(self, model: Model, block: Excursions, key: str) -> None:
        self.name, self._model, self._block, self._table = key, model, block, block.recorded[key]
        self._step = self._table.step or block.sample_step
        self._samples = math.ceil(self._table.samples / PATHS)
        self._span = PATHS * self._samples * self._step
        self._measure = self._table.measures[-1]

    def variables(self) -> list[Variable]:
        lengths = {name: np.size(values) for name, (_, values) in self._axes.items()}
        lengths["threshold"] = len(listed(self._block.thresholds))
        return [
            variable(
                name,
                text,
                {each: lengths[each] for each in along},
                "int64" if name.endswith("_count") else "float64",
            )
            for name, (along, text) in self._measure.variables(self._chosen(1)).items()
        ]

    def axes(self) -> list[Axis]:
        return [
            axis(name, text, np.asarray(values), time_unit=self._block.time_unit)
            for name, (text, values) in self._axes.items()
        ]

    def assess(self, pilot: Points) -> Assessment:
        for name in {*self._axes, *(each.name for each in self.variables())} & pilot.keys():
            problem = f"stores {name}, which is also a parameter; give that another name"
            raise InputError(problem, f"excursions.{self.name}")
        stepping, samples = self._stepping(1), PATHS * self._samples
        steps = (samples + PATHS * stepping.burn_in / self._step) * stepping.substeps
        seconds = _POINT_SECONDS + samples * self._table.sample_seconds
        seconds += self._model.simulator.record_seconds(stepping.method, samples, steps)
        return Assessment(seconds, seconds)

    def compute(self, batch: Batch) -> Columns:
        known = batch.columns
        columns = {each.name: each.missing(len(known["status"])) for each in self.variables()}
        for row in batch.in_turns(_simulated(known).tolist(), columns):
            point = {name: float(known[name][row]) for name in self._model.parameters}
            seed = np.random.SeedSequence(
                self._block.seed, spawn_key=(batch.first + row, _STREAM, 0)
            )
            stepping = self._stepping(unit := float(known[EXCURSION_TIME.name][row]))
            batch.keep_going()
            record = self._model.simulator.record(
                point, stepping, self._samples, seed, batch.keep_going
            )
            if record is not None:
                found = self._measured(record.values, float(known[THRESHOLD.name][row]))
                for name, values in columns.items():
                    values[row] = found[name] / unit if name in self._table.rates else found[name]
        batch.warnings |= self.warnings(known | columns)
        return columns

    def warnings(self, stored: Columns) -> set[str]:
        own = {each.name: stored[each.name][_simulated(stored)] for each in self.variables()}
        return {*self._table.warnings(own, self._span / self._model.simulator.record_paths)}

    @cached_property
    def _axes(self) -> Axes:
        return self._measure.axes(self._chosen(1))

    def _chosen(self, threshold_unit: float) -> Chosen:
        own = (block for each in self._table.measures for block in each.blocks)
        blocks: Blocks = [Reading, Preparation, *own]
        thresholds = listed(self._block.thresholds) * threshold_unit
        options = self._table.options(thresholds, self._model.simulator)
        shared = self._measure.shared(Chosen.of(blocks, options), self._step, self._span)
        return Chosen.of(blocks, options | shared)

    def _stepping(self, time_unit: float) -> Stepping:
        """Equations are integrated at least as finely as they are for the events."""
        block = self._block
        substeps = math.ceil((block.substeps or 1) * self._step / block.sample_step * (1 - 1e-9))
        settling = max(self._span / PATHS / 10, 2 * float(listed(block.duration_edges)[-1]))
        return Stepping(self._step * time_unit, block.method, substeps, block.burn_in or settling)

    def _measured(self, values: Floats, threshold_unit: float) -> "xr.Dataset":
        from gyrescan.scans.data.recording import Recording
        from gyrescan.scans.data.sampled import SampledData
        from gyrescan.scans.data.trace import Trace
        from gyrescan.scans.measures.running import measured

        paths = np.split(values, self._model.simulator.record_paths)
        data = SampledData([Recording((Trace("record", each, self._step),)) for each in paths])
        return measured(data, self._table.measures, self._chosen(threshold_unit)).dataset


def _simulated(columns: Columns) -> Integers:
    """The rows whose events could be simulated."""
    return np.flatnonzero(~np.isin(columns["status"], (Status.UNSTABLE, Status.FAILED)))
