"""The extreme of one variable at each level of another.

The best point at each level is kept, and bred with its neighbours, as in MAP-Elites.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.errors import InputError
from gyrescan.scans.sampling.findings import Findings
from gyrescan.scans.sampling.search.goal import Trials, Warp, warp_of
from gyrescan.scans.sampling.search.reports import report_frontier
from gyrescan.scans.sampling.search.search import RoundSizes, Search
from gyrescan.scans.specification.values import source_of
from gyrescan.scans.storage.variables import Variable

FRESH = 0.06
"""The share of a round that is uniform, to find what no elite is near."""
FILL = 0.3
"""The share that lies between neighbouring elites, so that points line the whole frontier."""
LONGEST_STEP = 0.4
REFINEMENTS = 4
SAG = 1e-3
MEMORY = 4
SETTLED = 2e-3
"""The relative gain in that many rounds, below which nine levels in ten have converged."""


class Reach(NamedTuple):
    """How finely and how far a frontier is sought."""

    schedule: RoundSizes
    levels: int
    span: float
    """Levels are evenly spaced in ``asinh`` of the distance from the median, up to this."""
    depth: float
    """How far below the first round's values the logarithms hold."""
    decades: float
    """By which a step is shorter than the longest, on average."""
    evenness: float
    """Below 1, the ends get more children, which push the frontier to new levels."""


EXACT = Reach(RoundSizes(1024, 512, 48, 2**16), 224, 2.8, 1e20, 1.6, 0.7)
SIMULATED = Reach(RoundSizes(32, 16, 16, 1024), 16, 1.3, 100, 0.4, 1)


@dataclass(frozen=True)
class Chart:
    """The scales of the two variables, which the first round settles."""

    across: Warp
    up: Warp
    middle: float
    width: float
    reach: Reach

    def places(self, along: Floats) -> Floats:
        return (self.across(along) - self.middle) / self.width

    def cells(self, places: Floats) -> Integers:
        cells = (np.arcsinh(places) / self.reach.span + 1) / 2 * self.reach.levels
        return np.asarray(cells.clip(0, self.reach.levels - 1), np.int64)


@dataclass(frozen=True)
class Front:
    chart: Chart | None
    elites: Trials
    """One for each level, in order. Until a point meets the conditions, those that come nearest."""
    earlier: tuple[Trials, ...] = ()
    """The elites of the last few rounds."""


