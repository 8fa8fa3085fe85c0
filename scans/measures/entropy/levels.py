"""The levels about which channels move, in parts of a record and in each of its tracks."""

from dataclasses import replace

import numpy as np
from scipy import special

from gyrescan.kernels.arrays import Floats, Integers
from gyrescan.scans.amounts import counted
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.entropy.motion import Motion

FEWEST_SAMPLES = 10
_MOST_TRACKS = 10_000
_PARTS = 8
_SHORTEST = 16 * _PARTS
_CHANCE = 1e-4


def moments(motion: Motion, edges: Integers) -> tuple[Floats, Floats, Floats, Floats]:
    """The counts and means of samples between the edges, and the whole's mean and covariance."""
    counts, sums = np.zeros(len(edges) - 1), np.zeros((len(edges) - 1, motion.width))
    products, origin = np.zeros((motion.width, motion.width)), None
    for first, rows in motion.blocks():
        if not (present := ~np.isnan(rows[:, 0])).any():
            continue
        # Taken from a sample, so that a large offset costs no digits.
        origin = rows[present.argmax()].copy() if origin is None else origin
        rows -= origin
        rows[~present] = 0
        with np.errstate(over="ignore", invalid="ignore"):
            products += rows.T @ rows
        within = np.clip(edges - first, 0, len(rows))
        parts = np.flatnonzero(np.diff(within))
        counts[parts] += np.add.reduceat(present, within[parts], dtype=int)
        sums[parts] += np.add.reduceat(rows, within[parts])
    if origin is None or counts.sum() < FEWEST_SAMPLES + motion.width:
        raise InputError(
            f"has {counted(int(counts.sum()), 'sample')} with a value in every channel; "
            f"entropy production needs at least {FEWEST_SAMPLES + motion.width}",
            "signal",
        )
    if not np.isfinite(products).all():
        raise InputError("has values whose squares overflow; use larger units", "signal")
    mean = sums.sum(axis=0) / counts.sum()
    covariance = products / counts.sum() - np.outer(mean, mean)
    return counts, origin + sums / np.maximum(counts, 1)[:, None], origin + mean, covariance


def on_one_level(motion: Motion) -> Motion | None:
    """With each track moved to the common mean, if theirs differ by more than chance allows.

    Beads in different traps do that. Tracks that are not much longer than the channels' memory are
    left as they are, since their means are part of the motion.
    """
    starts, stops = _tracks(motion).T
    long = stops - starts >= _SHORTEST
    if long.sum() < 2 or (stops - starts)[long].sum() < 0.9 * (stops - starts).sum():
        return None
    starts, stops = starts[long], stops[long]
    edges = np.linspace(starts, stops, _PARTS + 1, axis=1).astype(np.int64)
    _, means, centre, covariance = moments(motion, np.r_[0, edges.ravel(), len(motion)])
    parts = means[1:].reshape(len(starts), _PARTS + 1, -1)[:, :-1] - centre
    offsets, weights = parts.mean(axis=1), (stops - starts) / (stops - starts).sum()
    between, within = weights @ offsets**2, weights @ parts.var(axis=1, ddof=1)
    least = special.fdtri(len(starts) - 1, len(starts) * (_PARTS - 1), 1 - _CHANCE / motion.width)
    variance, on_a_line = np.diag(covariance), np.array(motion.periods) == 0
    differ = between > np.maximum(3 * least * within / _PARTS, 0.01 * variance)
    if not (differ & on_a_line).any() or (within > 0.3 * (variance - between))[on_a_line].any():
        return None

    def source(first: int, stop: int) -> Floats:
        at = np.arange(first, stop)
        track = np.maximum(np.searchsorted(starts, at, "right") - 1, 0)
        rows: Floats = motion.source(first, stop) - offsets[track] * on_a_line
        rows[(at < starts[track]) | (at >= stops[track])] = np.nan
        return rows

    return replace(motion, source=source)


def _tracks(motion: Motion) -> Integers:
    """Where each stretch without a gap starts and stops. Empty if there are very many."""
    changes = list[int]()
    for first, rows in motion.blocks(overlap=1, first=-1):
        changes += (first + 1 + np.flatnonzero(np.diff(np.isnan(rows[:, 0])))).tolist()
        if len(changes) > 2 * _MOST_TRACKS:
            return np.empty((0, 2), np.int64)
    return np.array(changes, np.int64).reshape(-1, 2)
