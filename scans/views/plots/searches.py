"""A search's progress by round, and its frontier over the points that it tried."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.query import Query
from gyrescan.scans.queries.selection import Selection
from gyrescan.scans.sampling.findings import Findings
from gyrescan.scans.sampling.search.goal import Goal, Trials
from gyrescan.scans.specification.sampling import SEARCHES
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.views.plots.look import labels, style
from gyrescan.scans.views.plots.scatter import ABOVE, entropy
from gyrescan.scans.views.plots.source import Plotted
from gyrescan.scans.views.plots.survey import Survey

LEVELS = 48
NEGLIGIBLE = {"best": 1e-7, "frontier": 1e-3}
"""A shortfall below this lies on the linear part of its axis."""


@dataclass(frozen=True)
class Searched(Plotted):
    """The points of a search. Its variables may have axes of length one, which are dropped."""

    goal: Goal

    @classmethod
    def of(cls, source: Plotted, kind: str) -> Self:
        sampling = source.specification.sampling if source.specification else None
        if (
            not sampling
            or sampling.method not in SEARCHES
            or "round" not in source.results.variables
        ):
            raise InputError(f"{kind} is for searches, and this scan is not one", "kind")
        if kind == "frontier" and not sampling.along:
            raise InputError('needs a scan with method = "frontier"; choose progress', "kind")
        return cls(source.results, source.query, Goal(sampling))

    def blocks(self, *names: str) -> Iterator[Columns]:
        selection = Selection({"": self.results}, replace(self.query, columns=names), curves=True)
        for block in selection.blocks():
            yield {name: values.reshape(len(values)) for name, values in block.items()}

    def tried(self) -> Iterator[Trials]:
        """A block at a time."""
        names = self.goal.reads({each.name: each for each in self.results.per_point})
        for block in self.blocks("round", *names):
            yield Trials(block["point"], np.empty((len(block["point"]), 0)), block)

    def met(self) -> Iterator[Trials]:
        """Those that meet the search's conditions, in blocks that are not empty."""
        return filter(None, (trials[self.goal.met(trials)] for trials in self.tried()))

    @cached_property
    def findings(self) -> Findings | None:
        """None unless the search has ended, and all its points are here."""
        stored = self.results.attributes.get("findings")
        whole = self.specification and self.specification.count == self.results.count
        return (
            Findings.model_validate_json(stored)
            if stored and whole and not self.query.where
            else None
        )

    @cached_property
    def edge(self) -> Trials | None:
        """The frontier that was found, or else the best point so far at each of some levels."""
        along, edge = self.goal.along, None
        assert along
        if self.findings:
            for trials in self.tried():
                edge = trials[np.isin(trials.index, self.findings.frontier or [])].after(edge)
        else:
            (extent,) = Survey(self, along).extents
            for trials in self.met():
                edge = trials[extent.shows(trials.values(along))].after(edge)
                edge = edge[np.argsort(-self.goal.scores(edge), kind="stable")]
                cells = extent.even_cells(edge.values(along), LEVELS)
                edge = edge[np.unique(cells, return_index=True)[1]]
        return edge[np.argsort(edge.values(along))] if edge else None


def frontier(source: Plotted) -> Figure:
    search = Searched.of(source, "frontier")
    goal = search.goal
    assert goal.along
    figure = entropy(search, goal.along, goal.name, "round")
    axes = figure.axes[0]
    if (edge := search.edge) and axes.collections:
        x, y, errors = edge.values(goal.along), edge.values(goal.name), edge.errors(goal.name)
        shown = ((x > 0) | (axes.get_xscale() != "log")) & ((y > 0) | (axes.get_yscale() != "log"))
        name = ("frontier" if search.findings else "frontier so far") + style.literal(goal.proviso)
        axes.plot(x[shown], y[shown], color=style.VERMILION, lw=1.4, label=name, zorder=3)
        if errors.any():
            axes.errorbar(x[shown], y[shown], errors[shown], fmt="o", ms=4, color=style.VERMILION)
        style.legend(axes, **ABOVE, fontsize=9)
        if not search.query.where:
            _crop(figure, search, x[shown], y[shown])
    return figure


def _crop(figure: Figure, search: Searched, x: Floats, y: Floats) -> None:
    """A frontier can run on for tens of decades, which would squeeze all the rest into a corner."""
    axes, along = figure.axes[0], search.goal.along or ""
    first = replace(search, query=Query.parse("round==0"))
    across, up = Survey(first, along, search.goal.name).extents
    if axes.get_xscale() == "log" and len(x) and 1e3 * x[0] < across.least_positive < x[-1]:
        axes.set_xlim(across.least_positive, 3 * x[-1])
        if axes.get_yscale() == "log":
            kept = np.append(y[x >= across.least_positive], [up.least_positive, up.high])
            axes.set_ylim(kept.min() / 3, kept.max() * 3)
        note = f"The frontier goes on to the left, as far as {x[0]:.1g}."
        labels.footnote(figure, f"{figure.get_supxlabel()} {note}")


