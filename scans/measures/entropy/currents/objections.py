"""The checks on an estimate from currents, once it has been made."""

import numpy as np

from gyrescan.scans.measures.entropy.currents.generator import Dynamics
from gyrescan.scans.measures.entropy.currents.memory import Pace
from gyrescan.scans.measures.entropy.currents.projection import Scatter
from gyrescan.scans.measures.entropy.currents.selection import BasisChoice

TOLERANCE = 0.1
"""The share of the rate that the basis or the lag may leave in doubt, before there is no answer."""

JUMPS = "the channels jump, and so are no diffusion"


def objection_to(chosen: BasisChoice, pace: Pace) -> str:
    """Why the estimate cannot be trusted, as a clause. Empty if it can."""
    doubt = max(TOLERANCE * chosen.rate.mean, chosen.rate.error)
    if _has_jumps(chosen, pace):
        return JUMPS
    if _is_bursty(chosen.dynamics, pace):
        return "the channels move in bursts, of which there are too few to check a model"
    if chosen.along_gradients.mean > max(4 * chosen.along_gradients.error, doubt):
        return "the channels are irreversible in a way that no steady Markov diffusion can be"
    if chosen.from_lag > doubt:
        return "the sampling is too coarse for currents: their rate depends on the lag"
    if chosen.beyond > doubt:
        return "the currents have finer detail than the basis can follow"
    return ""


def _has_jumps(chosen: BasisChoice, pace: Pace) -> bool:
    """Whether the mean square of jumps shows within one row, and matters on the motion's scale.

    A coarse step can mimic jumps in the generator, and a D that varies can in a step's fourth
    cumulant. So both must show them. Where the generator is too noisy to say, the cumulant's growth
    does: in proportion to the lag for jumps, and as its square in a diffusion.
    """
    dynamics = chosen.dynamics
    variances = 2 * np.diag(dynamics.diffusion()[0, 0])
    for jumps, (one, two, three), variance in zip(
        dynamics.jumps().T, pace.cumulants.T, variances, strict=True
    ):
        quartic = Scatter.jackknife(jumps[0], jumps[1:], dynamics.shares)
        least = variance * max(variance, 0.05 * variance / max(variance, chosen.rate.mean))
        is_shown = quartic.mean > max(4 * quartic.error, least)
        is_possible = quartic.mean + 2 * quartic.error > least
        is_proportional = 1.5 * one < two < 2.5 * one and three - two < 1.3 * (two - one)
        if one > least and (is_shown or (is_possible and is_proportional)):
            return True
    return False


def _is_bursty(dynamics: Dynamics, pace: Pace) -> bool:
    """Whether so few bursts hold the motion that even D is uncertain. No check has power then."""
    diffusions = np.diagonal(dynamics.diffusion()[:, 0], axis1=1, axis2=2).T
    kurtoses = pace.cumulants[0] / (2 * (np.diag(pace.diffusion) + pace.noise)) ** 2
    return any(
        kurtosis > 10 and Scatter.jackknife(each[0], each[1:], dynamics.shares).error > each[0] / 20
        for each, kurtosis in zip(diffusions, kurtoses, strict=True)
    )
