"""The bias of the step, measured on paths that are run again at half the step.

Both runs follow the same Brownian path, so their difference scatters far less than either. If the
bias falls as the step to the power p, it is that difference over 1 - 2^-p (Talay and Tubaro, 1990).
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.limits import longest_lag
from gyrescan.kernels.equations.schemes import Program
from gyrescan.kernels.generated.brownian import BrownianPath
from gyrescan.kernels.generated.compiler import noise_rows
from gyrescan.kernels.generated.detection import Detector
from gyrescan.kernels.generated.paths import BLOCK, Paths
from gyrescan.kernels.generated.schedule import PATHS, Schedule
from gyrescan.kernels.turns import resumable

_ROWS = 8192  # of noise for the whole steps of a block, which should stay in the cache
_SETTLING = 8  # the finer paths start from the coarser ones' states, and get this part to move
_LAGS = 5  # longest delays are added to that, since the paths start with a flat history
_SNAPSHOTS = 16
_FEWEST_EVENTS = 30
_SURE = 3.5  # errors, which chance exceeds once in 300 with 16 paths


class WithError(NamedTuple):
    value: float = np.nan
    error: float = np.nan

    @property
    def significant(self) -> bool:
        return abs(self.value) > _SURE * self.error


class PathSums(NamedTuple):
    """Of one run, with the paths along the last axis."""

    signal: Floats
    """The means of 1, of the signal from a common origin, and of its square."""
    entropy: Floats
    """1, and the entropy rate."""
    shapes: Floats
    """For each duration bin at the first threshold, the count of events and their M_0 to M_3."""
    contact: Floats


class Halving(NamedTuple):
    coarse: PathSums
    fine: PathSums
    states: Floats
    """Some that the coarser paths went through, with a row for each variable."""

    def changes(self, duration_bin: int | None) -> dict[str, WithError]:
        """How much larger each result is at the whole step. The skewness is that of this bin."""

        def change(
            statistic: Callable[[Floats], Floats], coarse: Floats, fine: Floats
        ) -> WithError:
            return _jackknife(statistic(_left_out(coarse)) - statistic(_left_out(fine)))

        coarse, fine, skewness = self.coarse, self.fine, WithError()
        if duration_bin is not None and coarse.shapes[duration_bin, 0].sum() >= _FEWEST_EVENTS:
            skewness = change(_skewness, coarse.shapes[duration_bin], fine.shapes[duration_bin])
        return {
            "signal_mean": change(_mean, coarse.signal, fine.signal),
            "signal_variance": change(_variance, coarse.signal, fine.signal),
            "entropy_rate": change(_mean, coarse.entropy, fine.entropy),
            "peak_skewness": skewness,
        }


def halve(
    schedule: Schedule,
    program: Program,
    point: Mapping[str, float],
    start: Floats,
    samples: int,
    seed: np.random.SeedSequence,
    keep_going: Callable[[], object],
    events: bool = True,
) -> Halving:
    """Run both steps from the stationary states ``start``. Raises `Breakdown`."""
    system, step, substeps = schedule.system, schedule.step, schedule.substeps
    settling, thresholds = samples // _SETTLING + 1, schedule.thresholds[:1]
    window = samples - settling
    settling += math.ceil(_LAGS * longest_lag(system, point) / step)
    samples = settling + window
    block = min(max(_ROWS // (substeps * max(program.noise_count, 1)), 1), BLOCK, samples)
    # A kernel draws its own numbers when its cursor meets `noise_rows`, so ours lie beyond.
    first = noise_rows(program) + 1
    brownian = BrownianPath(seed, program.noise_count, block * substeps, first)
    runs = []
    for count, noise in ((substeps, brownian.coarse), (2 * substeps, brownian.fine)):
        detector = Detector(thresholds, schedule.binning, step, window)
        memory = min(detector.longest + 2, samples)
        paths = Paths(system, program, point, step, count, seed, thresholds, memory, False)
        paths.start_from(start)
        paths.take_noise(noise, first)
        paths.wanted = detector.history_needed
        runs.append((paths, detector, noise))
    coarse, stretch = runs[0][0], max(block, window // _SNAPSHOTS)
    ends = [*range(settling + stretch, samples, stretch), samples]
    states, typical = np.zeros((len(ends), *start.shape)), coarse.outputs[0, 0]
    kept = brownian.streams, states, typical, *runs[0][:2], *runs[1][:2]

    with resumable(f"halving of {samples}, {events=}", *kept) as reached:

        def advance(until: int, detect: bool) -> None:
            while count := min(block, until - coarse.taken):
                reached(coarse.taken / samples)
                brownian.draw(count * substeps)
                for paths, detector, noise in runs:
                    paths.take_noise(noise, first)
                    for row, above in paths.blocks(count, keep_going):
                        if detect:
                            detector.add(paths.outputs[:, 0], row, above)

        if coarse.taken < settling:
            advance(settling, detect=False)
            for paths, _, _ in runs:
                paths.tallies[:] = 0
                paths.tallies[0] = np.median(typical)
        for index, end in enumerate(ends):
            if coarse.taken < end:
                advance(end, detect=events)
                states[index] = coarse.variables

    def sums(paths: Paths, detector: Detector) -> PathSums:
        _, total, squares, entropy, contact, *_ = paths.tallies / window
        ones, rate = np.ones(PATHS), entropy / (step if program.counts_work else 1)
        signal = np.array([ones, total, squares])
        return PathSums(signal, np.array([ones, rate]), detector.path_moments[0], contact)

    return Halving(sums(*runs[0][:2]), sums(*runs[1][:2]), np.hstack([*states]))


def _left_out(sums: Floats) -> Floats:
    """The total over all paths but one, for each path."""
    return np.asarray(sums.sum(axis=-1, keepdims=True) - sums)


def _jackknife(values: Floats) -> WithError:
    return WithError(float(values.mean()), float(values.std() * (len(values) - 1) ** 0.5))


def _mean(sums: Floats) -> Floats:
    return np.asarray(sums[1] / sums[0])


def _variance(sums: Floats) -> Floats:
    return np.asarray(sums[2] / sums[0] - _mean(sums) ** 2)


def _skewness(sums: Floats) -> Floats:
    m1, m2, m3 = sums[2:] / sums[1]
    return np.asarray((m3 - 3 * m1 * m2 + 2 * m1**3) / (m2 - m1**2) ** 1.5)
