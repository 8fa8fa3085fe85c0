"""What a model hands to scans, fits, trajectories and the explorer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, NamedTuple

from numpy.random import SeedSequence

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError

Point = Mapping[str, float]

MOST_SAMPLES = 200_000_000
"""Paths are held in memory, at about 50 bytes a sample."""


class Stepping(NamedTuple):
    """The time between samples. Only a stepwise simulator reads the other fields."""

    step: float
    method: str
    substeps: int
    burn_in: float


class Simulated(NamedTuple):
    values: Floats
    results: Mapping[str, float]
    """What else the simulation found, by the names of a fit's variables."""


class Simulator(ABC):
    methods: ClassVar[tuple[str, ...]]
    """The values of ``excursions.method``, the default first."""
    signal: ClassVar[str]
    """The name of the signal among the variables of `path`."""
    stepwise: ClassVar[bool]
    """Whether it integrates in finite steps, and so takes ``substeps`` and ``burn_in``."""
    modules: ClassVar[tuple[str, ...]] = ()
    """What a worker should import while it waits for its first task."""
    threshold_floor: ClassVar[float] = -math.inf
    """A scan's thresholds must lie above this."""
    longest_event: ClassVar[float] = math.inf
    """The most samples that one of a scan's events may have."""
    record_paths: ClassVar[int] = 1
    """The equal pieces of a `record` that do not continue one another."""
    record_variables: ClassVar[Mapping[str, str]] = {}
    """The long names of the results of `record`."""

    def objection_to(self, method: str) -> str:
        """Why one of the `methods` cannot integrate this model. Empty if it can."""
        return ""

    def has_walls(self, method: str) -> bool:
        """Whether steps are cut short at a bound, which distorts the values next to it."""
        return False

    def first_time(self, stepping: Stepping) -> float:
        """That of the first sample of `path`."""
        return 0.0

    def check_range(self, points: Mapping[str, Any], step: float) -> None:  # noqa: B027
        """Raises `InputError` for points that cannot be simulated in such integration steps."""

    @property
    def signal_parity(self) -> int:
        """Under the reversal of time: 1 if the signal is even, -1 if odd, and 0 if neither."""
        return 1

    @abstractmethod
    def never_negative(self, nonnegative: Collection[str]) -> bool:
        """Whether the signal surely stays at or above 0, if these parameters do."""

    @abstractmethod
    def path(
        self, point: Point, stepping: Stepping, samples: int, seed: SeedSequence
    ) -> dict[str, Any]:
        """One stationary path, as xarray's variables along ``time``. May raise `InputError`."""

    @abstractmethod
    def record(
        self,
        point: Point,
        stepping: Stepping,
        samples: int,
        seed: SeedSequence,
        keep_going: Callable[[], object],
    ) -> Simulated | None:
        """The signal of `PATHS` paths of ``samples`` each, end to end. None if they break down."""

    @abstractmethod
    def record_seconds(self, method: str, samples: float, steps: float) -> float:
        """The estimated cost of `record`, from the samples and the steps of all its paths."""


def check_size(samples: float, field: str, mend: str) -> None:
    if samples > MOST_SAMPLES:
        raise InputError(f"needs {samples:.3g} samples, over {MOST_SAMPLES:.0e}; {mend}", field)
