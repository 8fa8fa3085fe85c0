"""What an instrument would record of a model."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.analyses.fit.measurement import RecordLayout
from gyrescan.scans.models.simulators.simulator import Simulated, Simulator, Stepping
from gyrescan.scans.specification.fit import FINER, PIECES, SUBSTEP_RANGE, Fit


class Recorder:
    def __init__(self, simulator: Simulator, fit: Fit, share: float = 1) -> None:
        """``share`` is the part of the recording's length to simulate."""
        self.simulator, self.fit = simulator, fit
        self.layout = RecordLayout(fit.protocol.parts, fit.protocol.step, share)
        self._filters = fit.protocol.preparation, fit.protocol.thresholds

    @np.errstate(all="ignore")
    def run(
        self,
        point: Mapping[str, float],
        instrument: Mapping[str, float],
        seed: np.random.SeedSequence,
        keep_going: Callable[[], object] = lambda: True,
    ) -> Simulated | None:
        """A record with the recording's filters and gaps, or None if the paths break down."""
        fit, protocol, samples = self.fit, self.fit.protocol, self.layout.samples
        own, other = seed.spawn(2)
        generator = np.random.Generator(np.random.SFC64(other))
        response = instrument.get("response_time", 0) / protocol.step
        finer = FINER if response else 1
        lead = min(math.ceil(10 * response), self.layout.piece)  # for the response to settle
        substeps, drawn = 1, {}
        if self.simulator.stepwise:  # a varying step lets the fit extrapolate to a step of zero
            substeps = max(round(fit.substeps * SUBSTEP_RANGE ** generator.random() / finer), 1)
            drawn = {"substeps": substeps * finer}
        stepping = Stepping(protocol.step / finer, fit.method, substeps, fit.settling)
        length = (self.layout.piece + lead) * finer
        if not (found := self.simulator.record(point, stepping, length, own, keep_going)):
            return None
        pieces = found.values.reshape(PIECES, length)
        if response:
            pieces = _responded(pieces, response * finer)[:, lead * finer :: finer]
        values = pieces.ravel()[:samples]
        if protocol.derivative:  # the model is that of the derivative
            values = (np.cumsum(values) - values / 2) * protocol.step
        if noise := instrument.get("noise"):
            values += noise * generator.standard_normal(samples, np.float32).astype(float)
        if offset := instrument.get("offset"):
            values += offset
        return Simulated(self.layout.prepared(values, *self._filters), {**found.results, **drawn})


def _responded(rows: Floats, time: float) -> Floats:
    """A first-order low-pass filter, exact for straight lines between the samples.

    ``time`` is its time constant, in samples.
    """
    from scipy.signal import lfilter

    rise = -math.expm1(-1 / time)
    weights = [1 - time * rise, time * rise - (1 - rise)]
    start = (1 - weights[0]) * rows[:, :1]
    return np.asarray(lfilter(weights, [1, rise - 1], rows, zi=start)[0])
