"""The ``exponents`` table of an ``excursions`` block: a recording's fits, of a sample of events."""

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.analyses.replicated import KeepGoing, ReplicaResult, Replicated
from gyrescan.scans.analyses.units import THRESHOLD
from gyrescan.scans.measures.catalogue import Catalogue
from gyrescan.scans.measures.exponents.doubts import doubts
from gyrescan.scans.measures.exponents.variables import EXPONENT_VARIABLES, RANGED
from gyrescan.scans.specification.blocks import Excursions, Exponents
from gyrescan.scans.specification.values import listed
from gyrescan.scans.storage.results import Columns

_FIT_SECONDS, _EVENT_SECONDS = 0.1, 1e-6

LAWLESS = (
    "At some points no power law holds over excursions.exponents.min_decades, and the exponents "
    "are NaN. A law needs some hundreds of events, between excursions.duration_edges that lie "
    "decades apart. Widen those, raise excursions.time, or fix the ranges."
)
DOUBTED = "At some points, doubt the {} exponent: in its range, {}. See {}."
HIGH_THRESHOLD = (
    "At some points the threshold is over a thousandth of the height of the shortest fitted "
    "events. It can then shift the exponents by more than their errors: compare with a lower one."
)
_NEGLIGIBLE = 1e-3  # of an event's mean height. On ABBM such a threshold lowers γ by about 0.02.


class Sample:
    """The events of one simulation, gathered from its parts."""

    def __init__(self, simulation: Replicated, step: float) -> None:
        self._simulation, self._step = simulation, step
        self._rows: list[list[Floats]] = [[] for _ in range(simulation.catalogues[0])]
        wanted = simulation.block.exponents
        self._room = [wanted.events if wanted else 0 for _ in self._rows]

    def add(self, part: ReplicaResult) -> None:
        """Shares are rounded up, so the last parts may find the sample full."""
        for index, rows in enumerate(part.events):
            if self._room[index]:
                self._rows[index].append(rows[: self._room[index]])
                self._room[index] -= len(self._rows[index][-1])

    def exponents(self, keep_going: KeepGoing) -> dict[str, Floats]:
        """Each variable by threshold, or none if they were not asked for."""
        if not (choices := self._simulation.block.exponents):
            return {}
        if ends := choices.duration_range:
            # A stored scan may have a range beyond its edges, where no event is sampled.
            edges = listed(self._simulation.block.duration_edges)
            within = np.clip(ends, edges[0], edges[-1]).tolist()
            absolute = [each * self._simulation.unit for each in within if within[0] < within[1]]
            choices = choices.model_copy(update={"duration_range": absolute or None})
        found = []
        for index, rows in enumerate(self._rows):
            keep_going()
            found.append(self._estimated(np.vstack(rows), choices, index))
        return {name: np.array([each[name] for each in found]) for name in EXPONENT_VARIABLES}

    def _estimated(self, rows: Floats, choices: Exponents, index: int) -> dict[str, float]:
        from gyrescan.scans.measures.exponents.estimation import estimate

        simulation, sizes = self._simulation, rows[:, 1:].sum(axis=1)
        events = Catalogue(rows[:, 0], sizes, lambda i: rows[i, 1:] / sizes[i, None], self._step)
        key = simulation.point, simulation.index + index  # shorter than any replica's
        seed = np.random.SeedSequence(simulation.block.seed, spawn_key=key)
        return estimate(events, choices, seed).values


def fitting_seconds(block: Excursions) -> float:
    """At one point and threshold."""
    return _FIT_SECONDS + _EVENT_SECONDS * block.exponents.events if block.exponents else 0.0


def exponent_warnings(stored: Columns, thresholds: Floats) -> set[str]:
    """What is missing or doubtful at these points, judged from their stored variables."""
    if "duration_exponent" not in stored:
        return set()
    is_simulated = np.isfinite(stored["share_above"])
    warnings = {LAWLESS for name in RANGED if (np.isnan(stored[name]) & is_simulated).any()}
    for point, index in np.argwhere(is_simulated):
        found = {name: float(stored[name][point, index]) for name in EXPONENT_VARIABLES}
        for quantity in ("duration", "size"):
            warnings |= {
                DOUBTED.format(quantity, doubt.reason, doubt.variable)
                for doubt in doubts(found, quantity)
            }
        durations, sizes = (stored[f"mean_{name}"][point, index] for name in ("duration", "size"))
        heights = (sizes / durations)[durations >= found["duration_exponent_low"]]
        threshold = thresholds[index] * stored[THRESHOLD.name][point]
        if len(heights) and threshold > _NEGLIGIBLE * heights[0]:
            warnings.add(HIGH_THRESHOLD)
    return warnings
