"""From what was recorded to what is compared with the threshold.

In order: smoothing and the derivative, the baseline, then the sign and the scale. All of it is
symmetric in time, since a one-sided filter would itself skew the events.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError
from gyrescan.scans.signals.options import Options
from gyrescan.scans.signals.recording import BLOCK, GAP, Recording

_REACH = 4  # widths, at which the Gaussian is cut
_HELD = 2**23  # samples, beyond which a signal is computed again each time rather than kept


@dataclass(frozen=True)
class _Computed:
    length: int
    compute: Callable[[int, int], Floats]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, part: slice) -> Floats:
        return self.compute(*part.indices(self.length)[:2])


def _derived(recording: Recording, compute: Callable[[int, int], Floats]) -> Recording:
    samples = _Computed(len(recording), compute)
    return replace(recording, samples=samples[:] if len(samples) <= _HELD else samples)


def conditioned(recording: Recording, options: Options) -> Recording:
    if options.smooth or options.derivative:
        recording = _filtered(recording, options.smooth, options.derivative)
    gain = -options.scale if options.invert else options.scale
    if options.baseline == 0 and options.baseline_window is None and gain == 1:
        return recording
    knots, levels = _baseline(recording, options)

    def compute(first: int, stop: int) -> Floats:
        level = levels[0]
        if len(knots) > 1:
            level = np.interp(recording.time(np.arange(first, stop)), knots, levels)
        return np.asarray(gain * (recording.read(first, stop) - level))

    return _derived(recording, compute)


def _baseline(recording: Recording, options: Options) -> tuple[Floats, Floats]:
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
        blocks = (recording.read(i, min(i + BLOCK, stop)) for i in range(first, stop, BLOCK))
        values = np.concatenate([block[np.isfinite(block)][::stride].copy() for block in blocks])
        if len(values):
            knots.append(recording.time(np.array([first, stop - 1])).mean())
            levels.append(np.median(values))
    return np.array(knots or [0.0]), np.array(levels or [0.0])


def _filtered(recording: Recording, width: float, derivative: bool) -> Recording:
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

    if recording.times is None:
        return _derived(recording, compute)
    values = recording.read(0, len(recording))
    values = np.where(np.isfinite(values), values, np.nan)
    if width:
        return replace(recording, samples=_correlate_uneven(values, recording.times, step, weights))
    rise, run = values[2:] - values[:-2], recording.times[2:] - recording.times[:-2]
    slopes = np.full(len(values), np.nan)
    np.divide(rise, run, out=slopes[1:-1], where=(run > 0) & np.isfinite(values[1:-1]))
    return replace(recording, samples=slopes)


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
    clock = np.concatenate([[0], np.minimum(np.diff(times), (GAP + 1) * step).cumsum()])
    count = round(clock[-1] / step) + 1
    grid = (np.arange(count) - (count - 1) / 2) * step + clock[-1] / 2
    even = np.interp(grid, clock, values, left=np.nan, right=np.nan)
    even[np.searchsorted(grid, clock[np.isnan(values)]).clip(max=count - 1)] = np.nan
    padded = np.pad(even, len(weights) // 2, constant_values=np.nan)
    return np.asarray(np.interp(clock, grid, _correlate(padded, weights)))
