"""The measure of the events' asymmetry in time: its error, and its p-value."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gyrescan.scans.amounts import with_error
from gyrescan.scans.measures.avalanches.kinds import kind_of
from gyrescan.scans.measures.avalanches.memory import FEWEST_BLOCKS
from gyrescan.scans.measures.measure import (
    Described,
    Measure,
    Measurement,
    Randomness,
    each_threshold,
)
from gyrescan.scans.options import Chosen

if TYPE_CHECKING:
    import xarray as xr

_VARIABLES = {
    "p_value": "chance of so much asymmetry if blocks of events were reversed at random",
    "asymmetry_cut": "least duration of the events that are most clearly asymmetric; 0 for all",
    "overall_skewness_error": "standard error of the mean skewness of all complete events",
    "resolved_skewness": "mean skewness of the events of five samples or more",
    "resolved_skewness_error": "standard error of the mean skewness of the resolved events",
    "resolved_count": "number of events of five samples or more",
}
_RESOLVED = 5  # samples. Shorter events have hardly a shape, and dilute the mean.
_SLIGHT = 0.1  # a mean skewness


class ReversalTest(Measure):
    blocks = (Randomness,)

    def applies(self, chosen: Chosen) -> bool:
        return kind_of(chosen).has_shapes

    def variables(self, chosen: Chosen) -> Described:
        return {name: (("threshold",), text) for name, text in _VARIABLES.items()}

    def measure(self, work: Measurement) -> None:
        from gyrescan.scans.measures.avalanches.reduction import duration_cuts
        from gyrescan.scans.measures.reversal.randomisation import mean_among, reversal_test

        rows, seed = [], work.chosen[Randomness].seed
        for threshold, found in each_threshold(work.dataset):
            own = found["event_threshold"].to_numpy() == threshold
            duration, skewness, samples = (
                found[f"event_{n}"].to_numpy()[own] for n in ("duration", "skewness", "samples")
            )
            cuts = duration_cuts(duration, found.attrs["step"])
            blocks, is_resolved = int(found["block_count"]), samples >= _RESOLVED
            test = reversal_test(duration, skewness, cuts, blocks, seed)
            values = *test, *mean_among(skewness, is_resolved, blocks), is_resolved.sum()
            rows.append(dict(zip(_VARIABLES, values, strict=True)))
        work.add_by_threshold(self.variables(work.chosen), rows)

    def summary_at(self, found: "xr.Dataset") -> Iterator[str]:
        if not (count := int(found["complete_count"])):
            return
        clause = f"; mean skewness {_skewness(found, 'overall')}"
        if FEWEST_BLOCKS <= (resolved := int(found["resolved_count"])) < count:
            among = f"{_skewness(found, 'resolved')} in the {resolved:,} of five samples or more"
            clause = f"; mean skewness {among}, and {_skewness(found, 'overall')} in all"
        yield f"{clause}; {_verdict(found)}." if count >= FEWEST_BLOCKS else f"{clause}."


def _skewness(found: "xr.Dataset", of: str) -> str:
    """Identical events differ only by rounding, which is no error worth printing."""
    names = f"{of}_skewness", f"{of}_skewness_error"
    return with_error(*(round(float(found[name]), 10) + 0 for name in names))


def _verdict(found: "xr.Dataset") -> str:
    """Many events make even a trifling asymmetry certain, so say when it is small.

    The words follow from the numbers beside them, and never from the choice of bins.
    """
    from gyrescan.scans.measures.reversal.randomisation import DRAWS

    p, cut = float(found["p_value"]), float(found["asymmetry_cut"])
    chance = f"(p {'≤' if p * DRAWS < 1 else '='} {p:.2g})"
    if p >= 0.05:
        return f"no evidence of asymmetry {chance}"
    headline = "resolved" if found["resolved_count"] >= FEWEST_BLOCKS else "overall"
    slightly = "slightly " if abs(found[f"{headline}_skewness"]) < _SLIGHT else ""
    where = f", most clearly in events that last {cut:.3g} or more" if cut else ""
    return f"{slightly}asymmetric in time {chance}{where}"
