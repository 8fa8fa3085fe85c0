"""The comparison as a measure of `analyze`, with its words."""

import json
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from gyrescan.scans.amounts import counted
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.measures.measure import Described, Measure, Measurement, each_threshold
from gyrescan.scans.models import model_of
from gyrescan.scans.options import Chosen
from gyrescan.scans.ranking.comparison import compare, open_candidates
from gyrescan.scans.ranking.matching import (
    FEWEST_BINS,
    FEWEST_EVENTS,
    FEWEST_MATCHES,
    FEWEST_STEPS,
    match_limit,
    usable_bins,
)
from gyrescan.scans.ranking.options import RankingOptions

_BIASED = (
    "The model's curves are for a vanishing threshold. A small threshold raises the skewness, and "
    "a higher one lowers it. Either biases the entropy production of the matches: simulate a "
    "candidate at the measured threshold before trusting it."
)


class Ranking(Measure):
    def __init__(self, options: RankingOptions) -> None:
        self._candidates, self._time_scale = open_candidates(options), options.time_scale

    def applies(self, chosen: Chosen) -> bool:
        return self._candidates is not None

    def variables(self, chosen: Chosen) -> Described:
        return {}  # their shapes depend on the scan

    def measure(self, work: Measurement) -> None:
        assert self._candidates
        smooth = work.chosen[Preparation].smooth
        work.dataset = compare(work.dataset, self._candidates, smooth, self._time_scale)
        for threshold, found in each_threshold(work.dataset):
            work.notes += [
                f"Threshold {threshold:g}: {each}" for each in _on_the_fit(found, smooth)
            ]
        work.notes.append(_BIASED)

    def summary_at(self, found: xr.Dataset) -> Iterator[str]:
        if np.isfinite(found["match_time_scale"][0]):
            yield from (f"  {line}" for line in _comparison(found))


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
