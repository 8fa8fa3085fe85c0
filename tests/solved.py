"""Written models with exact answers, of the kinds that a step finds hard, and some easy ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import expit

from gyrescan.kernels import entropy_rate
from gyrescan.kernels.generated.variables import Flag
from tests.written import measured

NAMES = "signal_mean", "signal_variance", "entropy_rate"


class Family(NamedTuple):
    """Equations with one parameter ``p``, and their exact `NAMES` as a function of it."""

    model: dict
    values: list[float]
    exact: Callable
    substeps: int = 1
    method: str = "heun"


def moments(signal, weight):
    mean = np.average(signal, weights=weight)
    return mean, np.average((signal - mean) ** 2, weights=weight)


def line(drift, noise=lambda x, p: 1 + 0 * x, power=2, ends=(-15, 15)):
    """The stationary density is exp(∫2F/B²)/B^power: 2 by Itô's rule, 1 by Stratonovich's."""

    def exact(p):
        x = np.linspace(*ends, 300_000)
        exponent = cumulative_trapezoid(2 * drift(x, p) / noise(x, p) ** 2, x, initial=0)
        return *moments(x, np.exp(exponent - exponent.max()) / noise(x, p) ** power), 0

    return exact


def ring(potential, tilt):
    """Of cos(x) with D = 1, in a periodic potential that a force ``tilt`` leans on."""

    def exact(p):
        x, f = (np.arange(1200) + 0.5) * 2 * np.pi / 1200, tilt(p)
        ahead = potential(x[:, None] + x, p) - f * x - potential(x[:, None], p)
        weight = np.exp(ahead).mean(axis=1)
        velocity = -np.expm1(-2 * np.pi * f) / (2 * np.pi * weight.mean())
        return *moments(np.cos(x), weight), f * velocity

    return exact


def beside_a_gyrator(term, drift):
    """A third variable in equilibrium adds nothing to the entropy rate."""
    pair = "dx = -(x + y/2) dt + dWx; dy = -(y + x/2) dt + 2 dWy"
    model = {"equations": f"{pair}; dz = (-z + {term}) dt + dWz", "signal": "z"}
    alone = line(lambda z, p: -z + drift(z, p))
    return model, lambda p: (*alone(p)[:2], entropy_rate(1, 1, 0.5, 0.5, 2))


def _one(equations, **more):
    return {"equations": equations, **more}


def _interface(x, p):
    return 2 + np.tanh(x / p)


def _wrapped(x):
    return np.arctan2(np.sin(x), np.cos(x))


_QUOTIENT = beside_a_gyrator("-p*z/abs(z)", lambda z, p: -p * np.sign(z))
_QUOTIENT[0]["start"] = {"z": 0.3}
_TANH = beside_a_gyrator("-tanh(z/p)", lambda z, p: -np.tanh(z / p))
_LOGISTIC = beside_a_gyrator("1/(1 + exp(-z/p))", lambda z, p: expit(z / p))
_STRATONOVICH = {"calculus": "stratonovich", "start": {"x": 0.3}}

FAMILIES = {
    "trap": Family(_one("dx = -p*x dt + dW"), [1, 3, 30, 80], lambda p: (0, 0.5 / p, 0)),
    "trap by Euler": Family(
        _one("dx = -p*x dt + dW"), [0.3, 3, 10], lambda p: (0, 0.5 / p, 0), method="euler"
    ),
    "double well": Family(
        _one("dx = p*(x - x^3) dt + sqrt(p) dW"), [1, 10], line(lambda x, p: x - x**3)
    ),
    "dry friction": Family(
        _one("dx = (-x - p*x/abs(x)) dt + dW", start={"x": 0.3}),
        [0.3, 1, 5],
        line(lambda x, p: -x - p * np.sign(x)),
        4,
    ),
    "smooth friction": Family(
        _one("dx = (-x - 3*tanh(x/p)) dt + dW"),
        [0.001, 0.1, 1],
        line(lambda x, p: -x - 3 * np.tanh(x / p)),
    ),
    "Stratonovich interface": Family(
        _one("dx = -x dt + (2 + tanh(x/p)) dW", **_STRATONOVICH),
        [0.0001, 0.01, 0.03, 0.1, 0.3, 1, 3],
        line(lambda x, p: -x, _interface, 1),
        4,
    ),
    "Stratonovich jump": Family(
        _one("dx = -x dt + (2 + p*x/abs(x)) dW", **_STRATONOVICH),
        [0, 0.1, 1],
        line(lambda x, p: -x, lambda x, p: 2 + p * np.sign(x), 1),
        4,
    ),
    "Itô interface": Family(
        _one("dx = -x dt + (2 + tanh(x/p)) dW"),
        [0.001, 0.1, 3],
        line(lambda x, p: -x, _interface),
        4,
    ),
    "wall": Family(
        _one("dx = -p*(x + 1) dt + dW", bounds={"x": {"min": 0}}),
        [0.3, 10],
        line(lambda x, p: -p * (x + 1), ends=(0, 10)),
    ),
    "ABBM": Family(
        _one("dv = (p - v) dt + sqrt(2*v) dW", bounds={"v": {"min": 0}}),
        [0.1, 0.5, 3],
        lambda p: (p, p, 0),
        4,
    ),
    "growth": Family(
        _one("dx = x*(1 - x) dt + p*x dW", start={"x": 1}),
        [0.3, 1],
        lambda p: (1 - p * p / 2, (1 - p * p / 2) * p * p / 2, 0),
    ),
    "sawtooth": Family(
        _one("dx = (p - atan2(sin(x), cos(x))/2) dt + sqrt(2) dW", signal="cos(x)"),
        [0, 1, 3],
        ring(lambda x, p: _wrapped(x) ** 2 / 4, lambda p: p),
        4,
    ),
    "washboard": Family(
        _one("dx = (1 - p*sin(p*x)) dt + sqrt(2) dW", signal="cos(x)"),
        [1, 3, 5, 10],
        ring(lambda x, p: -np.cos(p * x), lambda p: 1),
    ),
    "drive": Family(
        _one("dx = (-x + p*cos(phi)) dt + dW; dphi = p dt", signal="x"),
        [1, 10, 30, 100, 300, 620],
        lambda p: (0, 0.5 + 0.5 * p * p / (1 + p * p), p**4 / (1 + p * p)),
    ),
    "vortex": Family(
        _one("dx = (-x - p*y) dt + dWx; dy = (-y + p*x) dt + dWy", signal="x"),
        [0, 1, 10, 25],
        lambda p: (0, 0.5, 2 * p * p),
    ),
    "Itô jump": Family(
        _one("dx = -x dt + (2 + p*x/abs(x)) dW", start={"x": 0.3}),
        [0.1, 0.5, 1.5],
        line(lambda x, p: -x, lambda x, p: 2 + p * np.sign(x)),
    ),
    "gyrator and dry friction": Family(_QUOTIENT[0], [0.1, 1], _QUOTIENT[1], 4),
    "gyrator and smooth friction": Family(_TANH[0], [0.001, 0.01, 0.05, 0.2, 1], _TANH[1], 4),
    "gyrator and a switch": Family(_LOGISTIC[0], [0.001, 0.3], _LOGISTIC[1], 4),
}


class Verdict(NamedTuple):
    misses: dict[str, float]
    """By how many errors each result misses, beyond 0.3% of its scale."""
    flagged: bool

    @property
    def right(self):
        return max(self.misses.values()) < 4

    @property
    def sound(self):
        return max(self.misses.values()) < 1


def simulated(family, p, time, seed=0):
    options = {"substeps": family.substeps, "method": family.method, "thresholds": [0.5]}
    return measured(family.model, {"p": p}, time, 0.01, seed, **options)


def verdict(family, p, time, seed=0):
    found, exact = simulated(family, p, time, seed), family.exact(p)
    misses = {}
    for name, truth, scale in zip(NAMES, exact, (exact[1] ** 0.5, *exact[1:]), strict=True):
        assert np.isnan(found[name]) == np.isnan(truth)
        excess = abs(found[name] - truth) - 0.003 * scale
        misses[name] = float(excess / found[f"{name}_error"]) if excess > 0 else 0
    return Verdict(misses, bool(found["flags"] & Flag.COARSE_STEP))
