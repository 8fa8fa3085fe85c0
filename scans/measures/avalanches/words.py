"""What an analysis found and what it could not, in words."""

import json
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from gyrescan.scans.amounts import counted, with_error
from gyrescan.scans.data.trace import BLOCK, Trace
from gyrescan.scans.measures.exponents.table import has_exponents, in_words
from gyrescan.scans.measures.reversal.memory import FEWEST_BLOCKS
from gyrescan.scans.measures.reversal.randomisation import DRAWS
from gyrescan.scans.models import model_of
from gyrescan.scans.ranking.matching import (
    FEWEST_BINS,
    FEWEST_EVENTS,
    FEWEST_MATCHES,
    FEWEST_STEPS,
    match_limit,
    usable_bins,
)

_SLIGHT = 0.1  # a mean skewness
_FEW_BLOCKS = 11  # fewer cannot give p < 0.001


def each_threshold(dataset: xr.Dataset) -> Iterator[tuple[float, xr.Dataset]]:
    for index, threshold in enumerate(dataset["threshold"].to_numpy()):
        yield float(threshold), dataset.isel(threshold=index)


def summary(dataset: xr.Dataset) -> list[str]:
    """A line for each threshold, and more for its exponents and its comparison with the model."""
    lines = []
    if "noise" in dataset.attrs:
        noise, rest = dataset.attrs["noise"], dataset.attrs["resting_level"]
        lines.append(f"The noise is {noise:.3g}, about a resting level of {rest:.3g}.")
    for threshold, found in each_threshold(dataset):
        count = int(found["complete_count"])
        floor = f", down to {float(found['end_threshold']):g}" if "end_threshold" in found else ""
        line = f"Threshold {threshold:g}{floor}: {counted(count, 'complete event')}"
        line += f", {int(found['censored_count'])} censored"
        if short := int(found["too_short_count"]):
            line += f", {short:,} too short"
        if count:
            skewness, error = found["overall_skewness"], found["overall_skewness_error"]
            # Identical events differ only by rounding, which is no error worth printing.
            rounded = (round(float(each), 10) + 0 for each in (skewness, error))
            line += f"; mean skewness {with_error(*rounded)}"
        if count >= FEWEST_BLOCKS:
            line += f"; {_verdict(found)}"
        lines.append(f"{line}.")
        if has_exponents(found):
            lines.append(f"  Exponents: {in_words(found)}.")
        if "model" in dataset.attrs and np.isfinite(found["match_time_scale"][0]):
            lines.extend(f"  {line}" for line in _comparison(found))
    return lines


def _verdict(found: xr.Dataset) -> str:
    """Many events make even a trifling asymmetry certain, so say when it is small.

    The words follow from the two numbers beside them, and never from the choice of bins.
    """
    p, cut = float(found["p_value"]), float(found["asymmetry_cut"])
    chance = f"(p {'≤' if p * DRAWS < 1 else '='} {p:.2g})"
    if p >= 0.05:
        return f"no evidence of asymmetry {chance}"
    slightly = "slightly " if abs(found["overall_skewness"]) < _SLIGHT else ""
    where = f", most clearly in events that last {cut:.3g} or more" if cut else ""
    return f"{slightly}asymmetric in time {chance}{where}"


def _comparison(found: xr.Dataset) -> Iterator[str]:
    best, model = found.isel(rank=0), model_of(found.attrs["model"])
    values = ", ".join(f"{name} = {float(best[f'match_{name}']):.3g}" for name in model.parameters)
    name = model.name.capitalize()
    if json.loads(found.attrs["options"])["scan"] is not None:
        name = (
            f"{'Best is point' if 'match_count' in found else 'Point'} {int(best['match_point'])}"
        )
    line = f"{name} ({values}) at time scale {float(best['match_time_scale']):.3g}"
    if bins := int(found["fitted_bin_count"]):
        line += f": χ² = {float(best['match_chi_square']):.1f} over {counted(bins, 'bin')}"
    yield f"{line}."
    if "match_count" in found:
        count, ranked = int(found["match_count"]), int((found["match_point"] >= 0).sum())
        low, high = (float(found[f"entropy_production_{end}"]) for end in ("low", "high"))
        among = f"the {count:,} points that match about equally well"
        if count < FEWEST_MATCHES:
            among = f"the best {counted(min(ranked, FEWEST_MATCHES), 'point')}"
            among += f" (only {count} about as good as the best: a denser scan may narrow this)"
        yield f"Entropy production {low:.3g} to {high:.3g} among {among}."
        yield "This ranking is no fit, and no measurement. For one, use `gyrescan fit`."


