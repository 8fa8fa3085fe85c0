"""From what was recorded to what is compared with the threshold.

In order: smoothing and the derivative, the baseline, then the sign and the scale. All of it is
symmetric in time, since a one-sided filter would itself skew the events.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.data.noise import noise_below, resting_level, typical_values
from gyrescan.scans.data.options import Options
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.samples import BLOCK, Computed, blocks, spooled
from gyrescan.scans.formats.times.clock import GAP

_REACH = 4  # widths, at which the Gaussian is cut
_HELD = 2**23  # samples, beyond which a signal is computed again each time rather than kept
_LONGEST_GRID = 2**25
_DOUBLE = float(np.finfo(float).eps)


def _derived(recording: Trace, compute: Callable[[int, int], Floats]) -> Trace:
    samples = Computed(len(recording), compute)
    return replace(recording, samples=samples[:] if len(samples) <= _HELD else samples)


def conditioned(recording: Trace, options: Options) -> Trace:
    if options.smooth or options.derivative:
        recording = _filtered(recording, options.smooth, options.derivative)
    gain = -options.scale if options.invert else options.scale
    is_rounded = recording.is_scaled or recording.precision or options.smooth or options.derivative
    if options.baseline == 0 and options.baseline_window is None and gain == 1 and not is_rounded:
        return recording
    knots, levels = _baseline(recording, options)

    def compute(first: int, stop: int) -> Floats:
        level = levels[0]
        if len(knots) > 1:
            level = np.interp(recording.time(np.arange(first, stop)), knots, levels)
        values = np.asarray(gain * (recording.read(first, stop) - level))
        # In decimals 0.1 × 3 is 0.3, and so no event, but in doubles it is a little more.
        for threshold in dict.fromkeys([*options.threshold, *options.floors]):
            stored = abs(threshold + gain * level)
            error = 1e-13 * abs(threshold) + recording.precision / 2 * stored
            error += 4 * _DOUBLE * abs(gain) * (abs(level) + abs(recording.offset))
            values[(values >= threshold - error) & (values <= threshold + error)] = threshold
        return values

    return _derived(recording, compute)


def in_signal_units(options: Options, recordings: Sequence[Trace]) -> tuple[Options, float, float]:
    """Options whose thresholds were multiples of the noise, the resting level, and the noise."""
    values = typical_values(recordings)
    rest = resting_level(values) if len(values) > 1 else 0.0
    noise = noise_below(values, rest) if len(values) > 1 else 0.0
    if not noise > 1e-9 * np.abs(values).max(initial=0):
        message = "the signal has no noise below its resting level; give thresholds in its own unit"
        raise InputError(message, "threshold_unit")
    digits = 2 - math.floor(math.log10(noise))  # more are not known, and could not be typed again
    threshold, floors = (
        [round(rest + noise * k, digits) for k in each]
        for each in (options.threshold, options.floors)
    )
    if len({*threshold}) < len(threshold):
        raise InputError("has values under a hundredth of the noise apart", "threshold")
    levels = {"threshold": threshold, "end_threshold": options.end_threshold and floors}
    return options.model_copy(update=levels | {"threshold_unit": "absolute"}), rest, noise


def _baseline(recording: Trace, options: Options) -> tuple[Floats, Floats]:
    """Times and levels, between which the baseline is straight."""
    window, count = options.baseline_window, 1
    if window is None and options.baseline != "median":
        return np.zeros(1), np.array([options.baseline])
    if window is not None:
        if window < 10 * recording.step:
            message = f"must span at least 10 samples, which are {recording.step:g} apart"
            raise InputError(message, "baseline_window")
        count = max(round(len(recording) * recording.step / window), 1)
    knots, levels = [], []
    for first, stop in itertools.pairwise(np.linspace(0, len(recording), count + 1).astype(int)):
        stride = (stop - first) // _HELD + 1  # the median of so many needs no more
        parts = (recording.read(i, min(i + BLOCK, stop)) for i in range(first, stop, BLOCK))
        values = np.concatenate([block[np.isfinite(block)][::stride].copy() for block in parts])
        if len(values):
            knots.append(recording.time(np.array([first, stop - 1])).mean())
            levels.append(np.median(values))
    return np.array(knots or [0.0]), np.array(levels or [0.0])


def _filtered(recording: Trace, width: float, derivative: bool) -> Trace:
    """Samples that the filter would need to extrapolate for, near a gap or an end, are lost."""
    step = recording.step
    if width and not step / 4 <= width <= len(recording) * step / (2 * _REACH):
        message = f"is a time, which must lie between a quarter of the step ({step:g})"
        raise InputError(f"{message} and an eighth of the record; not {width:g}", "smooth")
    reach = max(round(_REACH * width / step), 1)
    lags = np.arange(-reach, reach + 1) * step
    weights = np.exp(-0.5 * (lags / width) ** 2) if width else np.ones(3)
    # Normalised on the samples themselves, so that a straight line comes out exactly.
    weights = weights * lags / (weights @ lags**2) if derivative else weights / weights.sum()

    def compute(first: int, stop: int) -> Floats:
        return _correlate(recording.read(first - reach, stop + reach), weights)

    def compute_uneven(first: int, stop: int) -> Floats:
        assert recording.times is not None
        around = (
            recording.time(np.array([first, stop - 1])) + np.array([-1, 1]) * (reach + 2) * step
        )
        low, high = max(recording.index(around[0]) - 2, 0), recording.index(around[1]) + 2
        times = recording.times[low:high]
        values = recording.read(low, low + len(times))
        values = np.where(np.isfinite(values), values, np.nan)
        result = (
            _correlate_uneven(values, times, step, weights) if width else _slopes(values, times)
        )
        return result[first - low : stop - low]

    filtered = replace(recording, precision=0.0, offset=0.0)
    if recording.times is None:
        return _derived(filtered, compute)
    parts = blocks(Computed(len(recording), compute_uneven))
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
