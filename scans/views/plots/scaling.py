"""Panels of the exponents, from a dataset that holds their variables."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.amounts import with_error
from gyrescan.scans.measures.exponents.table import caution
from gyrescan.scans.measures.exponents.variables import EXPONENTS, SYMBOLS
from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.units import level_unit, size_unit

_WELL_FILLED = 10  # events in a bin
_MOST_SHAPES = 6


def fitted_law(axes: Axes, found: xr.Dataset, quantity: str, index: int) -> None:
    """The power law over its range, on a panel of the binned density, if there is one."""
    name = f"{quantity}_exponent"
    if name not in found or found[name].isnull():
        return
    edges = found["duration_edge" if quantity == "duration" else "size_edges"].to_numpy()
    edges = edges * (float(found.get("excursion_time_unit", 1)) if quantity == "duration" else 1)
    shares = np.nan_to_num(found[f"{quantity}_density"].to_numpy() * np.diff(edges))
    # The share above a value is nearly straight between edges on these axes.
    above = np.log(np.append(shares[::-1].cumsum()[::-1], 0) + 1e-12)
    # The line's height leaves out the smallest values, since the least counts are no continuum.
    low, high = ends = _ends(found, name)
    x = np.geomspace(low * min((high / low) ** 0.25, 10), high, 200)
    share = -np.diff(np.exp(np.interp(np.log(x[[0, -1]]), np.log(edges), above)))
    if share > 0:
        law, at_ends = ((each / low) ** -float(found[name]) for each in (x, ends))
        _line(axes, ends, share * at_ends / np.trapezoid(law, x), found, name, index)


def mean_size(
    axes: Axes, found: xr.Dataset, index: int, label: str | None = None, *, unit: str = ""
) -> None:
    style.label(
        axes,
        f"duration T{unit}",
        rf"mean size $\langle S \rangle${size_unit(found)}",
        "Size against duration",
    )
    duration, size = found["mean_duration"].to_numpy(), found["mean_size"].to_numpy()
    axes.loglog(duration, size, ls="", ms=4, label=label, **style.series(index))
    name = "size_duration_exponent"
    if name in found and len(bins := _bins_in_range(found)):
        gamma, ends = float(found[name]), _ends(found, name)
        scaled = size[bins] * (ends[0] / duration[bins]) ** gamma
        first = np.average(scaled, weights=found["event_count"][bins])
        _line(axes, ends, first * (ends / ends[0]) ** gamma, found, name, index)
    style.readable_log_ticks(axes)


def collapse(axes: Axes, found: xr.Dataset, title: str, *, unit: str = "") -> None:
    """The mean shapes in the fitted range, rescaled, and Laurson's shape of the same area."""
    style.label(axes, "phase t/T", "height over $T^{γ-1}$, with mean 1", title)
    if found["mean_shape"].isnull().all():
        style.explain_empty(axes, "These events have no shapes")
        return
    if found["collapse_exponent"].isnull() or not len(bins := _bins_in_range(found)):
        style.explain_empty(axes, "No range in which the shapes collapse")
        return
    gamma, a = float(found["collapse_exponent"]), float(found["shape_asymmetry"])
    duration, count = (found[name].to_numpy()[bins] for name in ("mean_duration", "event_count"))
    shapes = found["mean_shape"].to_numpy()[bins] * (duration / duration[0])[:, None] ** (1 - gamma)
    shapes /= np.average(shapes.mean(axis=1), weights=count)
    shown = np.unique(np.linspace(0, len(bins) - 1, _MOST_SHAPES).round().astype(int))
    for index, row in enumerate(shown):
        look = {"color": style.series(index)["color"], "label": f"{duration[row]:.3g}"}
        axes.plot(found["event_phase"], shapes[row], lw=1.2, **look)
    x = (np.arange(200) + 0.5) / 200
    form = (x * (1 - x)) ** (gamma - 1) * (1 - a * (x - 0.5))
    axes.plot(x, form / form.mean(), "k--", lw=1.4, label="Laurson")
    axes.set(xlim=(0, 1), ylim=(0, 1.3 * shapes.max()))
    style.legend(
        axes,
        title=f"mean duration{unit}",
        loc="lower center",
        ncols=2,
        handlelength=1,
        columnspacing=0.8,
    )


def by_threshold(axes: Axes, dataset: xr.Dataset) -> None:
    """Each exponent with one error. Thresholds are evenly spaced, and exponents a little apart."""
    style.label(axes, f"threshold{level_unit(dataset)}", "exponent", "Against the threshold")
    dataset = dataset.sortby("threshold")
    places = np.arange(dataset.sizes["threshold"])
    for index, name in enumerate(EXPONENTS):
        if dataset[name].notnull().any():
            x, error = places + 0.06 * (index - 2.5), dataset[f"{name}_error"]
            look = {"label": SYMBOLS[name], **style.series(index)}
            axes.errorbar(x, dataset[name], error, ms=4, lw=0.8, **look)
    named = places[:: len(places) // 6 + 1]
    axes.set_xticks(named, [f"{each:.3g}" for each in dataset["threshold"].to_numpy()[named]])
    axes.set_xlim(-0.5, len(places) - 0.5)
    style.legend(axes, loc="center left", bbox_to_anchor=(1, 0.5), handletextpad=0.3)


def _ends(found: xr.Dataset, name: str) -> Floats:
    return np.array([float(found[f"{name}_{end}"]) for end in ("low", "high")])


def _bins_in_range(found: xr.Dataset) -> Integers:
    (low, high), duration = _ends(found, "size_duration_exponent"), found["mean_duration"]
    filled = found["event_count"] >= _WELL_FILLED
    return np.flatnonzero(filled & (duration >= low) & (duration <= high))


def _line(axes: Axes, x: Floats, y: Floats, found: xr.Dataset, name: str, index: int) -> None:
    text = f"{SYMBOLS[name]} = {with_error(float(found[name]), float(found[f'{name}_error']))}"
    text += caution(found, name).replace(" ", "\n", 1)
    colour, label = style.series(index)["color"], text if index < len(style.COLOURS) else None
    axes.plot(x, y, "-|", color=colour, lw=1.3, ms=12, mew=1.3, label=label, zorder=3)