def caveats(dataset: xr.Dataset, recordings: Sequence[Trace], smooth: float) -> list[str]:
    """What could not be estimated, and what a reader should know before quoting the rest."""
    notes = [note for recording in recordings for note in recording.notes]
    if gaps := dataset.attrs["gap_count"]:
        notes.append(f"{counted(gaps, 'gap')} in the data; events that touch one are censored.")
    for threshold, found in each_threshold(dataset):
        remarks = [*_on_events(found, recordings, smooth)]
        if "model" in dataset.attrs:
            remarks += _on_the_fit(found, smooth)
        notes += [f"Threshold {threshold:g}: {remark}" for remark in remarks]
    if "model" in dataset.attrs:
        notes.append(
            "The model's curves are for a vanishing threshold. A small threshold raises the "
            "skewness, and a higher one lowers it. Either biases the "
            "entropy production of the matches: simulate a candidate at the measured threshold "
            "before trusting it."
        )
    return list(dict.fromkeys(notes))


def _on_events(found: xr.Dataset, recordings: Sequence[Trace], smooth: float) -> Iterator[str]:
    count, in_bins = int(found["complete_count"]), found["event_count"].to_numpy()
    if not count:
        yield (
            "no complete event, so shapes, skewness, distributions and the p-value could not be "
            f"estimated. {_extent(recordings)}"
        )
        return
    if count < FEWEST_BLOCKS:
        yield "too few events for the p-value to show an asymmetry, or to estimate distributions."
    if (blocks := int(found["block_count"])) < min(_FEW_BLOCKS, count):
        yield (
            f"the events are correlated over long times, which leaves {blocks} blocks to reverse, "
            f"so p cannot fall below {2.0 ** (1 - blocks):.2g}; a longer record would tell more."
        )
    if lone := int(((in_bins > 0) & np.isnan(found["skewness_of_mean_error"])).sum()):
        yield f"too few events to estimate errors in {counted(lone, 'duration bin')}."
    if outside := count - int(in_bins.sum()):
        yield f"{counted(outside, 'event')} outside the duration bins, and so in no mean shape."
    if (share := float(found["share_above"])) > 0.9:
        yield f"the signal is above it {share:.0%} of the time; check --baseline and --invert."
    durations = found["event_duration"][found["event_threshold"] == found["threshold"]]
    if (share := float((durations < 3 * found.attrs["step"]).mean())) > 0.5:
        yield (
            f"{share:.0%} of the events last under three samples and may be noise; "
            "see --min-duration, --merge and --smooth."
        )
    if (share := float((durations < 8 * smooth).mean())) > 0.5:
        yield (
            f"{share:.0%} of the events last under eight smoothing widths, so the filter sets "
            "much of their shape and reduces their skewness."
        )


def _extent(recordings: Sequence[Trace]) -> str:
    low, high = np.inf, -np.inf
    for recording in recordings:
        for first in range(0, len(recording), BLOCK):
            values = recording.read(first, min(first + BLOCK, len(recording)))
            values = values[np.isfinite(values)]
            low, high = values.min(initial=low), values.max(initial=high)
    if low > high:
        return "The signal has no finite value."
    hint = "; --invert turns downward pulses up" if -low > 2 * abs(high) else ""
    return f"The signal runs from {low:.4g} to {high:.4g}{hint}."


def _on_the_fit(found: xr.Dataset, smooth: float) -> Iterator[str]:
    bins, misfit = int(found["fitted_bin_count"]), float(found["match_chi_square"][0])
    measured = usable_bins(found, smooth)
    needs = f"with {FEWEST_EVENTS} events of {FEWEST_STEPS} samples or smoothing widths"
    if np.isnan(misfit) and "match_count" in found:
        yield f"the scan could not be ranked, which takes {FEWEST_BINS} duration bins {needs}."
    elif np.isnan(misfit):
        yield f"the model could not be fitted, which takes a duration bin {needs}."
    elif chdtrc(max(bins - 1, 1), misfit) < 0.01:
        yield "the model misses the measured skewness by more than its errors allow."
    elif np.square(measured.skewness / measured.error).sum() <= match_limit(misfit, bins):
        yield "equilibrium matches about as well, in the bins that are good enough to fit."
