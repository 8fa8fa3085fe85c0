"""What an instrument would record of a model."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.schemes import program
from gyrescan.kernels.exact.paths import stationary_path
from gyrescan.kernels.generated.records import record
from gyrescan.scans.analyses.fit.measurement import RecordLayout
from gyrescan.scans.models.model import Model
from gyrescan.scans.specification.fit import FINER, PIECES, SUBSTEP_RANGE, Fit


class Simulated(NamedTuple):
    values: Floats
    """Filtered, and with gaps, as the recording is."""
    entropy_rate: float = np.nan
    substeps: int = 0
    """These two are of a written model."""


class Simulator:
    def __init__(self, model: Model, fit: Fit, share: float = 1) -> None:
        self.model, self.fit = model, fit
        self.layout = RecordLayout(fit.protocol.parts, fit.protocol.step, share)
        self._filters = fit.protocol.preparation, fit.protocol.thresholds
        self._program = model.system and program(model.system, fit.method)

    @np.errstate(all="ignore")
    def run(
        self,
        point: Mapping[str, float],
        instrument: Mapping[str, float],
        seed: np.random.SeedSequence,
        keep_going: Callable[[], object] = lambda: True,
    ) -> Simulated | None:
        """None if the paths break down."""
        protocol, samples = self.fit.protocol, self.layout.samples
        own, other = seed.spawn(2)
        generator = np.random.Generator(np.random.SFC64(other))
        response = instrument.get("response_time", 0) / protocol.step
        finer = FINER if response else 1
        lead = min(math.ceil(10 * response), self.layout.piece)  # for the response to settle
        shape = PIECES, (self.layout.piece + lead) * finer
        if not (found := self._signal(point, shape, finer, own, generator, keep_going)):
            return None
        pieces = found.values.reshape(shape)
        if response:
            pieces = _responded(pieces, response * finer)[:, lead * finer :: finer]
        values = pieces.ravel()[:samples]
        if protocol.derivative:  # the model is that of the derivative
            values = (np.cumsum(values) - values / 2) * protocol.step
        if noise := instrument.get("noise"):
            values += noise * generator.standard_normal(samples, np.float32).astype(float)
        if offset := instrument.get("offset"):
            values += offset
        return found._replace(values=self.layout.prepared(values, *self._filters))

    def _signal(
        self,
        point: Mapping[str, float],
        shape: tuple[int, int],
        finer: int,
        seed: np.random.SeedSequence,
        generator: np.random.Generator,
        keep_going: Callable[[], object],
    ) -> Simulated | None:
        fit, step = self.fit, self.fit.protocol.step / finer
        if not (self.model.system and self._program):
            try:
                x, y = stationary_path(self.model.process(point), step, math.prod(shape), seed).T
            except (ArithmeticError, ValueError):  # rates too far apart for doubles
                return None
            return Simulated(x * x + y * y)
        substeps = max(round(fit.substeps * SUBSTEP_RANGE ** generator.random() / finer), 1)
        schedule = step, substeps, math.ceil(fit.settling / step), shape[1]
        found = record(self.model.system, self._program, point, *schedule, seed, keep_going)
        return Simulated(*found, substeps * finer) if found else None


def _responded(rows: Floats, time: float) -> Floats:
    """The exact response to straight lines between the samples, with ``time`` in samples."""
    from scipy.signal import lfilter

    rise = -math.expm1(-1 / time)
    weights = [1 - time * rise, time * rise - (1 - rise)]
    start = (1 - weights[0]) * rows[:, :1]
    return np.asarray(lfilter(weights, [1, rise - 1], rows, zi=start)[0])
