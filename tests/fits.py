"""Records made without gyrescan, and fits to them that need no cluster."""

import numba
import numpy as np
from scipy.signal import lfilter

from gyrescan.scans.analyses import analyses_of
from gyrescan.scans.analyses.analysis import Batch
from gyrescan.scans.data.options import Reading
from gyrescan.scans.data.pooling import open_recordings
from gyrescan.scans.fitting.candidates import (
    candidates,
    is_bounded,
    specification_of,
    with_root_steps,
)
from gyrescan.scans.fitting.observation import observe
from gyrescan.scans.fitting.options import BLOCKS
from gyrescan.scans.options import Chosen
from gyrescan.scans.sampling import sampler_of

NEAR = {"gamma_x": 1, "gamma_y": 1, "u": 0.5, "T_x": 1, "T_y": 3}
DRIVEN = {"gamma_x": 2, "gamma_y": 0.6, "u": 0.6, "T_x": 0.5, "T_y": 10}
FAR = {"gamma_x": 3, "gamma_y": 0.5, "u": 1, "T_x": 0.1, "T_y": 100}
RESTING = {"gamma_x": 2, "gamma_y": 0.6, "u": 0.6, "T_x": 1, "T_y": 1}


def entropy_rate(gamma_x, gamma_y, u, T_x, T_y):
    return u**2 * (T_x - T_y) ** 2 / ((gamma_x + gamma_y) * T_x * T_y)


def gyrator(samples, dt, seed, gamma_x, gamma_y, u, T_x, T_y):
    """Exact, since each of the drift's modes is an autoregression."""
    rates, modes = np.linalg.eigh([[gamma_x, u], [u, gamma_y]])
    stationary = modes.T @ np.diag([2 * T_x, 2 * T_y]) @ modes / np.add.outer(rates, rates)
    decay, generator = np.exp(-rates * dt), np.random.default_rng(seed)
    kicks = generator.multivariate_normal(
        [0, 0], stationary * (1 - np.outer(decay, decay)), samples
    )
    kicks[0] = generator.multivariate_normal([0, 0], stationary)
    return sum(lfilter([1], [1, -d], each) ** 2 for d, each in zip(decay, kicks.T, strict=True))


def abbm(samples, dt, seed, k, c, sigma):
    generator, v, decay = np.random.default_rng(seed), np.full(samples + 1000, c), np.exp(-k * dt)
    unit = sigma**2 * (1 - decay) / (4 * k)
    for n in range(1, len(v)):
        v[n] = unit * generator.noncentral_chisquare(4 * k * c / sigma**2, v[n - 1] * decay / unit)
    return v[1000:]


def abbm_memory(samples, dt, seed, k, c, sigma, a, tau, exact=True):
    point = map(float, (k, c, sigma, a, tau))
    return (_chi_square if exact else _euler)(np.random.default_rng(seed), samples, dt, *point)


@numba.njit
def _chi_square(generator, samples, dt, k, c, sigma, a, tau):
    """NumPy's exact draws, ten for each sample. Fine Euler steps where they do not apply."""
    h, v, m, out = dt / 10, c, c, np.empty(samples + 2000)
    decay = np.exp(-(k + a) * h)
    unit = sigma**2 * (1 - decay) / (4 * (k + a))
    for n in range(len(out)):
        for _ in range(10):
            before, inflow = max(v, 0.0), k * c + a * m
            if inflow > 0 and v >= 0:
                v = unit * generator.noncentral_chisquare(4 * inflow / sigma**2, v * decay / unit)
            else:
                for _ in range(20):
                    seen = max(v, 0.0)
                    v += h / 20 * (inflow - (k + a) * seen)
                    v += sigma * np.sqrt(seen * h / 20) * generator.standard_normal()
            m += h * ((before + max(v, 0.0)) / 2 - m) / tau
        out[n] = max(v, 0.0)
    return out[2000:]


@numba.njit
def _euler(generator, samples, dt, k, c, sigma, a, tau):
    """With full truncation, and twenty steps for each sample."""
    h, v, m, out = dt / 20, c, c, np.empty(samples + 2000)
    for n in range(len(out)):
        for _ in range(20):
            seen = max(v, 0.0)
            v += h * (k * (c - seen) - a * (seen - m))
            v += sigma * np.sqrt(seen * h) * generator.standard_normal()
            m += h * (seen - m) / tau
        out[n] = max(v, 0.0)
    return out[2000:]


def recorded(fine, every, dt, seed, offset, noise, response_time):
    """Through an instrument, from a signal with ``every`` samples in each step ``dt``."""
    decay = np.exp(-dt / every / response_time)
    slow = lfilter([1 - decay], [1, -decay], fine, zi=[decay * fine[0]])[0][::every]
    return slow + offset + noise * np.random.default_rng(seed).standard_normal(len(slow))


def observed(signal, blurred=False, **options):
    chosen = Chosen.of(BLOCKS, options)
    return observe(open_recordings(signal, chosen[Reading]), chosen, blurred)


def specification(signal, dt, model="gyrator", seed=0, **options):
    (document,) = map(with_root_steps, candidates([model]).values())
    found = observed(signal, is_bounded(document), dt=dt, **options)
    return specification_of(document, found, seed)


def fitted(specification, each_round=lambda columns, known: None):
    """The findings, and the last round."""
    sampler, analyses = sampler_of(specification), analyses_of(specification)
    known = sampler.begin()
    for round in sampler.rounds():
        numbers = {"round": np.full(len(round.points), round.number)}
        batch = Batch(round.points.start, sampler.propose(round, known) | numbers)
        for analysis in analyses:
            batch.columns |= analysis.compute(batch)
        results = {name: batch.columns[name] for name in sampler.reads({})}
        known = sampler.learn(round, known, results)
        each_round(batch.columns, known)
    return sampler.conclude(known), batch.columns


def log(low, high):
    return {"min": low, "max": high, "scale": "log"}


PRIOR = {"gamma_x": log(0.5, 4), "gamma_y": log(0.5, 4), "coupling": {"min": 0, "max": 0.8}}
PRIOR |= {"T_x": log(0.1, 1), "T_y": log(1, 10)}


def trial(seed):
    """A system from `PRIOR`: the shares of the posterior below the truth, and the p-value."""
    generator = np.random.default_rng(seed)
    truth = {
        name: np.exp(generator.uniform(*np.log([each["min"], each["max"]])))
        for name, each in PRIOR.items()
        if name != "coupling"
    }
    truth["u"] = generator.uniform(0, 0.8) * np.sqrt(truth["gamma_x"] * truth["gamma_y"])
    signal = gyrator(30_000, 0.05, generator, **truth)
    findings, draws = fitted(specification(signal, 0.05, {"parameters": PRIOR}, seed))
    truth["entropy_rate"] = entropy_rate(**truth)
    ranks = {name: float(np.mean(draws[name] < value)) for name, value in truth.items()}
    return ranks, findings.posterior.fit_p_value
