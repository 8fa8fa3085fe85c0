"""The entropy rate of up to five channels that form a Markov diffusion, linear or not."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import stdtrit

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.currents.basis import Basis
from gyrescan.scans.measures.entropy.currents.coordinates import (
    Coordinates,
    Path,
    sample_of,
    thinned,
    unbroken,
)
from gyrescan.scans.measures.entropy.currents.correlations import PARTS, correlate
from gyrescan.scans.measures.entropy.currents.flow import Flow
from gyrescan.scans.measures.entropy.currents.generator import Dynamics, white_noise
from gyrescan.scans.measures.entropy.currents.memory import Pace, Recall
from gyrescan.scans.measures.entropy.currents.objections import JUMPS, objection_to
from gyrescan.scans.measures.entropy.currents.selection import BasisChoice
from gyrescan.scans.measures.entropy.motion import Motion
from gyrescan.scans.measures.entropy.rate import Rate

MOST_CHANNELS = 5
LEAST_WINDOWS = 1000
"""Runs of five samples without a gap. Fewer leave the checks without power."""

LEAST_RELAXATIONS = 64
"""Times that the slowest channel must cross its range, for the record's parts to be independent."""

COARSEST, COARSEST_THINNED = 0.6, 0.25
"""The longest step in relaxation times: as recorded, and after skipping an instrument's memory."""

SMOOTHED = 1000
"""A memory above this is that of a smooth signal, whose filter may be longer than the stride."""

LAGS = (1, 2, 4, 8)
SIZES = (21, 70, 130)
"""Functions in the bases that are tried, each only if the last has not converged."""

NO_DIFFUSION = "the channels do not diffuse: they jump, move smoothly, or hold only noise"


@dataclass(frozen=True)
class Currents:
    """If the rate does not hold, the other fields say as much as was found before the objection."""

    rate: Rate
    lags: Floats = field(default_factory=lambda: np.empty(0))
    """In units of time. Each estimate uses a lag and its double, and the first one is reported."""
    rates: Floats = field(default_factory=lambda: np.empty(0))
    errors: Floats = field(default_factory=lambda: np.empty(0))
    degree: int = 0
    """The highest power or harmonic of the currents that held-out data supported."""
    uniform_noise: bool = True
    """False if the diffusion had to depend on the state."""
    flow: Flow | None = None


class _Objection(Exception):
    """Why there is no estimate, as a clause."""


def current_rate(motion: Motion) -> Currents:
    """The rate from the probability currents, or the reason why they do not give one."""
    try:
        motion, sample, coordinates, pace = _markov(motion)
        path = coordinates.path(sample)
        lags = LAGS if unbroken(path.present, LAGS[-1]).sum() >= LEAST_WINDOWS else LAGS[:-1]
        chosen = _converged(motion, coordinates, pace, lags)
    except _Objection as objection:
        return Currents(Rate(objection=str(objection)))
    return Currents(
        replace(_rate(chosen, motion.step), objection=objection_to(chosen, pace)),
        np.array(lags[:-1]) * motion.step,
        np.array([each.mean for each in chosen.by_lag]) / motion.step,
        np.array([each.error for each in chosen.by_lag]) / motion.step,
        chosen.degree,
        not chosen.variation,
        Flow.of(motion, sample, chosen),
    )


def _markov(motion: Motion) -> tuple[Motion, Floats, Coordinates, Pace]:
    """The record at the shortest stride at which it is Markov, with a sample and its scales.

    A longer stride steps over the memory of a filter, and lifts the motion above white noise.
    """
    if motion.width > MOST_CHANNELS:
        raise _Objection(f"currents are found for at most {MOST_CHANNELS} channels")
    if any(motion.odd):
        raise _Objection("currents are found for positions only, and not for velocities")
    objection, noisy = "", None
    remembered: list[float] = []
    for stride in (2**each for each in range(9)):
        record = thinned(motion, stride)
        sample = sample_of(record)
        if unbroken(~np.isnan(sample[:, 0]), 4).sum() < LEAST_WINDOWS:
            objection = objection or (
                f"currents need {LEAST_WINDOWS:,} runs of five samples without a gap"
            )
            break
        try:
            coordinates = Coordinates.of(sample, motion.periods)
            path = coordinates.path(sample)
            pace = Pace.of(path, coordinates)
        except np.linalg.LinAlgError:
            objection = objection or NO_DIFFUSION
            continue
        if ((path.changes(1, span=1) == 0).mean(axis=1) > 0.5).any():  # it rests on a few levels
            objection = objection or JUMPS
            continue
        if pace.relaxation > (COARSEST if stride == 1 else COARSEST_THINNED):
            objection = objection or (
                "the sampling is too coarse for currents: the channels relax in under two samples"
            )
            break
        memory = _memory(path, coordinates, pace)
        # A filter's memory falls steeply with the stride. That of a hidden coordinate stays, and
        # only sinks below what fewer rows can show.
        if memory.shown > 1 or (remembered and memory.largest > remembered[0] / 5):
            objection = "the channels are not Markov: their past helps to predict their next step"
            if noisy or (remembered and remembered[-1] / 2 < memory.largest < SMOOTHED):
                raise _Objection(objection)
            remembered.append(memory.largest)
            continue
        if pace.relaxation > 0.02 or (pace.noise < 2 * np.diag(pace.diffusion)).all():
            return record, sample, coordinates, pace
        noisy = record, sample, coordinates, pace
    if noisy:
        return noisy
    raise _Objection(objection)


def _memory(path: Path, coordinates: Coordinates, pace: Pace) -> Recall:
    """A force that a small basis cannot follow looks like memory, so a richer one has a say."""
    for degree in sorted({Basis.within(coordinates, size, pace.noise).degree for size in (15, 70)}):
        memory = Recall.of(path, Basis(coordinates, degree), pace)
        if not 1 < memory.shown < SMOOTHED:
            break
    return memory


def _converged(
    motion: Motion, coordinates: Coordinates, pace: Pace, lags: tuple[int, ...]
) -> BasisChoice:
    for degree in sorted({Basis.within(coordinates, size, pace.noise).degree for size in SIZES}):
        recorded = correlate(motion, Basis(coordinates, degree), lags)
        if recorded.pairs * pace.slowest < LEAST_RELAXATIONS or len(recorded.shares) < PARTS // 4:
            raise _Objection("the record is too short: the channels cross their range too seldom")
        try:
            with np.errstate(over="raise", invalid="raise"):
                by_lag = Dynamics.by_lag(recorded, white_noise(recorded))
                np.linalg.cholesky(by_lag[0].diffusion()[0, 0])  # fails unless D is positive
                chosen = BasisChoice.of(by_lag)
        except (np.linalg.LinAlgError, FloatingPointError) as error:
            raise _Objection(NO_DIFFUSION) from error
        if max(chosen.beyond, chosen.from_lag) <= chosen.rate.error / 2:
            break
    return chosen


def _rate(chosen: BasisChoice, step: float) -> Rate:
    value, parts = max(chosen.rate.mean, 0.0), len(chosen.rate.parts)
    error = math.hypot(chosen.rate.error, chosen.beyond, chosen.from_lag)
    # A rate Φ measured for a time T has a variance of at least 8Φ/T. So the error at each end of
    # the range differs from that at its middle, which matters when few k_B were produced.
    t = float(stdtrit(parts - 1, 0.975))
    shift = 4 * t**2 / chosen.dynamics.pairs
    half = math.hypot(t * error, shift)
    low, high = max(value + shift - half, 0.0), value + shift + half
    if chosen.rate.mean <= t * error:
        low = 0.0
    return Rate(value / step, error / step, low / step, high / step)
