"""How much of the time outside a window shows in its samples.

Blur, a filter or an unseen velocity makes short steps smoother than diffusion would, so a window
holds the evidence of a longer time. Dividing by its bare length would then overstate the rate:
by half, for one step under full blur.
"""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.excerpt import Excerpt

_VALUES = 2**16
_FEWEST_STEPS = 4096
_PIECES = 4
_FAINT = 0.02  # a correlation


def inertia(excerpt: Excerpt, stride: int) -> Floats:
    """For each channel, the steps to add to a window that compares samples ``stride`` apart.

    That is twice the correlation time of the part of a step that the state does not predict. It
    is 0 for a Markov process, half a step for full blur, and twice the time of a filter.
    """
    times = np.arange(0, len(excerpt) - stride, stride)
    if len(times) > (most := max(_VALUES // excerpt.width, _FEWEST_STEPS)):
        firsts = np.linspace(0, len(times) - most // _PIECES, _PIECES).astype(int)
        times = times[np.add.outer(firsts, np.arange(most // _PIECES)).ravel()]
    whole = np.isin(times, excerpt.present, kind="table")
    whole &= excerpt.gaps[times] == excerpt.gaps[times + stride]
    if (count := int(whole.sum())) < 8:
        return np.zeros(excerpt.width)
    kicks = np.zeros((excerpt.width, len(times)))
    first, last = (excerpt.values[:, times[whole] + lag] for lag in (0, stride))
    rings = np.array(excerpt.rings)
    state = np.vstack([np.ones(count), first[~rings], np.cos(first[rings]), np.sin(first[rings])])
    drift = np.linalg.lstsq(state @ state.T, state @ (last - first).T)[0]
    kicks[:, whole] = last - first - drift.T @ state
    covariance = _lagged_sums(kicks) / np.maximum(
        _lagged_sums(whole[None].astype(float)), count / 4
    )
    correlation = covariance[:, 1:] / np.maximum(covariance[:, :1], 1e-24)
    # White noise lowers the first lag alone, so the sum goes on past it whatever its sign.
    clear = correlation > max(2 / np.sqrt(count), _FAINT)
    clear[:, 0] = True
    steps: Floats = 2 * stride * (correlation * clear.cumprod(axis=1)).sum(axis=1).clip(0)
    return steps


def _lagged_sums(rows: Floats) -> Floats:
    lags = rows.shape[1] // 4
    size = next_fast_len(rows.shape[1] + lags, real=True)
    sums: Floats = irfft(np.abs(rfft(rows, size)) ** 2, size)[:, :lags]
    return sums
