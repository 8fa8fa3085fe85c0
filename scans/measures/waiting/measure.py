"""The measure of the times between events, for any kind of data that has times."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.amounts import with_error
from gyrescan.scans.measures.decades import LogBins, LogRange
from gyrescan.scans.measures.measure import Axes, Described, Measure, Measurement, at_threshold
from gyrescan.scans.options import Chosen, Options, option

if TYPE_CHECKING:
    import xarray as xr

_PER_DECADE = 10
_SHORTEST = 1e-3  # of a step: a signal that grazes the threshold waits almost no time
_WIDEST = 1e15  # the ratio between the ends of bins that are chosen
_DOMINANT = 1 / 3  # of the variance
_MANY = 100  # waits, among which one that dominates shows a heavy tail

_VARIABLES: Described = {
    "waiting_count": (("threshold",), "number of waiting times"),
    "mean_waiting": (("threshold",), "mean time from the end of an event to the next"),
    "waiting_variation": (
        ("threshold",),
        "standard deviation of the waiting times over their mean",
    ),
    "waiting_variation_error": (("threshold",), "standard error of the waiting times' variation"),
    "waiting_density": (("threshold", "waiting_bin"), "probability density of the waiting time"),
}


class WaitingOptions(Options):
    heading = "Spectrum and waiting times"

    waiting_limits: LogRange | None = option(
        None, "Bin the waiting times between these, so that several results share bins.", "LOW,HIGH"
    )


class WaitingTimes(Measure):
    blocks = (WaitingOptions,)

    def variables(self, chosen: Chosen) -> Described:
        return _VARIABLES

    def shared(self, chosen: Chosen, step: float, span: float) -> dict[str, Any]:
        limits = LogBins.around(_SHORTEST * step, 10 * span, 1).edges[[0, -1]].tolist()
        return {"waiting_limits": chosen[WaitingOptions].waiting_limits or limits}

    def axes(self, chosen: Chosen) -> Axes:
        return _axes(_bins(chosen, np.empty(0), 0))

    def measure(self, work: Measurement) -> None:
        from gyrescan.scans.measures.waiting.statistics import density, lattice_unit, variation

        dataset, rows = work.dataset, []
        if "event_waiting" in dataset:
            every = dataset["event_waiting"].to_numpy()
            levels = dataset["event_threshold"].to_numpy()[every >= 0]
            every = every[every >= 0]
        else:
            every = levels = np.empty(0)
        tick = lattice_unit(every)
        bins = _bins(work.chosen, every, tick)
        for threshold in dataset["threshold"].to_numpy():
            waits = every[levels == threshold]
            found = variation(waits)
            mean = waits.mean() if len(waits) else np.nan
            values = len(waits), mean, found.value, found.error, density(waits, bins.edges, tick)
            rows.append(dict(zip(_VARIABLES, values, strict=True)))
            if len(waits) >= _MANY and found.longest_share > _DOMINANT:
                note = (
                    f"one wait of {waits.max():.3g} makes {found.longest_share:.0%} of the waiting "
                    "times' variance, so their variation may grow with the length of the record."
                )
                work.notes.append(at_threshold(dataset, threshold, note))
        for name, (text, axis) in _axes(bins).items():
            dataset.coords[name] = name, axis, {"long_name": text}
        work.add_by_threshold(_VARIABLES, rows)

    def summary_at(self, found: "xr.Dataset") -> Iterator[str]:
        if found["waiting_variation"].notnull():
            # Equal waits differ only by rounding, which is no error worth printing.
            spread = (round(float(found[f"waiting_variation{n}"]), 8) for n in ("", "_error"))
            mean = f"{float(found['mean_waiting']):.3g} {found.attrs['time_unit']}".strip()
            name = "Times of sticking" if found.attrs["data_kind"] == "drops" else "Waiting times"
            yield f"  {name}: mean {mean}; variation {with_error(*spread)} (1 for random times)."


def _bins(chosen: Chosen, waits: Floats, tick: float) -> LogBins:
    if limits := chosen[WaitingOptions].waiting_limits:
        return LogBins.around(limits[0], limits[1], _PER_DECADE)
    if not waits.any():
        return LogBins(0, 1, _PER_DECADE)
    low, high = waits[waits > 0].min() - tick / 2, waits.max() + tick / 2
    # The margins keep a round wait from falling just outside.
    return LogBins.around(max(low * (1 - 1e-6), high / _WIDEST), high * (1 + 1e-6), _PER_DECADE)


def _axes(bins: LogBins) -> Axes:
    return {
        "waiting_bin": ("waiting time at the centre of the bin", bins.centres),
        "waiting_edge": ("edge of the bins of waiting time", bins.edges),
    }
