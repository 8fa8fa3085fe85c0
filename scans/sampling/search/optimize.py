"""The optimum of an exact variable: many short climbs from fresh starts, beside CMA-ES."""

from dataclasses import dataclass, replace

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.sampling.findings import Findings
from gyrescan.scans.sampling.search.climb import MOST_ROUNDS, Climb, climb_size
from gyrescan.scans.sampling.search.evolution import POPULATION, Evolution
from gyrescan.scans.sampling.search.goal import Trials
from gyrescan.scans.sampling.search.reports import report_best
from gyrescan.scans.sampling.search.search import RoundSizes, Search

MOST_CLIMBS = 16
MOST_STARTS = 24
"""The best of a round's uniform points, among which new climbs begin."""
ROUGH, FINE = 1e-3, 1e-6
"""The radii at which a climb ends: one that trails, and the one that leads."""
POLISH = 0.02
"""The first radius of a climb from a point that is already good."""
SETTLED = 1e-4
"""The relative gain on the best finished climb, below which a search has converged."""


@dataclass(frozen=True)
class Party:
    """A round has each climb's points, then the evolution's, and then uniform ones."""

    climbs: tuple[Climb, ...]
    evolution: Evolution
    best: Trials
    summit: float
    """The best score that a finished climb has had."""


class Optimize(Search[Party]):
    @property
    def schedule(self) -> RoundSizes:
        return RoundSizes(first=128, second=256, doubles_after=32, largest=2**14)

    def choose(self, state: Party, size: int, generator: np.random.Generator) -> Floats:
        chosen = [climb.choose(self.space, generator) for climb in state.climbs]
        chosen.append(state.evolution.choose(generator))
        return np.vstack([*chosen, self.space.uniform(generator, size - sum(map(len, chosen)))])

    def update(
        self, state: Party | None, trials: Trials, size: int, generator: np.random.Generator
    ) -> Party:
        goal, each = self.goal, climb_size(self.space.dimensions)
        room = min((size * 7 // 8 - POPULATION) // each, MOST_CLIMBS)
        if state is None:
            starts = [trials[[row]] for row in goal.ranked(trials)[:room]]
            climbs = tuple(map(Climb.starting_at, starts))
            return Party(climbs, Evolution.starting_at(starts[0]), starts[0], -np.inf)

        best, taken = goal.best(trials.after(state.best)), len(state.climbs) * each
        if len(trials) <= taken + POPULATION:  # the budget has cut this last round short
            return replace(state, best=best)
        going, summit = self._climbed(state, trials, best)
        evolution = state.evolution.step(trials[taken : taken + POPULATION], goal)
        fresh = trials[taken + POPULATION :]
        fresh = fresh[_by_prominence(fresh.positions, goal.ranked(fresh)[:MOST_STARTS])]

        if not self._settled(best, summit) and not any(_leads(one, best) for one in going):
            going.insert(0, Climb.starting_at(best, POLISH))
        if evolution.ended:
            going.append(Climb.starting_at(evolution.best, POLISH))
            evolution = Evolution.starting_at(fresh[:1])
        going += [
            Climb.starting_at(fresh[[row]]) for row in range(min(room - len(going), len(fresh)))
        ]
        return Party(tuple(going[:room]), evolution, best, summit)

    def report(self, state: Party, repeats: Trials | None) -> Findings:
        converged = self._settled(state.best, state.summit)
        return report_best(self.goal, self.space, state.best, converged, within=1e-5)

    def _climbed(self, state: Party, trials: Trials, best: Trials) -> tuple[list[Climb], float]:
        """The climbs that go on after their step, and the new summit."""
        going, summit, each = [], state.summit, climb_size(self.space.dimensions)
        for number, climb in enumerate(state.climbs):
            climb = climb.step(trials[number * each : (number + 1) * each], self.goal, self.space)
            if climb.radii.max() < (FINE if _leads(climb, best) else ROUGH):
                summit = max(summit, self._score(climb.best))
            elif climb.age < MOST_ROUNDS:
                going.append(climb)
        return going, summit

    def _settled(self, best: Trials, summit: float) -> bool:
        score = self._score(best)
        return summit > -np.inf and score - summit <= SETTLED * abs(score)

    def _score(self, trial: Trials) -> float:
        return float(self.goal.scores(trial)[0]) if self.goal.met(trial)[0] else -np.inf


def _leads(climb: Climb, best: Trials) -> bool:
    return bool(climb.best.index[0] == best.index[0])


def _by_prominence(positions: Floats, ranked: Integers) -> Integers:
    """First the points that are farthest from any better one, and so perhaps on another hill."""
    distances = np.linalg.norm(positions[ranked, None] - positions[ranked], axis=2)
    distances[np.triu_indices(len(ranked))] = np.inf
    return ranked[np.argsort(-distances.min(axis=1), kind="stable")]
