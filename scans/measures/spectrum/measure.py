"""The measure of a signal's power spectrum, and of its exponent."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from gyrescan.scans.amounts import with_error
from gyrescan.scans.data.options import Preparation
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.measures.avalanches.kinds import kind_of
from gyrescan.scans.measures.decades import LogBins
from gyrescan.scans.measures.measure import Axes, Described, Measure, Measurement, each_threshold
from gyrescan.scans.measures.spectrum.options import PER_DECADE, SpectrumOptions
from gyrescan.scans.options import Chosen

if TYPE_CHECKING:
    import xarray as xr

    from gyrescan.scans.measures.spectrum.slope import Slope
    from gyrescan.scans.measures.spectrum.welch import Bands

_BY_FREQUENCY = {
    "power_spectrum": "one-sided power spectral density, whose integral is the variance",
    "power_spectrum_error": "standard error of the power spectral density",
}
_FITTED = {
    "spectrum_exponent": "exponent β with which the power spectrum falls",
    "spectrum_exponent_error": "standard error of the exponent β of the power spectrum",
    "spectrum_exponent_low": "least frequency fitted for the exponent β",
    "spectrum_exponent_high": "greatest frequency fitted for the exponent β",
}
_MOST_BINS = 2**27  # of counts, which may be almost all empty and yet take long to read
_HIGHEST, _HIGHEST_INTERPOLATED = 0.41, 0.1  # of the sampling rate, for a chosen range
_UNFILTERED = 0.03  # cycles in a smoothing width, at which the filter takes 3.5% of the power


class PowerSpectrum(Measure):
    blocks = (SpectrumOptions,)

    def applies(self, chosen: Chosen) -> bool:
        return kind_of(chosen).has_shapes

    def variables(self, chosen: Chosen) -> Described:
        along: Described = {name: (("frequency",), text) for name, text in _BY_FREQUENCY.items()}
        return {**along, **{name: ((), text) for name, text in _FITTED.items()}}

    def shared(self, chosen: Chosen, step: float, span: float) -> dict[str, Any]:
        """With a decade to spare at each end, for files that are sampled otherwise."""
        limits = LogBins.around(1 / span, 5 / step, 1).edges[[0, -1]].tolist()
        return {"frequency_limits": chosen[SpectrumOptions].frequency_limits or limits}

    def axes(self, chosen: Chosen) -> Axes:
        return _axes(_stored_bins(chosen, None))

    @np.errstate(over="ignore", invalid="ignore")  # the square of a huge glitch is infinite
    def measure(self, work: Measurement) -> None:
        from gyrescan.scans.measures.jackknife import jackknife_error
        from gyrescan.scans.measures.spectrum.welch import FEWEST_SEGMENTS, SHORTEST, spectrum

        bands, is_interpolated = spectrum(_traces(work))
        bins = _stored_bins(work.chosen, bands)
        values: dict[str, Any] = dict.fromkeys(_FITTED, np.nan)
        if bands is None:
            values |= dict.fromkeys(_BY_FREQUENCY, np.full(len(bins.centres), np.nan))
            work.notes.append(
                f"No spectrum: it needs {FEWEST_SEGMENTS} stretches of {SHORTEST} samples "
                "without a gap."
            )
        else:
            found = bands.power, jackknife_error(bands.without_each_part)
            values |= {
                n: bands.bins.moved(v, bins) for n, v in zip(_BY_FREQUENCY, found, strict=True)
            }
            if slope := _slope(work, bands, is_interpolated):
                values |= zip(_FITTED, slope, strict=False)
        for name, (text, centres) in _axes(bins).items():
            work.dataset.coords[name] = name, centres, {"long_name": text}
        work.add(self.variables(work.chosen), values)

    def summary(self, dataset: "xr.Dataset") -> Iterator[str]:
        exponent, error, low, high = (float(dataset[name]) for name in _FITTED)
        if not math.isnan(exponent):
            unit = " Hz" * (dataset.attrs["time_unit"] == "s")
            line = f"Spectrum: β = {with_error(exponent, error)} at frequencies from {_short(low)}"
            yield f"{line} to {_short(high)}{unit}{_beside_gamma(dataset)}."
        elif dataset["power_spectrum"].notnull().any():
            yield "Spectrum: no power law was found over a decade or more."


def _short(frequency: float) -> str:
    return f"{float(f'{frequency:.3g}'):,g}"


def _stored_bins(chosen: Chosen, bands: "Bands | None") -> LogBins:
    if limits := chosen[SpectrumOptions].frequency_limits:
        return LogBins.around(limits[0], limits[1], PER_DECADE)
    return bands.bins if bands else LogBins(0, 1, PER_DECADE)


def _axes(bins: LogBins) -> Axes:
    return {"frequency": ("frequency, in cycles per unit time", bins.centres)}


def _traces(work: Measurement) -> list[Trace]:
    from gyrescan.scans.measures.spectrum.welch import excerpts

    total = sum(map(len, work.traces))
    if kind_of(work.chosen).is_sampled or total <= _MOST_BINS:
        return work.traces
    work.notes.append(
        f"The spectrum is of {_MOST_BINS:,} of the {total:,} bins, in pieces that are spread over "
        "the record. Wider bins would reach lower frequencies."
    )
    return [
        part for each in work.traces for part in excerpts(each, len(each) * _MOST_BINS // total)
    ]


def _slope(work: Measurement, bands: "Bands", is_interpolated: bool) -> "Slope | None":
    from gyrescan.scans.measures.spectrum.slope import FEWEST_BINS, chosen_slope, given_slope

    step, smooth = max(each.step for each in work.traces), work.chosen[Preparation].smooth
    highest = (_HIGHEST_INTERPOLATED if is_interpolated else _HIGHEST) / step
    if is_interpolated:
        work.notes.append(
            "The samples are unevenly spaced, and were interpolated for the spectrum. That lowers "
            f"it above a frequency of about {highest:.3g}."
        )
    unfiltered = _UNFILTERED / smooth if smooth else math.inf
    if not (ends := work.chosen[SpectrumOptions].spectrum_range):
        return chosen_slope(bands, min(highest, unfiltered))
    if (slope := given_slope(bands, ends)) is None:
        low, high = bands.bins.edges[[0, -1]]
        work.notes.append(
            f"No exponent of the spectrum: --spectrum-range must hold {FEWEST_BINS} bins with "
            f"some power, and the bins run from {low:.3g} to {high:.3g}."
        )
    elif slope.high > unfiltered:
        work.notes.append(f"--smooth steepens the spectrum above a frequency of {unfiltered:.3g}.")
    elif not slope.is_straight:
        work.notes.append("The spectrum is no power law over --spectrum-range: β is a mean slope.")
    return slope


def _beside_gamma(dataset: "xr.Dataset") -> str:
    """For avalanches with τ < 2, β = γ (Kuntz and Sethna, Phys. Rev. B 62, 11699, 2000)."""
    name = "size_duration_exponent"
    for threshold, found in each_threshold(dataset):
        if name in found and found[name].notnull():
            gamma = with_error(float(found[name]), float(found[f"{name}_error"]))
            where = f" at threshold {threshold:g}" * (dataset.sizes["threshold"] > 1)
            if dataset.attrs["data_kind"] == "drops":
                return (
                    f"; its slope is the rate of falling, so compare β - 2 with γ = {gamma}{where}"
                )
            return f", beside γ = {gamma}{where}"
    return ""
