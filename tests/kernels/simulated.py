"""Systems, runs and comparisons that the simulation tests share."""

import numpy as np

from gyrescan.kernels.events.binning import TIME, Binning, empty_batch, empty_sums
from gyrescan.kernels.events.statistics import event_statistics
from gyrescan.kernels.events.sums import add_event
from gyrescan.kernels.exact.paths import stationary_path
from gyrescan.kernels.exact.run import default_step, simulate, size_edges
from tests.kernels import processes

FIGURE_2 = processes.gyrator(3, 0.5, 1, 0.1, 100)
FIGURE_5 = processes.gyrator(1, 1, 0.5, 0.125, 12.5)
FIGURE_5_PEAK = np.array([3.384 / 1.1, 3.384 * 1.1])
SPIRAL = processes.linear(0.3, 4, -3, 0.5, 1, 0.3, -0.5, 0.4)
DEFECTIVE = processes.linear(1, 8, 0, 1, 0.2, 0, 0.1, 1)
STIFF = processes.gyrator(40, 0.3, 2, 4, 0.5)
ERRORS = ("mean_shape", "skewness_of_mean", "mean_of_skewness")


def binning_for(process, threshold, edges, phases=4):
    edges = np.array(edges, dtype=float)
    return Binning(edges, size_edges(process, threshold, edges, 6), phases)


def replicas(process, threshold, binning, time, count, *, method="adaptive", step=None, seed=0):
    """The sums of ``count`` replicas that share ``time`` between them."""
    step = step or default_step(process, threshold, binning.duration_edges[0])
    return np.array(
        [
            simulate(
                process, threshold, binning, time=time / count, method=method, step=step, seed=s
            )
            for s in np.random.SeedSequence(seed).spawn(count)
        ]
    )


def statistics(process, threshold, edges, time, *, phases=4, **options):
    binning = binning_for(process, threshold, edges, phases)
    return event_statistics(replicas(process, threshold, binning, time, 1, **options)[0], binning)


def every_sample(process, threshold, binning, time, step, seed):
    """The slow twin of the integrators: a whole exact path, cut into events afterwards."""
    samples = round((time + binning.duration_edges[-1]) / step) + 3
    x, y = stationary_path(process, step, samples, seed).T
    excess = x * x + y * y - threshold
    before = np.flatnonzero(np.diff(excess > 0))
    crossings = (before + excess[before] / (excess[before] - excess[before + 1])) * step
    first = int(excess[0] > 0)
    starts, ends = np.arange(first, len(before) - 1, 2), np.arange(first + 1, len(before), 2)
    wanted = (crossings[starts] < time) & (
        crossings[ends] - crossings[starts] >= binning.duration_edges[0]
    )
    sums, batch = empty_sums(binning), empty_batch(binning)
    sums[TIME] = time
    for start, end in zip(starts[wanted], ends[wanted], strict=True):
        inside = np.arange(before[start] + 1, before[end] + 1)
        times = np.concatenate([[crossings[start]], inside * step, [crossings[end]]])
        add_event(sums, batch, binning, times, np.concatenate([[0], excess[inside], [0]]))
    return sums


def jackknife(sums, binning, name):
    """A statistic of all the replicas, and its error from leaving out one at a time."""
    total = sums.sum(axis=0)
    partial = [event_statistics(total - each, binning)[name] for each in sums]
    return event_statistics(total, binning)[name], np.std(partial, axis=0) * np.sqrt(len(sums) - 1)


def deviations(first, second, binning):
    """The differences between two sets of replicas, in standard errors, for each statistic."""
    result = {}
    for name in ("event_rate", "mean_duration", "mean_size", *ERRORS):
        (a, a_error), (b, b_error) = (jackknife(sums, binning, name) for sums in (first, second))
        result[name] = (a - b) / np.hypot(a_error, b_error)
    return result


def assert_agree(first, second, binning):
    for name, deviation in deviations(first, second, binning).items():
        assert np.all(abs(deviation) < 4), (name, deviation)
