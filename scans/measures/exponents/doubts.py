"""Reasons to doubt an exponent. Importing this needs no SciPy.

They follow from the stored variables alone, so a recording and a scan are judged alike.
"""

import math
from collections.abc import Iterator, Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from gyrescan.scans.measures.exponents.variables import RIVALS

BIASED = 0.03
"""A shift of an exponent that is worth a note."""
_DOUBTFUL = 0.01  # a p-value
_BROADEST = {"duration": 3, "size": 6}
"""The σ of the broadest lognormal that counts as a rival. Far broader ones are power laws."""
_EXCLUDED = 2  # standard errors


class Doubt(NamedTuple):
    reason: str
    variable: str
    """The one that shows it."""
    detail: str = ""
    """The figures behind it, which differ from point to point of a scan."""


def doubts(found: Mapping[str, float], quantity: str) -> Iterator[Doubt]:
    """Of the exponent of ``quantity``, which is "duration" or "size"."""
    if math.isnan(found[f"{quantity}_exponent"]):
        return
    if (p := found[f"{quantity}_p_value"]) < _DOUBTFUL:
        yield Doubt("a power law fits poorly", f"{quantity}_p_value", f" (p = {p:.2g})")
    for rival, text in RIVALS.items():
        if _fits_better(found, quantity, rival):
            p = found[f"{quantity}_{rival}_p_value"]
            yield Doubt(f"{text} fits better", f"{quantity}_{rival}_p_value", f" (p = {p:.2g})")
    if not _fits_better(found, quantity, "lognormal") and _allows_lognormal(found, quantity):
        yield Doubt("a lognormal fits as well", f"{quantity}_lognormal_ratio")
    if abs(bias := found[f"{quantity}_exponent_bias"]) > BIASED:
        detail = f" by about {bias:+.2f}, which its error includes"
        yield Doubt("the cut-offs change it", f"{quantity}_exponent_bias", detail)


def lognormal_doubt(found: Mapping[str, float], quantity: str) -> str | None:
    """The doubt that belongs beside the number, since no error bar can express it."""
    return next((x.reason for x in doubts(found, quantity) if "lognormal" in x.reason), None)


def _fits_better(found: Mapping[str, float], quantity: str, rival: str) -> bool:
    ratio, p = (found[f"{quantity}_{rival}_{each}"] for each in ("ratio", "p_value"))
    return ratio < 0 and p < _DOUBTFUL


def _allows_lognormal(found: Mapping[str, float], quantity: str) -> bool:
    """Whether the events in the range fail to exclude the broadest rival lognormal.

    In u = log x, a lognormal is a power law times exp(-u²/2σ²). The information that each event
    holds about that curvature is the variance of u², less the part that the exponent takes up.
    """
    name = f"{quantity}_exponent"
    u = np.linspace(-0.5, 0.5, 200) * math.log(found[f"{name}_high"] / found[f"{name}_low"])
    log_weights = (1 - found[name]) * u
    (uu, uq), (_, qq) = np.cov(u, u**2, aweights=np.exp(log_weights - log_weights.max()), ddof=0)
    independent, seen = found[f"{name}_count"], 0.0
    ratio, p = (found[f"{quantity}_lognormal_{each}"] for each in ("ratio", "p_value"))
    if ratio < 0 and p < 0.5:
        seen = -NormalDist().inv_cdf(p)  # the fitted curvature, in standard errors
        independent *= seen**2 / (-2 * ratio)  # the test counted correlated events as fewer
    information = independent * max(qq - uq**2 / uu, 0)
    return math.sqrt(information) / (2 * _BROADEST[quantity] ** 2) < seen + _EXCLUDED
