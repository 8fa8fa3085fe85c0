"""The ``fit`` block."""

import numpy as np

from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.analysis import Analysis, Assessment, Batch
from gyrescan.scans.models.subject import Points
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.fit import FINER, PIECES, SUBSTEP_RANGE
from gyrescan.scans.specification.stages import stages_of
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Axis, Variable, axis, variable

_POINT_SECONDS, _MEASURE_SECONDS = 1e-3, 2.5e-8


class RecordAnalysis(Analysis):
    name = "record"

    def __init__(self, specification: Specification) -> None:
        assert specification.fit
        assert specification.sampling
        self.model, self.fit = specification.resolved_model, specification.fit
        self.seed, self.stages = specification.sampling.seed, stages_of(specification)
        self.instrument = [*specification.instrument_values]

    def variables(self) -> list[Variable]:
        sizes = {"statistic": len(self.fit.observed)}
        found = dict(self.model.simulator.record_variables)
        if self.model.simulator.stepwise:
            found["substeps"] = "integration steps for each sample"
        statistics = variable("statistics", "statistics of the simulated record", sizes)
        return [*(variable(*each) for each in found.items()), statistics]

    def axes(self) -> list[Axis]:
        names = "\n".join(name for _, name in self.fit.protocol.statistics)
        numbers = np.arange(len(self.fit.observed), dtype=float)
        return [axis("statistic", "place in the attribute 'names'", numbers, names=names)]

    def assess(self, pilot: Points) -> Assessment:
        fit, finer = self.fit, FINER if "response_time" in self.instrument else 1
        self.model.simulator.check_range(pilot, fit.protocol.step / fit.substeps / SUBSTEP_RANGE)
        sizes, shares = np.array(self.stages).T[:2]
        samples = fit.protocol.samples * np.average(shares, weights=sizes)
        substeps = fit.substeps * SUBSTEP_RANGE**0.5  # the median of those that are drawn
        steps = (samples + PIECES * fit.settling / fit.protocol.step) * substeps
        simulating = self.model.simulator.record_seconds(fit.method, samples * finer, steps)
        seconds = float(_POINT_SECONDS + samples * _MEASURE_SECONDS + simulating)
        return Assessment(seconds, seconds)

    def compute(self, batch: Batch) -> Columns:
        from gyrescan.scans.analyses.fit.measurement import statistics
        from gyrescan.scans.analyses.fit.simulation import Recorder

        points, status = batch.columns, batch.columns["status"]
        columns = {each.name: each.missing(len(status)) for each in self.variables()}
        recorder = Recorder(self.model.simulator, self.fit, self.stages[points["round"][0]].share)
        for row in batch.in_turns(np.flatnonzero(status != Status.UNSTABLE).tolist(), columns):
            batch.keep_going()
            point, instrument = (
                {name: float(points[name][row]) for name in names}
                for names in (self.model.parameters, self.instrument)
            )
            seed = np.random.SeedSequence(self.seed, spawn_key=(1, batch.first + int(row)))
            found = recorder.run(point, instrument, seed, batch.keep_going)
            measured = statistics(found.values, recorder.layout, self.fit.protocol) if found else 0
            if found and np.isfinite(measured).all():
                columns["statistics"][row] = measured
                for name, value in found.results.items():
                    columns[name][row] = value
            else:
                status[row] = Status.FAILED
        return columns
