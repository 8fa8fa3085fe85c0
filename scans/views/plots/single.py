"""A report's panels as figures of their own, at the width of a journal's column."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gyrescan.scans.errors import InputError
from gyrescan.scans.views.plots import lists, panels
from gyrescan.scans.views.plots.look import layout, style

Panel = Callable[[Axes, xr.Dataset], None]

_HEIGHT, _LEGEND_ROW = 2.6, 0.15  # inches
_MOST_INSIDE = 4  # lines of a legend, beyond which it goes below the panel
_HALF_LINE = 26  # characters
_THRESHOLD = re.compile(r"threshold|\$\\varepsilon")


class Single(NamedTuple):
    panels: tuple[Panel, ...]
    variable: str
    """Without which it cannot be drawn."""
    of_recording: str
    of_scan: str
    """What to ask for, to get that variable."""


_AGAIN = "analyze the recording again, with this version"
_FITTED = f"{_AGAIN}, and without --no-exponents (exponents = false, in a study)"
_EVENTS = "add an excursions block to the specification"
_EXPONENTS = "add exponents = {} to the specification's excursions block"
_RECORDED = "use a recording of {}, since scans of models have none"

SINGLES = {
    "shapes": Single((panels.shapes,), "mean_shape", _AGAIN, _EVENTS),
    "skewness": Single((panels.skewness,), "skewness_of_mean", _AGAIN, _EVENTS),
    "distributions": Single((panels.durations, panels.sizes), "size_density", _AGAIN, _EVENTS),
    "durations": Single((panels.durations,), "duration_density", _AGAIN, _EVENTS),
    "sizes": Single((panels.sizes,), "size_density", _AGAIN, _EVENTS),
    "size_duration": Single((panels.size_duration,), "mean_size", _AGAIN, _EVENTS),
    "collapse": Single((panels.collapse,), "collapse_exponent", _FITTED, _EXPONENTS),
    "exponents": Single((panels.exponents,), "size_exponent", _FITTED, _EXPONENTS),
    "spectrum": Single(
        (panels.spectrum,),
        "power_spectrum",
        _AGAIN,
        "add spectrum = true to the specification's excursions block",
    ),
    "waiting": Single(
        (panels.waiting,),
        "waiting_density",
        _AGAIN,
        "add waiting = true to the specification's excursions block",
    ),
    "branching": Single(
        (lists.branching_slopes,),
        "branching_ratio",
        "analyze times of events, with --bin",
        _RECORDED.format("times of events"),
    ),
    "magnitudes": Single(
        (lists.magnitude_distribution,),
        "event_magnitude",
        "analyze a catalogue with --magnitudes, and plot its folder or its study's",
        _RECORDED.format("magnitudes"),
    ),
}


def obstacle(results: xr.Dataset, kind: str) -> str:
    """What to do about a recording whose results lack this kind. Empty if they have it."""
    if results.attrs.get("data_kind") == "catalogue":
        if kind in ("shapes", "skewness", "collapse", "spectrum"):
            return "it needs a signal, a force or times of events, and this is a catalogue"
        if kind in ("durations", "size_duration") and not results["event_count"].any():
            return "give --durations with the catalogue"
        if kind == "exponents" and "size_exponent" not in results:
            return "give --sizes or --durations with the catalogue, or choose magnitudes"
        if kind == "waiting" and "event_start" in results and results["event_start"].isnull().all():
            return "give the times of the catalogue's events, with --time-column"
    return "" if SINGLES[kind].variable in results else SINGLES[kind].of_recording


def refusal(kind: str, mend: str) -> InputError:
    return InputError(f"these results lack what the kind {kind} shows; {mend}", "kind")


def single_figure(results: xr.Dataset, kind: str) -> Figure:
    """``results`` lie along ``threshold``. Two panels take two columns."""
    if mend := obstacle(results, kind):
        raise refusal(kind, mend)
    drawn = SINGLES[kind].panels
    if kind == "distributions" and obstacle(results, "durations"):
        drawn = (panels.sizes,)
    figure = style.new_figure(style.COLUMN * len(drawn), _HEIGHT)
    figure.set_dpi(300)
    below = 0
    for panel, axes in zip(drawn, figure.subplots(1, len(drawn), squeeze=False).flat, strict=True):
        panel(axes, results)
        below = max(below, _for_print(axes))
    figure.set_figheight(_HEIGHT + _LEGEND_ROW * below)
    return figure


def _for_print(axes: Axes) -> int:
    """Smaller type, and a title only if it names a threshold. Gives the legend's rows below."""
    title = axes.get_title("left")
    axes.set_title(title if any(map(str.isdigit, title)) else "", loc="left", fontsize=8)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(8.5)
        axis.get_offset_text().set_fontsize(7.5)
    axes.tick_params(which="both", labelsize=7.5)
    if not (legend := axes.get_legend()):
        return 0
    heading = legend.get_title().get_text()
    texts = [each.get_text() for each in legend.get_texts()]
    lines = [line for text in texts for line in text.splitlines()]
    look: dict[str, Any] = {
        "title": heading,
        "fontsize": 7,
        "title_fontsize": 7,
        "handlelength": 1.4,
    }
    if len(lines) <= _MOST_INSIDE:
        style.legend(axes, **look)
        return 0
    # The thresholds come first, so that in two columns each has its law beside it.
    handles, texts = axes.get_legend_handles_labels()
    order = sorted(range(len(texts)), key=lambda at: not _THRESHOLD.match(texts[at]))
    longest = max(len(re.sub(r"\\[a-z]+|[${}^]", "", line)) for line in lines)
    columns = 3 if longest <= _HALF_LINE / 2 else 2 if longest <= _HALF_LINE else 1
    entries = [handles[at] for at in order], [texts[at] for at in order]
    layout.put_below(axes.legend(*entries, frameon=False, ncols=columns, columnspacing=1, **look))
    heights = np.array([texts[at].count("\n") + 1 for at in order])
    return int(max(each.sum() for each in np.array_split(heights, columns))) + bool(heading)
