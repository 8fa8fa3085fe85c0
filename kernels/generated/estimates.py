"""From the replicas of one point to its results, with errors from the scatter between paths."""

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.events.binning import empty_sums
from gyrescan.kernels.events.peak import peak
from gyrescan.kernels.events.statistics import event_statistics, standard_error
from gyrescan.kernels.events.variables import SIZE_BINS
from gyrescan.kernels.generated.audit import Audit, Audited, Auditor
from gyrescan.kernels.generated.bias import Bias, matters
from gyrescan.kernels.generated.halving import WithError
from gyrescan.kernels.generated.run import ReplicaOutcome
from gyrescan.kernels.generated.schedule import SIZE_EDGES, Schedule
from gyrescan.kernels.generated.variables import Flag

_DRIFT = 5  # errors between the halves of the paths, beyond which they are not alike
_MEMORIES = 3  # correlation times that a burn-in must last
_JUMP_BIAS = 3  # times what the slopes foresee, as found at jumps of the noise with exact answers


class PathTotals:
    """Each path adds a vector z: its samples, its four sums of the signal, and its entropy."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._binning = schedule, schedule.binning
        self._has_entropy = schedule.program.counts_entropy
        self._touched_bound = False
        self._sums = np.array([empty_sums(self._binning)] * len(schedule.thresholds))
        self._total, self._products = np.zeros(6), np.zeros((6, 6))
        self._origin: float | None = None
        self._paths, self._bias = 0, Bias(0, 0)
        self.flags = Flag(0)

    @np.errstate(all="ignore")
    def add(self, replica: Floats) -> None:
        outcome = ReplicaOutcome.unpacked(replica, len(self._sums))
        self.flags |= outcome.failure
        n, origin, *sums, rate, contact = outcome.paths
        # Measured from one origin near the mean, the sums do not cancel.
        self._origin = float(origin.mean()) if self._origin is None else self._origin
        shift = origin - self._origin
        linear = [each + shift * n / 2 for each in sums[:2]]
        squares = [
            q + shift * (2 * s + shift * n / 2) for s, q in zip(sums[:2], sums[2:], strict=True)
        ]
        self._touched_bound |= bool(contact.any())
        self._has_entropy &= bool((abs(rate) < 1e100).all())
        z = np.array([n, *linear, *squares, n * rate if self._has_entropy else 0 * n])
        self._total += z.sum(axis=1)
        self._products += (z[:, None] * z).sum(axis=2)
        self._paths += len(n)
        self._sums += outcome.sums
        self._bias = Bias(*np.fmax(self._bias, outcome.bias))

    @np.errstate(all="ignore")
    def results(self, auditor: Auditor) -> dict[str, Floats]:
        """All variables, of which those of events have a row for each threshold. Sets `flags`."""
        rows = [_with_merged_sizes(event_statistics(sums, self._binning)) for sums in self._sums]
        found = peak(rows[0])
        self.flags |= (
            Flag.PEAK_AT_EDGE * found.at_edge | Flag.FEW_EVENTS * np.isnan(found.skewness).item()
        )
        counted = WithError(*self._mean(0, 0, 0, 0, 1)) if self._has_entropy else WithError()
        at_peak = rows[0]["skewness_of_mean"] == found.skewness
        peak_bin = int(at_peak.argmax()) if at_peak.any() else None
        audit = auditor.audit(Audited(counted, self._touched_bound, peak_bin))
        rate, rate_error = audit.entropy_rate
        summary = self._moments() | {
            "peak_skewness": (found.skewness, found.skewness_error),
            "peak_duration": (found.duration, found.duration_error),
            "entropy_rate": (rate, rate_error),
            "entropy_production": (
                rate * found.duration,
                np.hypot(rate * found.duration_error, rate_error * found.duration),
            ),
        }
        self.flags |= audit.flags | Flag.COARSE_STEP * self._too_coarse(summary, audit)
        summary |= {f"{name}_bias": bias for name, bias in audit.biases.items()}
        events = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return (
            events
            | {"entropy_obstacle": np.array(audit.obstacle)}
            | {
                name + suffix: np.array(value)
                for name, pair in summary.items()
                for suffix, value in zip(("", "_error"), pair, strict=True)
            }
        )

    def _too_coarse(self, summary: dict[str, tuple[float, float]], audit: Audit) -> bool:
        """Where a measurement is too noisy to tell, the slopes of the equations decide."""
        variance, biases = summary["signal_variance"][0], audit.biases
        scales = {
            "signal_mean": np.sqrt(variance),
            "signal_variance": variance,
            "entropy_rate": max(abs(summary["entropy_rate"][0]), 100 * summary["entropy_rate"][1]),
            "peak_skewness": 1,
        }
        foreseen = {
            "signal_variance": self._bias.variance * (_JUMP_BIAS if audit.noise_jumps else 1),
            "peak_skewness": self._bias.skewness(summary["peak_duration"][0]),
        }
        for name, scale in scales.items():
            bias, doubt, error = abs(np.array([*biases[name], summary[name][1]]) / scale)
            shown = biases[name].significant and matters(bias, error)
            ruled_out = np.isfinite(bias + doubt) and not matters(bias + 2 * doubt, error)
            if shown or (matters(foreseen.get(name, 0), error) and not ruled_out):
                return True
        return False

    def _moments(self) -> dict[str, tuple[float, float]]:
        mean, mean_error = self._mean(1, 1, 0, 0, 0)
        linearised, variance_error = self._mean(-2 * mean, -2 * mean, 1, 1, 0)
        variance = max(linearised + mean**2, 0) + mean_error**2  # about the true mean, not ours
        changes = self._mean(1, -1, 0, 0, 0), self._mean(-2 * mean, 2 * mean, 1, -1, 0)
        memory = self._total[0] * self._schedule.step * mean_error**2 / (2 * variance)
        if _MEMORIES * memory > self._schedule.burn_in or any(
            abs(change) > _DRIFT * error + 1e-6 * scale
            for (change, error), scale in zip(changes, (variance**0.5, variance), strict=True)
        ):
            self.flags |= Flag.NOT_STATIONARY
        return {
            "signal_mean": (mean + (self._origin or 0), mean_error),
            "signal_variance": (variance, variance_error),
        }

    def _mean(self, *weights: float) -> tuple[float, float]:
        """The mean over samples of a combination of z's last five entries, and its error."""
        samples = self._total[0]
        value = (self._total[1:] * weights).sum() / samples
        gradient = np.array([-value, *weights]) / samples
        scatter = (gradient[:, None] * self._products * gradient).sum()
        effective = samples**2 / self._products[0, 0]
        return value, float(standard_error(scatter, np.array(self._paths), effective))


def _with_merged_sizes(statistics: dict[str, Floats]) -> dict[str, Floats]:
    shares = np.nan_to_num(statistics["size_density"] * np.diff(SIZE_EDGES))
    filled = np.flatnonzero(shares) if shares.any() else np.array([len(shares) // 2])
    width = (filled[-1] - filled[0]) // SIZE_BINS + 1
    chosen = filled[0] + width * np.arange(SIZE_BINS + 1)
    edges = SIZE_EDGES[filled[0]] * 2.0 ** ((chosen - filled[0]) / 2)
    merged = np.add.reduceat(np.pad(shares, (0, len(shares))), chosen)[:-1]
    density = np.where(merged > 0, merged / np.diff(edges), np.nan)
    return statistics | {"size_edges": edges, "size_density": density}
