"""The checks of one point's simulation: the bias of its step, and where its entropy rate holds."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations import schemes
from gyrescan.kernels.equations.limits import longest_lag
from gyrescan.kernels.generated.bias import matters
from gyrescan.kernels.generated.halving import Halving, WithError, halve
from gyrescan.kernels.generated.normals import side_seed
from gyrescan.kernels.generated.paths import Breakdown, Paths
from gyrescan.kernels.generated.probes import Probe
from gyrescan.kernels.generated.schedule import PATHS, Schedule
from gyrescan.kernels.generated.variables import BIASED, Flag, Obstacle
from gyrescan.kernels.turns import resumable

_LAGS = 2  # longest delays that a burn-in must last


class Audit(NamedTuple):
    flags: Flag
    entropy_rate: WithError
    obstacle: Obstacle
    biases: dict[str, WithError]
    noise_jumps: bool = False


class Audited(NamedTuple):
    """What an audit needs to know of the simulation."""

    entropy_rate: WithError
    touched_bound: bool
    peak_bin: int | None


class Auditor(NamedTuple):
    schedule: Schedule
    point: Mapping[str, float]
    states: Floats
    """Those that a replica noted, the latest last. If there are none, new paths need a burn-in."""
    seed: np.random.SeedSequence
    keep_going: Callable[[], object] = lambda: True

    @np.errstate(all="ignore")
    def audit(self, found: Audited) -> Audit:
        try:
            return (self if self.states.size else self._replace(states=self._settled()))._audit(
                found
            )
        except Breakdown:  # the same model got through the simulation, so the step decides
            obstacle = Obstacle.NONE if np.isfinite(found.entropy_rate.value) else Obstacle.SINGULAR
            unknown = dict.fromkeys(BIASED, WithError())
            return Audit(Flag.COARSE_STEP, found.entropy_rate, obstacle, unknown)

    @np.errstate(all="ignore")
    def moves_moments(self, variance: float) -> bool:
        """Whether the step plainly biases a single path, whose signal has this ``variance``."""
        schedule = self.schedule
        recording = schemes.program(schedule.system, schedule.method, variables=True)
        try:
            halving = self._halve(recording, schedule.check_samples, events=False)
        except Breakdown:
            return True
        probe, changes = self._probe(halving), halving.changes(None)
        scales = {"signal_mean": np.sqrt(variance), "signal_variance": np.float64(variance)}
        biases = {name: _bias(changes[name], self._order(probe, halving)) for name in scales}
        return self._misses_drift(probe) or any(
            bias.significant and matters(abs(bias.value) / scales[name])
            for name, bias in biases.items()
        )

    def _audit(self, found: Audited) -> Audit:
        schedule = self.schedule
        halving = self._halve(schedule.program, schedule.check_samples)
        probe = self._probe(halving)
        order, changes = self._order(probe, halving), halving.changes(found.peak_bin)
        biases = {name: _bias(changes[name], order) for name in BIASED}

        rate, touched = found.entropy_rate, found.touched_bound
        if obstacle := probe.obstacle(touched):
            pass
        elif probe.on_a_line:
            rate = biases["entropy_rate"] = WithError(0.0, 0.0)
        elif schedule.program.counts_work and np.isfinite(rate.value):
            biases["entropy_rate"] = _bias(changes["entropy_rate"], 1)
        elif touched or np.isnan(rate.value) or probe.drift_jumps:
            # At a wall or a jump, div G is a spike that the samples miss. The work along the path
            # needs no slope of G.
            program = schemes.program(schedule.system, schedule.method, work=True)
            work = self._halve(program, schedule.check_samples, events=False)
            biases["entropy_rate"] = _bias(work.changes(None)["entropy_rate"], 1)
            rate, touched = self._work(program)
            obstacle = probe.obstacle(touched)
        if not (obstacle or np.isfinite(rate.value)):
            obstacle = Obstacle.SINGULAR
        if obstacle:
            rate = biases["entropy_rate"] = WithError()
        flags = Flag.STEEP_NOISE | Flag.COARSE_STEP if self._misses_drift(probe) else Flag(0)
        if schedule.burn_in < _LAGS * longest_lag(schedule.system, self.point):
            flags |= Flag.NOT_STATIONARY
        return Audit(flags, rate, obstacle, biases, probe.noise_jumps)

    def _work(self, program: schemes.Program) -> tuple[WithError, bool]:
        """The entropy rate from a further run, and whether that touched a bound."""
        schedule, samples = self.schedule, self.schedule.work_samples
        steps = schedule.step, schedule.substeps, side_seed(self.seed, 2), schedule.thresholds[:1]
        paths = Paths(schedule.system, program, self.point, *steps, diagnose=False)
        paths.start_from(self.states[:, -PATHS:])
        with resumable("work", paths) as reached:
            for _ in paths.blocks(samples - paths.taken, self.keep_going):
                reached(paths.taken / samples)
        _, _, _, entropy, contact, _ = paths.tallies
        rates = entropy / (samples * schedule.step)
        return WithError(rates.mean(), rates.std(ddof=1) / PATHS**0.5), bool(contact.any())

    def _misses_drift(self, probe: Probe) -> bool:
        """Both steps miss the drift of a Stratonovich noise that jumps, so they can agree."""
        return self.schedule.system.stratonovich and probe.noise_jumps

    def _order(self, probe: Probe, halving: Halving) -> float:
        """The power of the step that the bias falls with."""
        if probe.noise_jumps:
            return 0.5
        system = self.schedule.system
        smooth = system.additive and not (probe.drift_jumps or halving.coarse.contact.any())
        smooth &= not any(c.varies for jump in system.jumps for c in jump.C)
        return schemes.SCHEMES[self.schedule.method].order if smooth else 1

    def _probe(self, halving: Halving) -> Probe:
        schedule, states = self.schedule, np.hstack([self.states, halving.states])
        return Probe(schedule.system, self.point, states, schedule.step / schedule.substeps)

    def _halve(self, program: schemes.Program, samples: int, events: bool = True) -> Halving:
        run = self.states[:, -PATHS:], samples, self.seed, self.keep_going, events
        return halve(self.schedule, program, self.point, *run)

    def _settled(self) -> Floats:
        schedule, (seed,) = self.schedule, self.seed.spawn(1)
        steps = schedule.step, schedule.substeps, seed, schedule.thresholds[:1]
        paths = Paths(schedule.system, schedule.program, self.point, *steps, diagnose=False)
        samples = math.ceil(schedule.burn_in / schedule.step)
        with resumable("settling", paths) as reached:
            for _ in paths.blocks(samples - paths.taken, self.keep_going):
                reached(0)  # the check that follows is the longer part
        return paths.variables


def _bias(change: WithError, order: float) -> WithError:
    return WithError(*(each / (1 - 0.5**order) for each in change))
