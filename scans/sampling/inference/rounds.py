"""Each round simulates where the likelihood of the rounds before says that the recording lies."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.adaptive import Adaptive, Round
from gyrescan.scans.sampling.findings import Findings, NoAnswerError
from gyrescan.scans.sampling.inference.likelihood import Likelihood, measured
from gyrescan.scans.sampling.inference.prior import Prior
from gyrescan.scans.sampling.threads import one_thread
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.stages import stages_of, usual_count
from gyrescan.scans.storage.results import Columns
from gyrescan.scans.storage.variables import Variable

_POPULATION = 1500
_MEMORY = 3  # rounds that a likelihood is learnt from
_SWEEPS, _LAST_SWEEPS = 20, 120


@dataclass(frozen=True)
class Learnt:
    population: Floats
    """Positions, drawn from the prior times `likelihood`."""
    likelihood: Likelihood | None = None
    log_evidence: float = 0
    results: tuple[Columns, ...] = ()


class Inference(Adaptive[Learnt]):
    round_seconds = 0.8

    def __init__(self, specification: Specification) -> None:
        super().__init__(specification)
        assert specification.fit
        self.fit, self.prior, self.stages = specification.fit, Prior(self), stages_of(specification)
        usual = usual_count(len(self.prior.ranges))
        if not usual / 2 <= specification.count <= 20 * usual:
            message = f"must lie between {usual // 2:,} and {20 * usual:,} for these ranges"
            raise InputError(f"{message}; the default is {usual:,}", "sampling.count")

    def pilot(self, size: int) -> Points:
        return self.prior.points(self.prior.draw(np.random.default_rng(0), size))

    def rounds(self) -> Iterator[Round]:
        start = 0
        for number, stage in enumerate(self.stages):
            yield Round(number, range(start, start := start + stage.size))

    def reads(self, variables: Mapping[str, Variable]) -> list[str]:
        substeps = ["substeps"] if self.model.simulator.stepwise else []
        return [*self.prior.names, "statistics", "entropy_rate", *substeps]

    def begin(self) -> Learnt:
        size = max(_POPULATION, *(stage.size for stage in self.stages))
        return Learnt(self.prior.draw(self._generator(0), size + size % 2))

    def propose(self, round: Round, known: Learnt) -> Points:
        return self.prior.points(known.population[: len(round.points)])

    def learn(self, round: Round, known: Learnt, results: Columns) -> Learnt:
        from gyrescan.scans.sampling.inference.annealing import anneal

        known = replace(known, results=(*known.results, results))
        stage, *later = self.stages[round.number :]
        if not later:
            return known
        alike = [
            r for r, s in zip(known.results, self.stages, strict=False) if s.share == stage.share
        ]
        with one_thread():
            old, tried = known.likelihood, self.prior.coordinates(results)
            lenient, power = bool(old and old.is_hopeless(tried)), later[0].power
            new = Likelihood(self.prior, self.fit, alike[-_MEMORY:], stage.share, power, lenient)

            def densities(positions: Floats) -> Floats:
                logs = np.full((2, len(positions)), -np.inf)
                inside = np.flatnonzero(((positions >= 0) & (positions <= 1)).all(axis=1))
                points = self.prior.points(positions[inside])
                admitted = self.prior.admits(points)
                at = self.prior.coordinates({name: each[admitted] for name, each in points.items()})
                logs[0, inside[admitted]] = old(at) if old else 0
                logs[1, inside[admitted]] = new(at)
                return logs

            sweeps = _SWEEPS if later[1:] else _LAST_SWEEPS
            generator = self._generator(round.number + 1)
            population, gain = anneal(known.population, densities, generator, sweeps)
        if gain == -np.inf:
            return known
        return Learnt(population, new, known.log_evidence + gain, known.results)

    def conclude(self, known: Learnt) -> Findings:
        from gyrescan.scans.sampling.inference.checks import check
        from gyrescan.scans.sampling.inference.verdict import verdict

        first, last = known.results[0], known.results[-1]
        if not known.likelihood or known.likelihood.power < 1 or measured(last).mean() < 0.2:
            mend = "narrow the ranges to where the model is stable"
            raise NoAnswerError(f"too many of the fit's simulations broke down; {mend}")
        draws = {name: values[measured(last)] for name, values in last.items()}
        emulator = known.likelihood.emulator
        with one_thread():
            found = check(emulator, self.fit, self.prior.coordinates(draws), draws["statistics"])
            evidence = known.log_evidence + emulator.log_normaliser()
        return verdict(self.model.name, self.prior, first, draws, found, evidence)

    def _generator(self, number: int) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64([number, 2, self.seed]))
