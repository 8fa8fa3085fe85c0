"""Errors, tests and ranges from leaving out one segment of a record at a time (Künsch, 1989).

The first axis of an array runs over replicas. Replica 0 is the whole record, and each of the
others lacks one segment.
"""

import numpy as np
from scipy import optimize, special

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.measures.entropy.rate import Rate


def leave_one_out(sums: Floats) -> Floats:
    """The replicas of a total, from its sums by segment."""
    total = sums.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - sums])


def deviations(replicas: Floats) -> Floats:
    """A row for each segment, scaled so that the sum of their squares is the variance."""
    parts = replicas[1:]
    scaled: Floats = (parts - parts.mean(axis=0)) * np.sqrt(1 - 1 / len(parts))
    return scaled


def standard_error(replicas: Floats) -> Floats:
    error: Floats = np.sqrt((deviations(replicas) ** 2).sum(axis=0))
    return error


def chance_of(replicas: Floats) -> float:
    """The chance of values so far from 0, if all are 0 in truth.

    There may be more values than segments, so their covariance cannot be inverted. The sum of
    their squared scores is taken as a χ² with fewer degrees of freedom (Satterthwaite, 1946).
    """
    flat = replicas.reshape(len(replicas), -1)
    scores = flat / np.maximum(standard_error(flat), 1e-300)
    count, segments = scores.shape[1], len(scores) - 1
    freedom = np.clip(count**2 / _trace_of_square(deviations(scores)), 1, count)
    # Each score is Student's, whose square has a mean above 1.
    mean_square = np.mean(scores[0] ** 2) * (segments - 3) / (segments - 1)
    return float(special.fdtrc(freedom, segments * np.sqrt(freedom), mean_square))


def squared_length(replicas: Floats) -> Rate:
    """The squared length of a vector, less what its noise adds, with a 95% range.

    The square is taken as a scaled and shifted noncentral χ² with the right mean and variance. The
    range holds the lengths under which the measured square is in neither tail, so it stays true
    near 0, where an estimate plus or minus two errors does not.
    """
    flat = replicas.reshape(len(replicas), -1)
    squares, spread = (flat**2).sum(axis=1), deviations(flat)
    segments = len(spread)
    value = squares[0] - (segments - 1) * (squares[1:].mean() - squares[0])
    noise, noise_squared = (spread**2).sum(), _trace_of_square(spread)
    # The variance along the vector. Where the vector is all noise, this is the noise's own.
    scale = ((spread @ flat[0]) ** 2).sum() / squares[0]
    freedom = noise_squared / scale**2
    if freedom * scale > noise:
        scale, freedom = noise_squared / noise, noise**2 / noise_squared
    tail = special.ndtr(special.stdtrit(segments - 1, 0.025))

    def limit(measured: float, below: float) -> float:
        def excess(root: float) -> float:
            if measured > 1e6:  # the normal limit, where the series is slow
                return float(special.ndtr(np.sqrt(measured - freedom) - root) - below)
            return float(special.chndtr(measured, freedom, root**2) - below)

        if measured <= 0 or excess(0) <= 0:
            return 0.0
        least = max(np.sqrt(max(measured - 2 * freedom, 0)) - 10, 0)
        return float(scale * optimize.brentq(excess, least, np.sqrt(measured) + 10) ** 2)

    # A square that is smaller than its noise by chance must not shrink the range to nothing.
    low, high = (
        limit(value / scale + freedom, 1 - tail),
        limit(max(value, 0) / scale + freedom, tail),
    )
    value = max(value, 0.0)
    return Rate(float(value), float(np.sqrt(4 * scale * value + 2 * noise_squared)), low, high)


def _trace_of_square(spread: Floats) -> float:
    """Of the covariance matrix, without the bias of squaring its estimate (Chen and Qin, 2010)."""
    gram, count = spread @ spread.T, len(spread)
    own = np.diag(gram)
    # Centring gives every two segments a small negative product.
    cross = gram + (own[:, None] + own - own.sum() / (count - 1)) / (count - 2)
    np.fill_diagonal(cross, 0)
    least = own.sum() ** 2 / spread.shape[1]
    return float(max((cross**2).sum() * (count - 1) / (count - 3), least, 1e-300))