class Frontier(Search[Front]):
    @property
    def schedule(self) -> RoundSizes:
        return self._reach.schedule

    def reads(self, variables: Mapping[str, Variable]) -> list[str]:
        parameters = self.specification.parameters or {}
        if (
            self._along in parameters
            and source_of(self._along, parameters) not in self.space.ranges
        ):
            message = f"{self._along} is fixed, and so has only one level; give it a range"
            raise InputError(message, "sampling.along")
        return super().reads(variables)

    def repeats(self, count: int) -> int:
        return SIMULATED.levels * self.simulated

    def choose(self, state: Front, size: int, generator: np.random.Generator) -> Floats:
        elites, fresh = state.elites.positions, round(FRESH * size)
        decades, evenness = self._reach.decades, self._reach.evenness

        def children(count: int) -> Floats:
            parents = (generator.beta(evenness, evenness, count) * (len(elites) - 1e-9)).astype(
                np.int64
            )
            # Mostly a neighbour, which spreads a gain along the frontier.
            apart = np.ceil(len(elites) ** generator.random(count) ** 2).astype(np.int64)
            mates = (parents + apart * generator.choice([-1, 1], count)).clip(0, len(elites) - 1)
            line = generator.normal(0, 0.7, (count, 1)) * (generator.random((count, 1)) < 0.5)
            noise = generator.normal(size=(count, elites.shape[1]))
            noise *= LONGEST_STEP * 0.1 ** generator.exponential(decades, (count, 1))
            # Leaving some axes alone keeps a child on the bounds that its parent has found.
            moved = generator.random(noise.shape) < 0.3
            moved[np.arange(count), generator.integers(noise.shape[1], size=count)] = True
            mixed = elites[parents] + line * (elites[mates] - elites[parents])
            return np.asarray(mixed + noise * moved)

        def between(count: int) -> Floats:
            places = generator.uniform(0, len(elites) - 1, count)
            return np.column_stack(
                [np.interp(places, range(len(elites)), each) for each in elites.T]
            )

        fill = round(FILL * size)
        bred = self.space.admitted(children, size - fill - fresh)
        filled = self.space.admitted(between, fill)
        return np.vstack([bred, filled, self.space.uniform(generator, fresh)])

    def update(
        self, state: Front | None, trials: Trials, size: int, generator: np.random.Generator
    ) -> Front:
        trials = trials.after(state.elites if state else None)
        if not (met := trials[self.goal.met(trials)]):
            return Front(None, trials[self.goal.ranked(trials)[:8]])
        if state and state.chart:
            earlier = (*state.earlier, state.elites)[-MEMORY:]
            return replace(state, elites=self._elites(state.chart, met), earlier=earlier)
        # A few points that meet the conditions say too little of the scales.
        chart = self._chart(met if len(met) >= 16 else trials[self.goal.has_values(trials)])
        return Front(chart, self._elites(chart, met))

    def answers(self, state: Front, count: int, generator: np.random.Generator) -> Floats:
        return np.vstack([state.elites.positions, self.choose(state, count, generator)])

    def report(self, state: Front, repeats: Trials | None) -> Findings:
        frontier = repeats[: len(state.elites)] if repeats else state.elites
        assert state.chart
        converged = self._converged(state)
        return report_frontier(
            self.goal, self.space, frontier, state.chart.places, converged, bool(repeats)
        )

    def _chart(self, trials: Trials) -> Chart:
        along = trials.values(self._along)
        across = warp_of(along, trials.errors(self._along), self._reach.depth)
        low, middle, high = np.quantile(across(along), [0.1, 0.5, 0.9])
        width = (high - low) / 2 or np.ptp(across(along)) or 1
        up = warp_of(self.goal.scores(trials), trials.errors(self.goal.name), self._reach.depth)
        return Chart(across, up, middle, width, self._reach)

    def _elites(self, chart: Chart, trials: Trials) -> Trials:
        """Within a level, points compare by their height above the frontier's slope there.

        By height alone, the winner would be whichever is nearest the level's upper end.
        """
        places, heights = self._charted(chart, trials)
        cells = chart.cells(places)
        rows = _highest(cells, heights)
        if len(rows) > 2:
            # The median keeps one poor level from tilting its neighbours.
            slopes = np.pad(np.diff(heights[rows]) / np.diff(places[rows]), 2, mode="edge")
            slopes = np.median(np.lib.stride_tricks.sliding_window_view(slopes, 4), axis=1)
            rows = _highest(cells, heights - slopes[np.searchsorted(cells[rows], cells)] * places)
        return trials[rows if self.simulated else _refined(rows, places, heights)]

    def _charted(self, chart: Chart, trials: Trials) -> tuple[Floats, Floats]:
        """A noisy value is marked down, so that a wild one does not hold its level for good."""
        cautious = self.goal.scores(trials) - 2 * trials.errors(self.goal.name)
        return chart.places(trials.values(self._along)), chart.up(cautious)

    def _converged(self, state: Front) -> bool:
        if not state.chart or len(state.earlier) < MEMORY:
            return False
        (places, heights), before = (
            self._charted(state.chart, each) for each in (state.elites, state.earlier[0])
        )
        scores, errors = self.goal.scores(state.elites), state.elites.errors(self.goal.name)
        slack = state.chart.up(scores + SETTLED * np.abs(scores) + errors) - state.chart.up(scores)
        return bool(np.mean(heights - np.interp(places, *before) <= slack) >= 0.9)

    @property
    def _reach(self) -> Reach:
        return SIMULATED if self.simulated else EXACT

    @property
    def _along(self) -> str:
        assert self.goal.along
        return self.goal.along


def _refined(rows: Integers, places: Floats, heights: Floats) -> Integers:
    """Add the two ends, and points wherever the line through ``rows`` cuts off a bend."""
    added = np.array([np.lexsort((-heights, side * places))[0] for side in (1, -1)])
    for _ in range(REFINEMENTS + 1):
        rows = np.append(added, rows)
        rows = rows[np.unique(places[rows], return_index=True)[1]]
        excess = heights - np.interp(places, places[rows], heights[rows])
        above = np.flatnonzero(excess > SAG)
        added = above[_highest(np.searchsorted(places[rows], places[above]), excess[above])]
    return rows


def _highest(cells: Integers, heights: Floats) -> Integers:
    """The row of the highest point in each cell that has one, in the order of the cells."""
    order = np.lexsort((-heights, cells))
    return order[np.flatnonzero(np.diff(cells[order], prepend=-1))]
