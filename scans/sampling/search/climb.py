"""A local search for an exact objective, which fits quadratics in a box that follows their optimum.

Each round samples the box, fits the objective and the margin of each limit, and has SLSQP solve
the fitted problem. So it lands on bounds and limits, which a population only creeps towards.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.sampling.search.goal import Goal, Trials, warp_of
from gyrescan.scans.sampling.search.space import Space

FIRST_RADIUS, WIDEST_RADIUS = 0.12, 0.3
REACH = 2.5
"""How far a step may go, in radii."""
SHRINK, GROW = 0.3, 1.6
MOST_ROUNDS = 40
WORST_MISFIT = 0.4
"""In units of the values' spread. Past it, the box holds more than one hill, or a cliff."""

Fits = tuple[Floats, Floats, Floats, Floats]


def climb_size(dimensions: int) -> int:
    """Nearly twice a quadratic's coefficients, so that the residuals show how good it is."""
    return max((dimensions + 1) * (dimensions + 2) - 2, 12)


@dataclass(frozen=True)
class Climb:
    centre: Floats
    radii: Floats
    best: Trials
    age: int = 0

    @classmethod
    def starting_at(cls, trial: Trials, radius: float = FIRST_RADIUS) -> "Climb":
        return cls(trial.positions[0], np.full(trial.positions.shape[1], radius), trial)

    def choose(self, space: Space, generator: np.random.Generator) -> Floats:
        low, high = (self.centre - self.radii).clip(0, 1), (self.centre + self.radii).clip(0, 1)
        around = space.admitted(
            lambda size: generator.uniform(low, high, (size, space.dimensions)),
            climb_size(space.dimensions) - 1,
        )
        return np.vstack([self.centre, around])

    def step(self, trials: Trials, goal: Goal, space: Space) -> "Climb":
        best = goal.best(trials.after(self.best))
        climb, usable = replace(self, best=best, age=self.age + 1), trials[goal.usable(trials)]
        retreat = replace(climb, centre=best.positions[0], radii=self.radii / 2)
        if len(usable) < 0.7 * climb_size(space.dimensions):
            return retreat
        scores = goal.scores(usable)
        heights = np.column_stack([warp_of(scores, np.zeros(1))(scores), goal.margins(usable)])
        fits = _quadratics((usable.positions - self.centre) / self.radii, heights)
        if np.linalg.norm(fits[-1], axis=0).max() > WORST_MISFIT:
            return retreat
        low, high = -self.centre / self.radii, (1 - self.centre) / self.radii
        move, worthwhile = _best_move(fits, low, high)
        # Back off from an optimum that lies where the model is unstable.
        moves = move * np.array([1, 0.9, 0.75, 0.5, 0.25, 0])[:, None]
        centres = (self.centre + moves * self.radii).clip(0, 1)
        row = space.admits_at(centres).argmax()
        radii = self.radii * np.abs(moves[row]).clip(SHRINK, GROW if worthwhile else 0.5)
        # An axis that has settled must stay able to follow a ridge that turns.
        radii = radii.clip(radii.max() / 10).clip(max=WIDEST_RADIUS)
        return replace(climb, centre=centres[row], radii=radii)


def _best_move(fits: Fits, low: Floats, high: Floats) -> tuple[Floats, bool]:
    """Maximise the first fit, keeping the others positive.

    Also says whether the gain outweighs what the fits' errors cost, which a smaller box would cut.
    """
    from scipy.optimize import minimize

    slopes, bends, levels, residuals = fits
    # What the objective's fit misses in step with a limit's does not mislead a move along it.
    own, others = residuals[:, 0], residuals[:, 1:]
    doubt = float(np.linalg.norm(own - others @ np.linalg.lstsq(others, own)[0]))
    berths = np.linalg.norm(others, axis=0)
    # The worse the fits, the shorter the step, and the wider the berth that it gives the limits.
    # This also keeps it from wandering along directions in which nothing changes.
    bends[0] -= (doubt + 1e-7) * np.eye(len(low))
    levels[1:] -= 0.7 * berths

    def values(move: Floats) -> Floats:
        return levels + (slopes + bends @ move) @ move

    def gradients(move: Floats) -> Floats:
        return slopes + 2 * bends @ move

    limits = {"type": "ineq", "fun": lambda z: values(z)[1:], "jac": lambda z: gradients(z)[1:]}
    bounds = np.column_stack([low, high]).clip(-REACH, REACH)
    # In larger units SLSQP takes a gentle ridge for a summit, and in smaller its line search fails.
    unit = max(doubt, 0.01)
    result = minimize(
        lambda move: -values(move)[0] / unit,
        np.zeros(len(low)),
        jac=lambda move: -gradients(move)[0] / unit,
        method="SLSQP",
        bounds=bounds,
        constraints=[limits] if len(levels) > 1 else [],
        options={"maxiter": 25, "ftol": min(max((doubt / unit) ** 2 / 30, 1e-7), 1e-3)},
    )
    move = np.asarray(np.nan_to_num(result.x).clip(*bounds.T))
    prices = np.linalg.lstsq(slopes[1:].T, -slopes[0])[0].clip(0) * (values(move)[1:] < 1e-3)
    change = values(move) - levels
    gain = change[0] + prices @ change[1:]
    return move, bool(gain > 3 * (prices @ berths) or (levels[1:] < -1).any())


def _quadratics(offsets: Floats, heights: Floats) -> Fits:
    """For each column, in units of its spread: ``b``, ``A`` and ``c`` of ``zAz + bz + c``.

    The fourth array has what the fits leave, scaled so that a column's norm is its typical misfit.
    """
    count, dimensions = offsets.shape
    rows, columns = _pairs(dimensions)
    terms = np.column_stack([np.ones(count), offsets, offsets[:, rows] * offsets[:, columns]])
    spread = heights.std(axis=0)
    heights = heights / np.where(spread > 0, spread, 1)
    heights[:, 0] -= heights[:, 0].mean()
    fitted = np.linalg.lstsq(terms, heights)[0]
    residuals = (terms @ fitted - heights) / np.sqrt(max(count - len(fitted), 1))
    bends = np.zeros((heights.shape[1], dimensions, dimensions))
    bends[:, rows, columns] = fitted[1 + dimensions :].T / 2
    return fitted[1 : 1 + dimensions].T, bends + bends.transpose(0, 2, 1), fitted[0], residuals


@cache
def _pairs(dimensions: int) -> tuple[Integers, Integers]:
    rows, columns = np.triu_indices(dimensions)
    return rows, columns
