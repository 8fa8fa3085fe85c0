"""From a scan and a request to a figure."""

from typing import get_args

from matplotlib.figure import Figure

from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.queries.thresholds import THRESHOLD, is_by_threshold
from gyrescan.scans.views.plots.curves import Overlay, curves
from gyrescan.scans.views.plots.heatmap import heatmap
from gyrescan.scans.views.plots.kinds import Kind
from gyrescan.scans.views.plots.look import labels
from gyrescan.scans.views.plots.pairs import posterior
from gyrescan.scans.views.plots.point import Whole, one_point
from gyrescan.scans.views.plots.scatter import entropy
from gyrescan.scans.views.plots.searches import frontier, progress
from gyrescan.scans.views.plots.source import Plotted

_OF_MANY_POINTS = {"entropy": entropy, "heatmap": heatmap}
_OF_SEARCHES = {"progress": progress, "frontier": frontier, "posterior": posterior}


def draw(
    source: Plotted,
    kind: Kind | None,
    *,
    point: int | None,
    x: str | None,
    y: str | None,
    color: str | None,
    overlay: Overlay | None = None,
    whole: Whole | None = None,
) -> Figure:
    named = {option: name for option, name in (("x", x), ("y", y), ("color", color)) if name}
    source.check_filter()
    if point is not None:
        source.check_point(point)
    asked, kind = kind, kind or ("curves" if overlay else _suitable(source, point, named))
    if kind not in get_args(Kind):
        raise InputError(unknown("kind", str(kind), get_args(Kind)), "kind")

    title = [str(source.results.attributes.get("title", ""))]
    if point is not None and kind in ("curves", *_OF_MANY_POINTS, *_OF_SEARCHES):
        mend = "remove it, or choose a kind that shows one, such as shapes"
        raise InputError(f"does not apply to the kind {kind}; {mend}", "point")
    for option in () if kind in ("curves", *_OF_MANY_POINTS) else named:
        mend = "remove it, or choose curves, entropy or heatmap"
        raise InputError(f"does not apply to the kind {kind}; {mend}", option)
    if overlay and kind != "curves":
        raise InputError(
            f"does not apply to the kind {kind}; remove it, or choose curves", "overlay"
        )
    if kind == "curves":
        figure = curves(source, x, y, color, overlay)
    elif kind in _OF_MANY_POINTS:
        shown_in = "y" if kind == "entropy" else "color"
        for option, name in ({shown_in: source.subject.skewness} | named).items():
            source.check(name, option)
        figure = _OF_MANY_POINTS[kind](source, x, y, color)
    elif kind in _OF_SEARCHES:
        figure = _OF_SEARCHES[kind](source)
    else:
        figure, shown = one_point(source, asked, point, whole)
        if shown is not None and source.results.count > 1:
            title.insert(0, f"Point {shown}" + " (the most skewed)" * (point is None))
    labels.heading(figure, " of ".join(filter(None, title)))
    return figure


def _suitable(source: Plotted, point: int | None, named: dict[str, str]) -> Kind:
    has_skewness = not source.is_measured or "event_count" in source.results.variables
    if point is not None or (source.results.count == 1 and not named and has_skewness):
        return "skewness"
    several = {THRESHOLD, *(each.name for each in source.chosen.per_point if is_by_threshold(each))}
    if (
        source.is_measured
        or "," in named.get("y", "")
        or (source.kept and several & {*named.values()})
    ):
        return "curves"
    if source.specification and source.specification.fit and not named:
        return "posterior"
    if "round" in source.results.variables and source.specification and not named:
        return "frontier" if source.specification.method == "frontier" else "progress"
    axes = {named[option] for option in ("x", "y") if option in named}
    return "heatmap" if len(source.grid) > 1 and axes <= {*source.subject.names} else "entropy"
