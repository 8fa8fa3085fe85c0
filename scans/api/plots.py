"""Plots of scans, of the points of studies, and of analyses."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import xarray as xr
from matplotlib.figure import Figure

from gyrescan.scans.api.points import Fetch, StudyPoint, fetcher
from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.query import Query
from gyrescan.scans.specification.conditions import Words
from gyrescan.scans.views.plots.curves import Overlay
from gyrescan.scans.views.plots.kinds import Kind
from gyrescan.scans.views.plots.measured import analysis_in, measured
from gyrescan.scans.views.plots.plotting import draw
from gyrescan.scans.views.plots.source import DatasetResults, Plotted, Scannable


def plot_scan(
    scan: Scannable,
    kind: Kind | None = None,
    *,
    point: int | None = None,
    x: str | None = None,
    y: str | None = None,
    color: str | None = None,
    where: Words = None,
    overlay: Scannable | None = None,
    overlay_x: str | None = None,
    overlay_y: str | None = None,
    overlay_where: Words = None,
    token: str | None = None,
) -> Figure:
    """Plot the finished part of a scan, in bounded memory.

    ``scan`` is a location as for `open_scan`, or a dataset from it, whole or in part. It may also
    be the folder or the result of `analyze`, whose thresholds ``where`` then chooses from.

    ``"entropy"`` draws maximal skewness against entropy production, and ``"heatmap"`` draws it
    over two parameters. ``x``, ``y`` and ``color`` name other variables for these two, and
    ``where`` filters the points as in `query_scan`.

    ``"curves"`` draws ``y`` against ``x`` with error bars, and a curve for each value of ``color``,
    of the other parameters and of the threshold. ``x`` may be ``"threshold"``, and ``y`` several
    names with commas between. ``overlay`` adds a second scan, filtered by ``overlay_where``. If it
    has other names for the variables, they are ``overlay_x`` and ``overlay_y``.

    ``"report"`` is the page that `analyze` draws, for the ``point`` of a study, or for the only one
    that matches ``where``. ``"entropy_report"`` is that of `estimate_entropy`.

    The panels of that report are kinds too: ``"shapes"``, ``"skewness"``, ``"durations"``,
    ``"sizes"``, ``"distributions"`` for both, ``"size_duration"``, ``"collapse"``, ``"exponents"``,
    ``"spectrum"``, ``"waiting"``, ``"branching"`` and ``"magnitudes"``. They show an analysis, or
    the ``point`` with this index, or else the most skewed one that matches ``where``.

    ``"progress"`` shows a search round by round, and ``"frontier"`` its frontier over its points.
    ``"posterior"`` shows the latest round of a fit's scan, which in the end is its posterior.

    Without a ``kind``, a single point gets its skewness curve, a grid over two or more
    parameters a heat map, a search its frontier or progress, a study
    its curves, and any other scan ``"entropy"``.
    """
    named = {"x": x, "y": y, "color": color}
    of_overlay = {"overlay_x": overlay_x, "overlay_y": overlay_y, "overlay_where": overlay_where}
    if overlay is None:
        refuse(of_overlay, "needs an overlay; name one, or remove this")
    if (analysis := analysis_in(scan)) is not None:
        given = {"point": point, **named, "overlay": overlay}
        refuse(given, "does not apply to the analysis of a signal; remove it")
        return measured(analysis, kind, Query.parse(where))
    second = None
    if overlay is not None:
        with blamed_on_overlay():
            second = Overlay(Plotted.open(overlay, overlay_where, token), overlay_x, overlay_y)
            second.source.check_filter()
    source = Plotted.open(scan, where, token)
    return figure_of(source, kind, point, named, second, fetcher(scan, token))


def figure_of(
    source: Plotted,
    kind: Kind | None,
    point: int | None,
    named: dict[str, str | None],
    overlay: Overlay | None,
    fetch: Fetch | None = None,
) -> Figure:
    """``named`` has the variables for ``x``, ``y`` and ``color``."""

    def whole(number: int) -> xr.Dataset:
        return StudyPoint(source, number, fetch).dataset("avalanches")

    if kind is None and point is not None and source.is_measured:
        kind = None if "event_count" in source.results.variables else "report"
    if kind not in ("report", "entropy_report"):
        return draw(
            source,
            kind,
            point=point,
            x=named["x"],
            y=named["y"],
            color=named["color"],
            overlay=overlay,
            whole=whole if fetch or not isinstance(source.results, DatasetResults) else None,
        )
    refuse({**named, "overlay": overlay}, f"does not apply to the kind {kind}; remove it")
    table = "entropy" if kind == "entropy_report" else None
    return StudyPoint(source, point, fetch).report(table)


def refuse(options: Mapping[str, object], reason: str) -> None:
    for option, value in options.items():
        if value is not None:
            raise InputError(reason, option)


@contextmanager
def blamed_on_overlay() -> Iterator[None]:
    """The two scans are opened and filtered alike, so a mistake must say whose it is."""
    try:
        yield
    except InputError as error:
        raise InputError.of(
            each._replace(field="overlay_where" if each.field == "where" else "overlay")
            for each in error.mistakes
        ) from None
