"""Panels of the power spectrum and the waiting times, measured or simulated.

Each draws on the given axes from a dataset of one point, as those of `events` do.
"""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gyrescan.scans.amounts import with_error
from gyrescan.scans.views.plots.events import counted_density
from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.units import power_unit


def power_spectrum(
    axes: Axes, found: xr.Dataset, index: int = 0, name: str | None = None, *, unit: str = ""
) -> None:
    """With one error shaded, and the fitted law over its range. ``unit`` is the time's."""
    per = " (Hz)" if unit == " (s)" else unit.replace("(", "(1/", 1)
    style.label(axes, f"frequency f{per}", f"spectral density{power_unit(found)}", "Power spectrum")
    known = (found["power_spectrum"] > 0).to_numpy()
    if not known.any():
        style.explain_empty(axes, "No spectrum: too few samples, or none that vary")
        return
    names = "frequency", "power_spectrum", "power_spectrum_error"
    frequency, power, error = (found[each].to_numpy()[known] for each in names)
    look, factor = style.series(index), np.exp(np.minimum(error / power, 1))
    axes.loglog(frequency, power, ms=3, lw=0.8, label=name, **look)
    axes.fill_between(
        frequency, power / factor, power * factor, color=look["color"], alpha=0.18, lw=0
    )
    exponent, spread, low, high = (
        float(found[f"spectrum_exponent{each}"]) for each in ("", "_error", "_low", "_high")
    )
    if (fitted := (frequency > low) & (frequency < high)).any():
        level = np.mean(np.log(power[fitted]) + exponent * np.log(frequency[fitted]))
        ends, law = np.array([low, high]), f"β = {with_error(exponent, spread)}"
        axes.plot(
            ends, np.exp(level - exponent * np.log(ends)), color=style.BLACK, lw=1.2, label=law
        )
    style.readable_log_ticks(axes)
    style.legend(axes)


def waiting_distribution(
    axes: Axes, found: xr.Dataset, index: int = 0, name: str | None = None, *, unit: str = ""
) -> None:
    """Of one threshold. The first has beside it the exponential of random times with its mean."""
    is_sticking = found.attrs.get("data_kind") == "drops"
    quantity = "time of sticking" if is_sticking else "waiting time"
    title = "Times of sticking" if is_sticking else "Waiting times"
    style.label(axes, f"{quantity}{unit}", "probability density", title)
    edges, density = found["waiting_edge"].to_numpy(), found["waiting_density"]
    if not (filled := np.flatnonzero(density > 0)).size:
        return
    if found["waiting_variation"].notnull():
        spread = (round(float(found[f"waiting_variation{n}"]), 8) for n in ("", "_error"))
        name = f"{name}, " * bool(name) + f"variation {with_error(*spread)}"
    count = density * np.diff(edges) * found["waiting_count"]
    counted_density(axes, found["waiting_bin"], density, count, index, name)
    if not index:
        times, mean = (
            np.geomspace(edges[filled[0]], edges[filled[-1] + 1], 200),
            float(found["mean_waiting"]),
        )
        random = np.exp(-times / mean) / mean
        shown = random > float(density[filled].min()) / 3
        axes.plot(times[shown], random[shown], ":", color=style.GREY, lw=1.2, label="random times")
    style.legend(axes)
