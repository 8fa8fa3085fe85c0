"""The power law and its rivals, each fitted by maximum likelihood between two ends."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.exponents.cells import LogCells
from gyrescan.scans.measures.exponents.ranges import Ranges

DRAWS = 1999
_STEEPEST = 20.0


class Comparison(NamedTuple):
    ratio: float
    """The logarithm of the power law's likelihood over its rival's."""
    p_value: float


@np.errstate(divide="ignore", invalid="ignore")
def power_laws(ranges: Ranges, mean_log: Floats, steps: int = 5) -> tuple[Floats, Floats]:
    """The exponent that gives each range this mean logarithm, and its cells' probabilities."""
    (u, weights), (low, high) = ranges.cells.quadrature, ranges.logs
    # In u the law is exp(slope u), whose mean is Langevin's function. Cohen's inverse is within 5%.
    y = np.clip((2 * mean_log - low - high) / (high - low), -0.999, 0.999)
    slope = 2 * y * (3 - y**2) / ((1 - y**2) * (high - low))
    offset, weights = u.T[:, None] - mean_log[:, None], weights.T[:, None] * ranges.inside
    for _ in range(steps):
        slope = np.clip(slope, -_STEEPEST, _STEEPEST)
        mass = weights * np.exp(slope[:, None] * offset)
        total = mass.sum(axis=(0, 2))
        mean = np.einsum("jnc,jnc->n", mass, offset) / total
        slope -= mean / (np.einsum("jnc,jnc,jnc->n", mass, offset, offset) / total - mean**2)
    return np.where(abs(slope) < _STEEPEST, 1 - slope, np.nan), mass.sum(axis=0) / total[:, None]


def goodness(
    counts: Floats, shares: Floats, u: Floats, redundancy: float, generator: np.random.Generator
) -> float:
    """The chance of so large a Kolmogorov-Smirnov distance at the cells' edges.

    It comes from samples of the fitted law, each of which is fitted again, to first order.
    """
    shares = shares / shares.sum()
    independent = max(round(counts.sum() / redundancy), 1)
    drawn = generator.multinomial(independent, shares, DRAWS) / independent
    excess = np.vstack([counts / counts.sum(), drawn]) - shares
    score = u - (shares * u).sum()
    change = np.einsum("dc,c->d", excess, score) / max((shares * score**2).sum(), 1e-300)
    distance = np.abs((excess - change[:, None] * shares * score).cumsum(axis=1)).max(axis=1)
    return float(np.mean(distance >= distance[0] - 1e-12))


def rivals(values: Floats, cells: LogCells, redundancy: float) -> dict[str, Comparison]:
    """For the ``values`` within ``cells``, to which every law is confined.

    The lognormal and the cut-off contain the power law as a limit, and so are never less likely.
    Their p-value is Wilks's, halved for a parameter of one sign. The exponential's is Vuong's.
    """
    (nodes, weights), u = (each.ravel() for each in cells.quadrature), cells.log(values)
    log_weights, nodes = np.log(weights[weights > 0]) + nodes[weights > 0], nodes[weights > 0]
    events, support = (np.array([each, each**2, np.exp(each)]) for each in (u, nodes))
    mean, scale = events.mean(axis=1, keepdims=True), events.std(axis=1, keepdims=True)
    events, support = (events - mean) / scale, (support - mean) / scale

    (slope,), power = _maximised(support[:1], log_weights, np.array([-scale[0, 0]]))
    found = {}
    for name, term in (("lognormal", 1), ("cutoff", 2)):
        (_, bend), rival = _maximised(support[[0, term]], log_weights, np.array([slope, 0]))
        gain = len(u) * max(rival - power, 0) if bend < 0 else 0.0
        found[name] = Comparison(0 - gain, ndtr(-math.sqrt(2 * gain / redundancy)) if gain else 1.0)
    start = -scale[2] / (mean[2] - 1 + 1e-9)
    (rate,), rival = _maximised(support[2:], log_weights, start)
    spread = np.std(slope * events[0] - rate * events[2]) * math.sqrt(len(u) * redundancy)
    ratio = len(u) * (power - rival)
    return found | {"exponential": Comparison(ratio, 2 * ndtr(-abs(ratio) / max(spread, 1e-300)))}


def _maximised(terms: Floats, log_weights: Floats, theta: Floats) -> tuple[Floats, float]:
    """The θ of the law exp(θ·terms) whose terms average 0, and the log-likelihood of an event."""

    def cost(theta: Floats) -> tuple[float, Floats]:
        exponent = log_weights + np.einsum("t,tn->n", theta, terms)
        total = float(logsumexp(exponent))
        return total, np.exp(exponent - total)

    least, shares = cost(theta)
    for _ in range(60):
        mean = np.einsum("tn,n->t", terms, shares)
        centred = terms - mean[:, None]
        curvature = np.einsum("sn,tn,n->st", centred, centred, shares)
        step = np.linalg.solve(curvature + 1e-12 * np.eye(len(theta)), mean)
        while (gain := (step * mean).sum()) > 1e-14 and not (tried := cost(theta - step))[
            0
        ] < least:
            step /= 4
        if not gain > 1e-14:
            break
        theta, (least, shares) = theta - step, tried
    return theta, -least
