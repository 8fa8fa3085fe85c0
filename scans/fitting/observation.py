"""Measuring a recording, in a way that is chosen from its own scales."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.amounts import counted
from gyrescan.scans.analyses.fit.measurement import RecordLayout, statistics
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.data.recording import Recording, traces_of
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError
from gyrescan.scans.fitting.options import FitOptions
from gyrescan.scans.measures.avalanches.detection import detect
from gyrescan.scans.measures.avalanches.options import Joining
from gyrescan.scans.options import Chosen
from gyrescan.scans.specification import fit
from gyrescan.scans.specification.fit import Part, Protocol

FEWEST_EVENTS, FEWEST_MEMORIES = 60, 100
_SHORTEST_EVENT = 4  # samples
_BIN_EVENTS, _MOST_BINS, _MOST_LAGS = 30, 5, 7


class Observation(NamedTuple):
    protocol: Protocol
    statistics: Floats
    values: Floats
    """Filtered, with gaps, and laid end to end."""
    deviation: float
    correlation_time: float


def observe(recordings: Sequence[Recording], chosen: Chosen, blurred: bool = False) -> Observation:
    """``blurred`` statistics ignore what is as small as a step: no integrator is right there."""
    traces, preparation, given = (
        traces_of(recordings),
        chosen[Preparation],
        chosen[FitOptions].threshold,
    )
    source, step = traces[0].source, traces[0].step
    if any(abs(each.step / step - 1) > 1e-4 for each in traces):
        raise InputError("have different steps; fit them one at a time", "signal")
    _check_length(sum(map(len, traces)), source)
    raw = [part for trace in traces for part in _even_parts(trace)]
    _check_length(sum(map(len, raw)), source)
    parts = _parts(raw, source)
    filters = Protocol.filters(preparation) | {"merge": chosen[Joining].merge}
    provisional = {"levels": [{"threshold": 0, "durations": [1]}], "lags": [1], "scale": 1}
    Protocol.parse({"step": step, "parts": parts} | filters | provisional)

    layout = RecordLayout(parts, step)
    values = layout.prepared(np.concatenate(raw), preparation, given or [0.0])
    present = values[np.isfinite(values)]
    _check_length(len(present), source)
    if not np.ptp(present) > 1e-12 * abs(present).max():
        raise InputError("is constant, so there is nothing to fit", source)
    mean, (low, high) = present.mean(), np.quantile(present, [0.01, 0.9])
    spread = abs(present - mean).mean()
    floored = abs(low) <= (max(high, mean) - low) / 10
    thresholds = given or [mean / 2 if floored else mean]
    levels = [_level(values, step, float(each), chosen[Joining], source) for each in thresholds]
    memory = _correlation_samples(values, mean)
    if len(present) < FEWEST_MEMORIES * memory:
        raise InputError(
            f"lasts {len(present) / memory:.0f} of its correlation times, and a fit needs "
            f"{FEWEST_MEMORIES}; record for longer, or remove a drift with --baseline-window",
            source,
        )
    height = abs(present - (0 if floored else low)).mean()
    longest = max(3 * memory, 8)
    count = min(round(np.log(longest) / np.log(2.5)) + 1, _MOST_LAGS)
    protocol = Protocol.parse(
        {"step": step, "parts": parts, "levels": levels, "scale": float(spread)}
        | {"lags": np.unique(np.geomspace(1, longest, count).round()).tolist()}
        | {"depth": None if floored else float((mean - low) / spread)}
        | {"blur": float(min(np.nanmean((np.diff(values) / height) ** 2), 1)) * blurred}
        | filters
    )
    measured = statistics(values, layout, protocol)
    if not np.isfinite(measured).all():
        raise InputError("has too few runs of samples without a gap to be fitted", source)
    deviation = spread * (present / spread).std()  # whose squares cannot overflow
    return Observation(protocol, measured, values, float(deviation), memory * step)


def _check_length(samples: int, source: str) -> None:
    if samples > fit.MOST_SAMPLES:
        limit = f"over a fit's limit of {fit.MOST_SAMPLES:,}; fit a part, or every nth sample"
        raise InputError(f"has {samples:,} samples, {limit}", source)
    if samples < fit.FEWEST_SAMPLES:
        needs = f"a fit needs {fit.FEWEST_SAMPLES:,}, and {FEWEST_EVENTS} events"
        raise InputError(f"is too short, with {counted(samples, 'sample')}: {needs}", source)


def _even_parts(recording: Trace) -> Iterator[Floats]:
    """A short gap is filled with NaN, and a long one starts a new part."""
    values = recording.read(0, len(recording))
    values = np.where(np.isfinite(values), values, np.nan)
    if recording.times is None:
        yield values
        return
    present = np.flatnonzero(np.isfinite(values))
    steps = np.diff(recording.time(present)) / recording.step
    whole = steps.round().astype(np.int64)
    if (whole == 0).any() or np.mean(abs(steps - whole) > 0.1) > 0.01:
        mend = "give --dt and --time-format ignore if they are evenly spaced in truth"
        raise InputError(f"has uneven times, which a fit cannot simulate; {mend}", recording.source)
    longest = len(values) // (4 * max(int((whole > 1).sum()), 1)) + 2
    places = np.append(0, whole.cumsum())
    for part in np.split(np.arange(len(present)), np.flatnonzero(whole > longest) + 1):
        if len(part):
            even = np.full(places[part[-1]] - places[part[0]] + 1, np.nan)
            even[places[part] - places[part[0]]] = values[present[part]]
            yield even


def _parts(raw: Sequence[Floats], source: str) -> list[Part]:
    gaps = [np.flatnonzero(np.diff(np.isnan(each), prepend=False, append=False)) for each in raw]
    if len(raw) > fit.MOST_PARTS or sum(map(len, gaps)) > 2 * fit.MOST_GAPS:
        limits = f"{fit.MOST_GAPS:,} gaps or {fit.MOST_PARTS:,} separate parts"
        raise InputError(f"has over {limits}, which is a fit's limit", source)
    return [
        Part(samples=len(each), gaps=edges.tolist()) for each, edges in zip(raw, gaps, strict=True)
    ]


def _level(
    values: Floats, step: float, threshold: float, options: Joining, source: str
) -> dict[str, Any]:
    shortest = max(options.min_duration, _SHORTEST_EVENT * step)
    (found,) = detect(Trace("", values, step), [threshold], shortest, options.merge)
    if len(durations := np.sort(found.duration)) < FEWEST_EVENTS:
        raise InputError(
            f"has too few events to fit: {len(durations)} above {threshold:.3g} that last "
            f"{shortest:.3g} or more, where {FEWEST_EVENTS} are needed. Record for longer, or "
            "check --threshold, --invert and --baseline",
            source,
        )
    last = durations[-max(_BIN_EVENTS, len(durations) // 30) :][:2].mean()
    bins = min(_MOST_BINS, len(durations) // (2 * _BIN_EVENTS) + 1, 1 + np.log2(last / shortest))
    return {"threshold": threshold, "durations": np.geomspace(shortest, last, int(bins)).tolist()}


def _correlation_samples(values: Floats, mean: float) -> float:
    """Where the autocorrelation has fallen by e from the first lag, which white noise spares."""
    centred = np.nan_to_num(values - mean)
    size = fft.next_fast_len(2 * len(values), real=True)
    power = abs(fft.rfft(centred / abs(centred).max(), size)) ** 2
    correlation = fft.irfft(power, size)[1 : len(values)]
    if correlation[0] <= 0:
        return 1.0
    after = int(np.argmax(correlation < (level := correlation[0] / np.e)))
    return float(np.interp(level, correlation[[after, after - 1]], [after, after - 1]) + 1)
