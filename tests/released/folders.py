"""The folders that releases since 4e0bb62 leave here, and what is pinned of them."""

import hashlib
import re

import numpy as np
from scipy.signal import lfilter

from gyrescan.scans import analyze, fit
from tests.specifications import DECADES, FIGURE_2

_EQUATIONS = {
    "equations": "dx = -(x + 0.5*y) dt + dWx\ndy = -(y + 0.5*x) dt + sqrt(2*T) dWy",
    "signal": "x^2 + y^2",
}
WRITTEN = {
    "model": _EQUATIONS,
    "parameters": {"T": {"min": 2, "max": 3}},
    "sampling": {"method": "random", "count": 2, "seed": 5},
    "excursions": {
        "thresholds": [1.0],
        "duration_edges": [0.5, 1, 2, 4],
        "phases": 4,
        "seed": 3,
        "step": 0.02,
        "substeps": 4,
        "time": 1.4e6,
    },
}
"""Each point has two whole replicas and a remainder."""

SEARCHES = {
    method: {
        "parameters": dict.fromkeys(FIGURE_2, DECADES) | {"u": {"min": 0.1, "max": 2}, "T_x": 1},
        "sampling": {"method": method, "seed": 4, "maximize": "skewness_max"} | aim,
    }
    for method, aim in {
        "optimize": {"count": 1000, "where": "entropy_production<=5"},
        "frontier": {"count": 3100, "along": "entropy_production"},
    }.items()
}
EVERY_FIFTIETH = slice(None, None, 50)

_FITS = {
    "unfinished-fit": {
        "parameters": {"gamma_x": 1, "gamma_y": 1, "u": 0.1, "T_x": 1}
        | {"T_y": {"min": 0.2, "max": 5, "scale": "log"}}
    },
    "fit": {
        "model": _EQUATIONS,
        "parameters": {"T": {"min": 0.2, "max": 5, "scale": "log"}},
        "instrument": {"noise": 0.05, "offset": 0.01, "response_time": 0.05},
    },
}
DT = 0.2

_OF_POWER_LAWS = re.compile("exponent|cutoff|lognormal|asymmetry|_p_value")


def signal():
    """An isotropic gyrator, rounded so that every processor makes the same numbers."""
    decay, kicks = np.exp(-DT), np.random.default_rng(1).standard_normal((2, 2400))
    return (lfilter([np.sqrt(1 - decay**2)], [1, -decay], kicks) ** 2).sum(axis=0).round(4)


def analysed(out):
    return analyze(signal(), [1, 2], dt=DT, smooth=0.1, bins=3, phases=4, out=out)


def events_of(analysis):
    """The events, their shapes and the p-value, without the exponents."""
    return analysis.drop_vars([name for name in analysis if _OF_POWER_LAWS.search(name)])


def fit_model(name):
    return _FITS[name] | {"sampling": {"count": 2100, "seed": 6}}


def fitted(out, **where):
    return fit(signal(), fit_model(out.name), out, dt=DT, **where)


def draws_of(posterior):
    chosen = posterior.isel(draw=EVERY_FIFTIETH)
    return {name: each.values.tolist() for name, each in chosen.items()}


def rounding():
    """Differs between processors that round differently, on which a fit takes another course."""
    x = np.random.default_rng(0).random((64, 64))
    results = np.exp(x), np.log(x), np.tanh(x), x @ x, np.linalg.inv(x)
    return hashlib.sha256(np.array(results).tobytes()).hexdigest()[:16]
