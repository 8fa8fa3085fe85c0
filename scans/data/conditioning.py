"""From what was recorded to what is compared with the threshold.

In order: smoothing and the derivative, the baseline, then the sign and the scale. All of it is
symmetric in time, since a one-sided filter would itself skew the events.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.samples import BLOCK, Computed, blocks, spooled
from gyrescan.scans.formats.times.clock import GAP

_REACH = 4  # widths, at which the Gaussian is cut
_HELD = 2**23  # samples, beyond which a signal is computed again each time rather than kept
_LONGEST_GRID = 2**25
_DOUBLE = float(np.finfo(float).eps)


def _derived(trace: Trace, compute: Callable[[int, int], Floats]) -> Trace:
    samples = Computed(len(trace), compute)
    return replace(trace, samples=samples[:] if len(samples) <= _HELD else samples)


def conditioned(trace: Trace, options: Preparation, thresholds: Sequence[float] = ()) -> Trace:
    """A value that only rounding parts from one of the ``thresholds`` is put on it."""
    if options.smooth or options.derivative:
        trace = _filtered(trace, options.smooth, options.derivative)
    gain = -options.scale if options.invert else options.scale
    is_rounded = trace.is_scaled or trace.precision or options.smooth or options.derivative
    if options.baseline == 0 and options.baseline_window is None and gain == 1 and not is_rounded:
        return trace
    knots, levels = _baseline(trace, options)

    def compute(first: int, stop: int) -> Floats:
        level = levels[0]
        if len(knots) > 1:
            level = np.interp(trace.time(np.arange(first, stop)), knots, levels)
        values = np.asarray(gain * (trace.read(first, stop) - level))
        # In decimals 0.1 × 3 is 0.3, and so no event, but in doubles it is a little more.
        for threshold in dict.fromkeys(thresholds):
            stored = abs(threshold + gain * level)
            error = 1e-13 * abs(threshold) + trace.precision / 2 * stored
            error += 4 * _DOUBLE * abs(gain) * (abs(level) + abs(trace.offset))
            values[(values >= threshold - error) & (values <= threshold + error)] = threshold
        return values

    return _derived(trace, compute)


def _baseline(trace: Trace, options: Preparation) -> tuple[Floats, Floats]:
    """Times and levels, between which the baseline is straight."""
    window, count = options.baseline_window, 1
    if window is None and options.baseline != "median":
        return np.zeros(1), np.array([options.baseline])
    if window is not None:
        if window < 10 * trace.step:
            message = f"must span at least 10 samples, which are {trace.step:g} apart"
            raise InputError(message, "baseline_window")
        count = max(round(len(trace) * trace.step / window), 1)
    knots, levels = [], []
    for first, stop in itertools.pairwise(np.linspace(0, len(trace), count + 1).astype(int)):
        stride = (stop - first) // _HELD + 1  # the median of so many needs no more
        parts = (trace.read(i, min(i + BLOCK, stop)) for i in range(first, stop, BLOCK))
        values = np.concatenate([block[np.isfinite(block)][::stride].copy() for block in parts])
        if len(values):
            knots.append(trace.time(np.array([first, stop - 1])).mean())
            levels.append(np.median(values))
    return np.array(knots or [0.0]), np.array(levels or [0.0])


def _filtered(trace: Trace, width: float, derivative: bool) -> Trace:
    """Samples that the filter would need to extrapolate for, near a gap or an end, are lost."""
    step = trace.step
    if width and not step / 4 <= width <= len(trace) * step / (2 * _REACH):
        message = f"is a time, which must lie between a quarter of the step ({step:g})"
        raise InputError(f"{message} and an eighth of the record; not {width:g}", "smooth")
    reach = max(round(_REACH * width / step), 1)
    lags = np.arange(-reach, reach + 1) * step
    weights = np.exp(-0.5 * (lags / width) ** 2) if width else np.ones(3)
    # Normalised on the samples themselves, so that a straight line comes out exactly.
    weights = weights * lags / (weights @ lags**2) if derivative else weights / weights.sum()

    def compute(first: int, stop: int) -> Floats:
        return _correlate(trace.read(first - reach, stop + reach), weights)

    def compute_uneven(first: int, stop: int) -> Floats:
        assert trace.times is not None
        around = trace.time(np.array([first, stop - 1])) + np.array([-1, 1]) * (reach + 2) * step
        low, high = max(trace.index(around[0]) - 2, 0), trace.index(around[1]) + 2
        times = trace.times[low:high]
        values = trace.read(low, low + len(times))
        values = np.where(np.isfinite(values), values, np.nan)
        result = (
            _correlate_uneven(values, times, step, weights) if width else _slopes(values, times)
        )
        return result[first - low : stop - low]

    filtered = replace(trace, precision=0.0, offset=0.0)
    if trace.times is None:
        return _derived(filtered, compute)
    parts = blocks(Computed(len(trace), compute_uneven))
    return replace(filtered, samples=spooled(part for _, part in parts))


def _slopes(values: Floats, times: Floats) -> Floats:
    rise, run = values[2:] - values[:-2], times[2:] - times[:-2]
    slopes = np.full(len(values), np.nan)
    np.divide(rise, run, out=slopes[1:-1], where=(run > 0) & np.isfinite(values[1:-1]))
    return slopes


def _correlate(values: Floats, weights: Floats) -> Floats:
    """The filter's output wherever it fits inside ``values``."""
    from scipy import ndimage, signal

    inner = slice(len(weights) // 2, -(len(weights) // 2))
    missing = ~np.isfinite(values)
    values = np.where(missing, 0.0, values)
    if len(weights) < 512:
        result: Floats = ndimage.correlate1d(values, weights)[inner]
    else:
        result = signal.oaconvolve(values, weights[::-1], mode="valid")
    result[ndimage.maximum_filter1d(missing, len(weights))[inner]] = np.nan
    return result


def _correlate_uneven(values: Floats, times: Floats, step: float, weights: Floats) -> Floats:
    """Filter on an even grid, laid over a clock on which the gaps are short."""
    steps = np.diff(times)
    steps = np.where(np.isnan(np.diff(values)), np.minimum(steps, (GAP + 1) * step), steps)
    clock = np.concatenate([[0], steps.cumsum()])
    if (count := round(clock[-1] / step) + 1) > _LONGEST_GRID:
        message = "cannot span sampling rates so far apart; split the file where the rate changes"
        raise InputError(message, "smooth")
    grid = (np.arange(count) - (count - 1) / 2) * step + clock[-1] / 2
    even = np.interp(grid, clock, values, left=np.nan, right=np.nan)
    even[np.searchsorted(grid, clock[np.isnan(values)]).clip(max=count - 1)] = np.nan
    padded = np.pad(even, len(weights) // 2, constant_values=np.nan)
    return np.asarray(np.interp(clock, grid, _correlate(padded, weights)))
