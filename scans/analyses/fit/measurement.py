"""From samples to the statistics of a fit. Recordings and simulations both come this way."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.kernels.events.binning import Binning
from gyrescan.kernels.statistics.lagged import deviations, means
from gyrescan.scans.data.conditioning import conditioned
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.measures.avalanches.detection import detect
from gyrescan.scans.measures.avalanches.reduction import above, reduce_events
from gyrescan.scans.specification.fit import PIECES, Level, Part, Protocol

_UNBINNED = Binning(np.array([0.0, np.inf]), np.array([0.0, np.inf]), 1)


class RecordLayout:
    """Where a record's parts, pieces and gaps lie, when its samples are laid end to end."""

    def __init__(self, parts: Sequence[Part], step: float, share: float = 1) -> None:
        """With a ``share``, only so much of the start of each part is kept."""
        self.parts, self.step = parts, step
        self.ends = np.cumsum([0, *(max(round(part.samples * share), 1) for part in parts)])
        self.samples = int(self.ends[-1])
        self.piece = -(-self.samples // PIECES)
        self.cuts = np.union1d(self.ends, np.arange(0, self.samples, self.piece))

    @cached_property
    def missing(self) -> Integers:
        """The sample after each cut is one, so that no event or filter spans the cut."""
        edges = np.zeros(self.samples + 1, np.int8)
        for part, first, stop in zip(self.parts, self.ends, self.ends[1:], strict=False):
            gaps = np.minimum(np.array(part.gaps, np.intp) + first, stop)
            np.add.at(edges, gaps, np.resize([1, -1], len(gaps)))
        return np.union1d(np.flatnonzero(edges.cumsum()), self.cuts[1:-1])

    def prepared(
        self, values: Floats, options: Preparation | None, thresholds: Sequence[float] = ()
    ) -> Floats:
        """Make the gaps in ``values``, and filter each part."""
        values[self.missing] = np.nan
        for part in np.split(values, self.ends[1:-1]) if options else ():
            assert options
            if 8 * options.smooth > len(part) * self.step:
                part[:] = np.nan
            else:
                trace = conditioned(Trace("", part, self.step), options, thresholds)
                part[:] = trace.read(0, len(part))
        return values


@np.errstate(all="ignore")
def statistics(values: Floats, layout: RecordLayout, protocol: Protocol) -> Floats:
    """In the order of `Protocol.statistics`. None has a unit, or grows with the record's length.

    Logarithms and ratios make them nearly linear in the logarithms of the parameters.
    """
    mean = deviations(values, 0.0)[0]
    spread = deviations(values, mean)[1]
    origin = 0.0 if protocol.depth is None else mean - protocol.depth * spread
    scale = deviations(values, origin)[1]
    levels, changes = means(
        values, origin, scale, protocol.blur, layout.cuts, np.array(protocol.lags)
    )
    weights = np.append(1, 2 * levels[-3:])
    squares, moduli, odd = changes.transpose(1, 0, 2)
    by_lag = [np.log(squares / weights), moduli / np.sqrt(squares * weights), odd / squares]
    return np.concatenate(
        [
            [np.log(spread / protocol.scale), np.arcsinh(np.divide(mean, spread))],
            levels[:2],
            np.log(levels[2:]),
            np.stack(by_lag, axis=1).ravel(),
            *_of_events(values, protocol),
        ]
    )


def _of_events(values: Floats, protocol: Protocol) -> Iterator[Floats]:
    share = len(values) / protocol.samples  # and the prior count of a mean, which so always exists
    for level in protocol.levels:
        _, table = events(values, level, protocol)
        duration, size, skewness = table["duration"], table["size"], table["skewness"]
        bins = np.searchsorted(level.durations[1:], duration, side="right")
        count, height, lean = (
            np.bincount(bins, each, len(level.durations))
            for each in (None, np.sqrt(size / duration / protocol.scale), np.nan_to_num(skewness))
        )
        yield from (np.sqrt(count / share), height / (count + share), lean / (count + share))


def events(
    values: Floats, level: Level, protocol: Protocol, binning: Binning = _UNBINNED
) -> tuple[Floats, dict[str, Floats]]:
    """Their sums and their table, as `analyze` finds them."""
    trace = Trace("", values, protocol.step)
    found = detect(trace, [level.threshold], level.durations[0], protocol.merge)
    return reduce_events([above(trace, found[0], level.threshold)], binning, 1)