def progress(source: Plotted) -> Figure:
    search = Searched.of(source, "progress")
    if search.goal.along:
        figure = style.new_figure(6.4, 4.2)
        _frontier_by_round(figure.add_subplot(), search)
    else:
        figure = _optimum_by_round(search)
    for axes in figure.axes:
        if axes.lines:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            style.legend(axes, fontsize=9)
        else:
            style.explain_empty(axes, "No finished point meets the search's conditions")
    if search.goal.conditions:
        labels.footnote(figure, f"Of the points{search.goal.proviso}.")
    return figure


def _optimum_by_round(search: Searched) -> Figure:
    goal, tops, sums, counts = search.goal, np.empty(0), np.empty(0), np.empty(0)
    for trials in search.met():
        rounds, scores = trials.columns["round"].astype(np.int64), goal.scores(trials)
        more = (0, max(rounds.max() + 1 - len(tops), 0))
        tops = np.pad(tops, more, constant_values=-np.inf)
        sums = np.pad(sums, more) + np.bincount(rounds, scores, len(tops))
        counts = np.pad(counts, more) + np.bincount(rounds, minlength=len(tops))
        np.maximum.at(tops, rounds, scores)
    rounds = np.flatnonzero(counts)
    tops, means = tops[rounds], sums[rounds] / counts[rounds]
    noisy = bool(search.specification and search.specification.excursions)

    figure = style.new_figure(6.4 if noisy else 9, 4.2)
    axes = figure.add_subplot(1, 2 - noisy, 1)
    style.label(axes, "round", labels.axis_name(search.subject, goal.name))
    if not len(rounds):
        return figure
    axes.plot(rounds, goal.sign * means, ".", color=style.GREY, label="mean of the round")
    axes.plot(rounds, goal.sign * tops, "o", ms=3.5, color=style.BLUE, label="best of the round")
    if not noisy:
        record = np.maximum.accumulate(tops)
        axes.step(
            rounds, goal.sign * record, where="post", color=style.VERMILION, label="best so far"
        )
        _shortfall(figure.add_subplot(1, 2, 2), "best", rounds, {"": _gap(record[-1], record)})
    elif search.findings and (best := search.findings.best):
        value, error = best.values[goal.name], best.values.get(f"{goal.name}_error", 0)
        axes.axhspan(value - error, value + error, color=style.VERMILION, alpha=0.2, lw=0)
        axes.axhline(value, color=style.VERMILION, lw=1, label="best point, measured again")
    return figure


def _frontier_by_round(axes: Axes, search: Searched) -> None:
    goal, edge = search.goal, search.edge
    if not edge or not goal.along:
        return
    along, heights = edge.values(goal.along), goal.scores(edge)
    if logarithmic := bool(along[0] >= 0 and along[-1] > 0):
        along, heights = np.log(along[along > 0]), heights[along > 0]
    one_sign = bool((heights * heights[0] > 0).all())
    bounds = along[:: max(len(along) // LEVELS, 1)][1:]
    gaps = np.empty((0, len(bounds) + 1))
    for trials in search.met():
        at, rounds = trials.values(goal.along), trials.columns["round"].astype(np.int64)
        at = np.log(at.clip(1e-300)) if logarithmic else at
        if one_sign:
            line = np.sign(heights[0]) * np.exp(np.interp(at, along, np.log(np.abs(heights))))
        else:
            line = np.interp(at, along, heights)
        gaps = np.pad(gaps, ((0, max(rounds.max() + 1 - len(gaps), 0)), (0, 0)), constant_values=1)
        np.minimum.at(gaps, (rounds, np.searchsorted(bounds, at)), _gap(line, goal.scores(trials)))
    middle, worse = np.quantile(np.minimum.accumulate(gaps), [0.5, 0.9], axis=1).clip(0)
    series = {"at half the levels": middle, "at nine levels in ten": worse}
    _shortfall(axes, "frontier", np.arange(len(gaps)), series)


def _gap(best: Floats, scores: Floats) -> Floats:
    return np.asarray((best - scores) / np.where(best != 0, np.abs(best), 1))


def _shortfall(axes: Axes, of: str, rounds: np.ndarray, series: dict[str, Floats]) -> None:
    for colour, (name, gaps) in zip((style.VERMILION, style.BLUE), series.items(), strict=False):
        axes.step(rounds, gaps, where="post", color=colour, label=name, clip_on=False)
    axes.set_yscale("symlog", linthresh=NEGLIGIBLE[of])
    axes.set_ylim(bottom=0)
    style.label(axes, "round", f"relative shortfall from the last {of}")
