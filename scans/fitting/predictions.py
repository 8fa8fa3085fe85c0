"""Curves of a recording, beside those of records that are simulated from the posterior."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.events.binning import Binning
from gyrescan.kernels.events.statistics import event_statistics
from gyrescan.kernels.events.variables import centres
from gyrescan.scans.analyses.fit.measurement import events
from gyrescan.scans.analyses.fit.simulation import Recorder
from gyrescan.scans.fitting.observation import Observation
from gyrescan.scans.specification import Specification

_RECORDS, _BINS, _PHASES, _SHAPES = 60, 9, 20, 3


class Band(NamedTuple):
    x: Floats
    measured: Floats
    simulated: Floats
    """A row for each record."""


class Predictions:
    def __init__(
        self, specification: Specification, observation: Observation, last: xr.Dataset
    ) -> None:
        assert specification.fit
        self._protocol = protocol = observation.protocol
        _, table = events(observation.values, protocol.levels[0], protocol)
        durations, sizes = table["duration"], table["size"]
        edges = np.geomspace(protocol.levels[0].durations[0], np.sort(durations)[-3] * 1.01, _BINS)
        size_edges = np.geomspace(np.quantile(sizes[sizes > 0], 0.01), 1.01 * max(sizes), 2 * _BINS)
        self._binning = Binning(edges, size_edges, _PHASES)
        low, high = np.nanquantile(observation.values, [0, 0.9995])
        self._levels = np.linspace(low, high, 31)

        model, rows = specification.resolved_model, []
        recorder, self.example = Recorder(model.simulator, specification.fit), np.full(1, np.nan)
        for draw in range(_RECORDS):
            point, instrument = (
                {name: float(last[name][draw]) for name in names}
                for names in (model.parameters, specification.instrument_values)
            )
            if found := recorder.run(point, instrument, np.random.SeedSequence(draw)):
                self.example = found.values
                rows.append(self._measure(found.values))
        measured = self._measure(observation.values)

        def curve(name: str, x: Floats) -> Band:
            rest = [row[name] for row in rows] or [np.nan * measured[name]]
            return Band(x, measured[name], np.array(rest))

        middles = centres(edges)
        self.curves = {
            "skewness": curve("skewness_of_mean", middles),
            "durations": curve("duration_density", middles),
            "sizes": curve("size_density", centres(size_edges)),
            "values": curve("values", (self._levels[1:] + self._levels[:-1]) / 2),
        }
        names = [name for _, name in protocol.statistics]
        lags, stored = np.array(protocol.lags) * protocol.step, last["statistics"].to_numpy()
        for key, name, undo in (
            ("even", "squared change", np.exp),
            ("odd", "odd change", np.array),
        ):
            places = [names.index(f"{name} over {lag}, weight 1") for lag in protocol.lags]
            self.curves[key] = Band(
                lags, undo(observation.statistics[places]), undo(stored[:, places])
            )
        shapes = curve("mean_shape", (np.arange(_PHASES) + 0.5) / _PHASES)
        filled = np.flatnonzero(measured["event_count"] >= min(20, measured["event_count"].max()))
        self.shapes = {
            float(middles[row]): Band(shapes.x, shapes.measured[row], shapes.simulated[:, row])
            for row in filled[::-1][::2][:_SHAPES][::-1]
        }

    def _measure(self, values: Floats) -> dict[str, Floats]:
        sums, _ = events(values, self._protocol.levels[0], self._protocol, self._binning)
        found = event_statistics(sums, self._binning)
        found["mean_shape"] /= found["mean_shape"].mean(axis=1, keepdims=True)
        counts = np.histogram(values, len(self._levels) - 1, tuple(self._levels[[0, -1]]))[0]
        return found | {"values": counts / np.isfinite(values).sum() / np.diff(self._levels)}
