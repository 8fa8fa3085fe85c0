"""From a scan and a request to a figure."""

from numbers import Integral
from typing import get_args

from matplotlib.figure import Figure

from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.queries.query import Query
from gyrescan.scans.specification.conditions import Words
from gyrescan.scans.views.plots.heatmap import heatmap
from gyrescan.scans.views.plots.kinds import Kind
from gyrescan.scans.views.plots.look import labels
from gyrescan.scans.views.plots.measured import analysis_in, measured
from gyrescan.scans.views.plots.pairs import posterior
from gyrescan.scans.views.plots.point import one_point
from gyrescan.scans.views.plots.scatter import entropy
from gyrescan.scans.views.plots.searches import frontier, progress
from gyrescan.scans.views.plots.source import Plotted, Scannable

_OF_MANY_POINTS = {"entropy": entropy, "heatmap": heatmap}
_OF_SEARCHES = {"progress": progress, "frontier": frontier, "posterior": posterior}


def plot_scan(
    scan: Scannable,
    kind: Kind | None = None,
    *,
    point: int | None = None,
    x: str | None = None,
    y: str | None = None,
    color: str | None = None,
    where: Words = None,
    token: str | None = None,
) -> Figure:
    """Plot the finished part of a scan, in bounded memory.

    ``scan`` is a location as for `open_scan`, or a dataset from it, whole or in part. It may also
    be the folder or the result of `analyze`, whose thresholds ``where`` then chooses from.

    ``"entropy"`` draws maximal skewness against entropy production, and ``"heatmap"`` draws it
    over two parameters. ``x``, ``y`` and ``color`` name other variables for these two, and
    ``where`` filters the points as in `query_scan`.

    ``"shapes"``, ``"skewness"`` and ``"distributions"`` show the ``point`` with this index, or
    else the most skewed one that matches ``where``.

    ``"progress"`` shows a search round by round, and ``"frontier"`` its frontier over its points.
    ``"posterior"`` shows the latest round of a fit's scan, which in the end is its posterior.

    Without a ``kind``, a single point gets its skewness curve, a grid over two or more
    parameters a heat map, a search its frontier or progress, and any other scan ``"entropy"``.
    """
    if (analysis := analysis_in(scan)) is not None:
        for option, value in (("point", point), ("x", x), ("y", y), ("color", color)):
            if value is not None:
                raise InputError("does not apply to the analysis of a signal; remove it", option)
        return measured(analysis, kind, Query.parse(where))
    source = Plotted.open(scan, Query.parse(where), token)
    return draw(source, kind, point=point, x=x, y=y, color=color)


def draw(
    source: Plotted,
    kind: Kind | None,
    *,
    point: int | None,
    x: str | None,
    y: str | None,
    color: str | None,
) -> Figure:
    named = {option: name for option, name in (("x", x), ("y", y), ("color", color)) if name}
    for option, name in (*named.items(), *(("where", each.name) for each in source.query.where)):
        source.check(name, option)
    if point is not None and not isinstance(point, Integral):
        raise InputError("must be the index of a point, such as 0", "point")
    kind = kind or _suitable(source, point, named)
    if kind not in get_args(Kind):
        raise InputError(unknown("kind", str(kind), get_args(Kind)), "kind")

    title = [str(source.results.attributes.get("title", ""))]
    if point is not None and (kind in _OF_MANY_POINTS or kind in _OF_SEARCHES):
        mend = "remove it, or choose shapes, skewness or distributions"
        raise InputError(f"does not apply to the kind {kind}; {mend}", "point")
    for option in () if kind in _OF_MANY_POINTS else named:
        mend = "remove it, or choose entropy or heatmap"
        raise InputError(f"does not apply to the kind {kind}; {mend}", option)
    if kind in _OF_MANY_POINTS:
        figure = _OF_MANY_POINTS[kind](source, x, y, color)
    elif kind in _OF_SEARCHES:
        figure = _OF_SEARCHES[kind](source)
    else:
        figure, shown = one_point(source, kind, point)
        if shown is not None and source.results.count > 1:
            title.insert(0, f"Point {shown}" + " (the most skewed)" * (point is None))
    labels.heading(figure, " of ".join(filter(None, title)))
    return figure


def _suitable(source: Plotted, point: int | None, named: dict[str, str]) -> Kind:
    if point is not None or (source.results.count == 1 and not named):
        return "skewness"
    if source.specification and source.specification.fit and not named:
        return "posterior"
    if "round" in source.results.variables and source.specification and not named:
        return "frontier" if source.specification.method == "frontier" else "progress"
    axes = {named[option] for option in ("x", "y") if option in named}
    return "heatmap" if len(source.grid) > 1 and axes <= {*source.model.names} else "entropy"
