"""A force or a stress, which is loaded steadily and drops suddenly."""

import math
import re

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.amounts import counted
from gyrescan.scans.data.conditioning import conditioned
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.formats.channels import bare_name
from gyrescan.scans.measures.avalanches.falls import find_drops
from gyrescan.scans.reports.suggestions.suggestion import Suggestion

_FORCE = re.compile(r"force|stress|torque|friction|kraft|^load$|^f(norm|[xyznt])?$")
_JUDGED = 2**18  # first samples
_FEWEST_LAGS = 30  # in the record
_STEADY = 0.55  # of the changes, which lie within half of their median
_FEWEST = 5  # drops
_NOISY = 1.35  # the ratio of the rises between drops to what steady loading gives
_FLAT = 1.08  # a growth in the number of drops that counts as none
_WIDTHS = (2, 4, 8, 16)  # samples


def suggest(trace: Trace, preparation: Preparation) -> Suggestion | None:
    """For a sawtooth, and for any signal that is named as a force and has no resting level."""
    if preparation.derivative:
        return None
    values = conditioned(trace, preparation).read(0, min(len(trace), _JUDGED))
    if not len(finite := values[np.isfinite(values)]) or not np.ptp(finite):
        return None
    low, middle, high = np.quantile(finite, [0.01, 0.5, 0.99])
    loading = _loading(values)
    if loading < 0 and not preparation.invert:
        values, loading = -values, -loading
        preparation = preparation.model_copy(update={"invert": True})
    if loading > 0:
        head = Trace(trace.source, values, 1.0)
        width, least = _clearest(head, loading, high - low, not preparation.smooth)
        if width:
            preparation = preparation.model_copy(update={"smooth": _rounded(width * trace.step)})
        least = _rounded(least)
        subject = "The inverted signal" if preparation.invert else "The signal"
        reason = f"{subject} rises steadily and drops suddenly, as a force does in stick-slip. "
        smoothed = f" once it is smoothed over {width} samples" * bool(width)
        reason += f"Suggested least drop: {least:g}, which keeps clear of the noise{smoothed}."
    elif _FORCE.search(bare_name(trace.name.rpartition("/")[2])) and (
        (high - middle) / 3 < middle - low < 3 * (high - middle)
    ):
        least = _rounded((high - low) / 2)
        reason = "The signal is named as a force, but shows no steady loading between drops: it "
        reason += "may oscillate, or need --smooth. "
        reason += f"Suggested least drop: {least:g}, half of its usual range."
    else:
        return None
    found = find_drops(conditioned(trace, preparation), least, 0).shaped.events
    outcome = f"It finds {counted(len(found.first), 'complete drop')}"
    options = preparation.model_dump(exclude_defaults=True) | {"drops": least}
    return Suggestion("drops", options, reason, outcome, loading > 0)


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _loading(values: Floats) -> float:
    """The steady change per sample between sudden jumps the other way, or 0 if there is none.

    Noise hides it over short lags and the jumps do over long ones, so the clearest lag is taken.
    """
    best, loading = _STEADY, 0.0
    for lag in 2 ** np.arange((len(values) // _FEWEST_LAGS).bit_length()):
        changes = (values[lag:] - values[:-lag])[:: len(values) // 2**16 + 1]
        if not len(changes := changes[np.isfinite(changes)]) or not (usual := np.median(changes)):
            continue
        ratios = changes / usual
        steady, undone = np.mean(abs(ratios - 1) < 0.5), -ratios[ratios < -1.5].sum() / len(ratios)
        if steady > best and undone > 0.2:
            best, loading = float(steady), float(usual / lag)
    return loading


def _clearest(head: Trace, loading: float, span: float, may_smooth: bool) -> tuple[int, float]:
    """The least smoothing, in samples, that parts the drops from the noise, and the least drop."""
    best, found = math.inf, (0, span / 8)
    for width in [0, *(each for each in _WIDTHS if may_smooth and 200 * each < len(head))]:
        growth, least = _plateau(conditioned(head, Preparation(smooth=width)), loading, span)
        if growth * _FLAT < best:
            best, found = growth, (width, least)
        if best < _FLAT:
            break
    return found


def _plateau(head: Trace, loading: float, span: float) -> tuple[float, float]:
    """The least factor by which halving the least drop adds drops, and the size at which it does.

    Sizes are tried from the largest down, until noise adds to the rises between the drops.
    """
    sizes, counts = span / 2 ** (np.arange(1, 16) / 2), []
    for size in sizes:
        shaped, sticks = find_drops(head, float(size), 0)
        if (count := len(shaped.events.first)) >= _FEWEST and (
            sticks.rise > _NOISY * loading * sticks.time
        ):
            break
        counts.append(count)
    number = np.array(counts, float)
    growth = np.where(number[:-2] >= _FEWEST, number[2:] / np.maximum(number[:-2], 1), np.inf)
    if not np.isfinite(growth).any():
        return math.inf, math.nan
    (flat,) = np.nonzero(growth <= 1.02 * growth.min())
    is_noiseless = len(counts) == len(sizes)
    return 1.0 if is_noiseless else float(growth.min()), float(sizes[1 + flat[len(flat) // 2]])
