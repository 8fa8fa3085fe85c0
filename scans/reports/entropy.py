"""The report of an entropy estimate: currents, the rate against lag, and correlations."""

import json
from functools import partial
from itertools import combinations
from pathlib import PurePath

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from gyrescan.scans.measures.entropy.words import rate_unit
from gyrescan.scans.reports.page import Row, draw_page
from gyrescan.scans.views.plots.currents import currents_over_density
from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.text import drawable

_MOST_CURVES = 5


def draw_report(dataset: xr.Dataset) -> Figure:
    sources = list(dict.fromkeys(each["source"] for each in json.loads(dataset.attrs["signals"])))
    others = f" and {len(sources) - 1:,} more" * (len(sources) > 1)
    title = f"Entropy production: {PurePath(sources[0]).name[:70]}{others}"
    rows = [Row(3.8, partial(_currents_and_rate, dataset))]
    if "correlation" in dataset:
        rows.append(Row(3.2, partial(_correlations, dataset)))
    return draw_page(title, dataset.attrs["summary"], rows, dataset.attrs["warnings"])


def _currents_and_rate(dataset: xr.Dataset, row: SubFigure) -> None:
    flow, rate = row.subplots(1, 2)
    cells = [dataset[dim] for dim in dataset["density"].dims]
    is_shown = dataset["p_value"] < 0.05 or dataset["entropy_rate_low"] > 0
    currents_over_density(
        flow,
        [_label(each.attrs["long_name"]) for each in cells],
        [each.to_numpy() for each in cells],
        dataset["density"].to_numpy(),
        dataset["current"].where(is_shown).to_numpy(),
    )
    _rate(rate, dataset)


def _label(name: str) -> str:
    """A long name's end tells it from its neighbours in the file."""
    return f"channel {name}" if name.isdigit() else name if len(name) <= 24 else f"…{name[-23:]}"


def _time_unit(dataset: xr.Dataset) -> tuple[float, str]:
    return rate_unit(dataset.attrs["time_unit"], json.loads(dataset.attrs["signals"])[0]["step"])


def _in_unit(quantity: str, unit: str) -> str:
    return quantity if unit == "unit time" else f"{quantity} ({drawable(unit)})"


def _rate(axes: Axes, dataset: xr.Dataset) -> None:
    factor, unit = _time_unit(dataset)
    holds = dataset.attrs["entropy_method"] != "none"
    quantity = f"entropy rate ($k_B$ per {drawable(unit)})"
    style.label(axes, _in_unit("first lag that is fitted", unit), quantity, "Rate against lag")
    if "rate_by_lag" not in dataset and not holds:
        style.explain_empty(axes, "No model of the channels gives a rate at any lag.")
        return
    if holds:
        value, low, high = (
            factor * float(dataset[f"entropy_rate{e}"]) for e in ("", "_low", "_high")
        )
        axes.axhspan(low, high, color=style.SKY, alpha=0.3, lw=0, label="estimate, with 95% range")
        axes.axhline(value, color=style.BLUE, lw=1)
    if "rate_by_lag" in dataset:
        rates = dataset["rate_by_lag"]
        model = rates.attrs["long_name"].removeprefix("entropy rate of the ")
        axes.errorbar(
            dataset["first_lag"] / factor,
            factor * rates,
            factor * dataset["rate_by_lag_error"],
            fmt="o",
            ms=4,
            lw=1,
            color=style.BLUE if holds else style.GREY,
            label=f"{model}{'' if holds else ' (rejected)'}, ± 1 error",
        )
    bound = factor * float(dataset["entropy_rate_bound"])
    axes.axhline(bound, color=style.VERMILION, ls="--", lw=1.2, label="bound, with no model")
    top = axes.get_ylim()[1]
    axes.set_ylim(-0.03 * top, 1.3 * top)  # room for the legend
    style.legend(axes, loc="upper right")


def _correlations(dataset: xr.Dataset, row: SubFigure) -> None:
    """Circulation is the difference between a pair's correlations at a lag and at its negative."""
    factor, unit = _time_unit(dataset)
    names = [drawable(_label(name)) for name in dataset["channel"].to_numpy()]
    lags, data = dataset["lag"].to_numpy() / factor, dataset["correlation"].to_numpy()
    model = dataset["model_correlation"].to_numpy() if "model_correlation" in dataset else None
    alive = np.flatnonzero(np.abs(data).max(axis=(1, 2)) > 0.2)
    shown = lags <= max(2 * lags[alive[np.diff(alive, append=len(lags) + 1) > 1][0]], lags[:9][-1])
    lags, data = lags[shown], data[shown]
    panels = row.subplots(1, min(len(names), 2), squeeze=False)[0]

    def curve(axes: Axes, index: int, label: str, i: int, j: int) -> None:
        look = style.series(index)
        for sign, pair in ((1, (i, j)), (-1, (j, i)))[: 1 + (i != j)]:
            text = label if sign > 0 else None
            axes.plot(sign * lags, data[:, *pair], ls="", ms=3, label=text, **look)
            if model is not None:
                axes.plot(sign * lags, model[shown][:, *pair], lw=1, color=look["color"])

    for index, name in enumerate(names[:_MOST_CURVES]):
        curve(panels[0], index, name, index, index)
    asymmetry = np.abs(data - data.mT).sum(axis=0)
    pairs = sorted(combinations(range(len(names)), 2), key=lambda pair: -asymmetry[pair])
    for index, (i, j) in enumerate(pairs[:3]):
        curve(panels[1], index, f"{names[i]} after {names[j]}", i, j)
    state = "" if dataset.attrs["entropy_method"] == "linear" else "rejected "
    lines = "" if model is None else f" (lines: the {state}linear model)"
    for axes, title in zip(panels, (f"Each channel{lines}", "Between channels"), strict=False):
        style.label(axes, _in_unit("lag", unit), "correlation", title)
        axes.axhline(0, color=style.GREY, lw=0.5)
        axes.locator_params(axis="x", nbins=6)
        axes.margins(y=0.15)
        style.legend(axes, loc="upper right")
        if legend := axes.get_legend():
            legend.set_in_layout(False)
