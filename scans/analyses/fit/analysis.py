"""The ``fit`` block."""

import numpy as np

from gyrescan.kernels.equations.schemes import program
from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.analysis import Analysis, Assessment, Batch
from gyrescan.scans.models.model import Points
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.fit import FINER, PIECES
from gyrescan.scans.specification.stages import stages_of
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Axis, Variable, axis, variable

_POINT_SECONDS, _MEASURE_SECONDS, _EXACT_SECONDS, _OPERATION_SECONDS = 1e-3, 2.5e-8, 3e-8, 6e-11
_OF_WRITTEN = [
    variable("entropy_rate", "entropy production rate"),
    variable("substeps", "integration steps for each sample"),
]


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
        written = _OF_WRITTEN if self.model.system else []
        return [*written, variable("statistics", "statistics of the simulated record", sizes)]

    def axes(self) -> list[Axis]:
        names = "\n".join(name for _, name in self.fit.protocol.statistics)
        numbers = np.arange(len(self.fit.observed), dtype=float)
        return [axis("statistic", "place in the attribute 'names'", numbers, names=names)]

    def assess(self, pilot: Points) -> Assessment:
        fit, finer = self.fit, FINER if "response_time" in self.instrument else 1
        sizes, shares = np.array(self.stages).T[:2]
        samples = fit.protocol.samples * np.average(shares, weights=sizes)
        simulating = samples * finer * _EXACT_SECONDS
        if self.model.system:
            steps = (samples + PIECES * fit.settling / fit.protocol.step) * 2 * fit.substeps
            compiled = program(self.model.system, fit.method)
            simulating = steps * (compiled.costs[0] + 14 * compiled.noise_count)
            simulating *= _OPERATION_SECONDS
        seconds = float(_POINT_SECONDS + samples * _MEASURE_SECONDS + simulating)
        return Assessment(seconds, seconds)

    def compute(self, batch: Batch) -> Columns:
        from gyrescan.scans.analyses.fit.measurement import statistics
        from gyrescan.scans.analyses.fit.simulation import Simulator

        points, status = batch.columns, batch.columns["status"]
        columns = {each.name: each.missing(len(status)) for each in self.variables()}
        simulator = Simulator(self.model, self.fit, self.stages[points["round"][0]].share)
        for row in np.flatnonzero(status != Status.UNSTABLE):
            batch.keep_going()
            point, instrument = (
                {name: float(points[name][row]) for name in names}
                for names in (self.model.parameters, self.instrument)
            )
            seed = np.random.SeedSequence(self.seed, spawn_key=(1, batch.first + int(row)))
            found = simulator.run(point, instrument, seed, batch.keep_going)
            measured = statistics(found.values, simulator.layout, self.fit.protocol) if found else 0
            if found and np.isfinite(measured).all():
                columns["statistics"][row] = measured
                if self.model.system:
                    columns["entropy_rate"][row], columns["substeps"][row] = found[1:]
            else:
                status[row] = Status.FAILED
        return columns
