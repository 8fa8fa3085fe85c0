"""A stretch of one point's signal, simulated afresh, with its events."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from gyrescan.kernels.compiled.waiting import interruptible
from gyrescan.kernels.generated.schedule import PATHS
from gyrescan.kernels.status import Status
from gyrescan.scans.api.trajectories import trajectory
from gyrescan.scans.data.trace import Trace
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.avalanches.detection import detect
from gyrescan.scans.views.explorer.views import Stretch
from gyrescan.scans.views.plots.source import Plotted

FEWEST_SAMPLES, MOST_SAMPLES = 2000, 20_000
MOST_SECONDS = 0.5
"""The nominal cost of a written model's integration. Half of it is for settling."""
FEWEST_TO_SHOW = 10


def stretch(
    source: Plotted,
    number: int,
    threshold: int = 0,
    seed: int = 0,
    keep_going: Callable[[], object] = lambda: True,
) -> Stretch:
    """``threshold`` is an index into the scan's own, if it has any. ``keep_going`` may raise."""
    point, model = source.point(number), source.model
    if (status := Status(int(point.get("status", 0)))) not in (Status.OK, Status.EQUILIBRIUM):
        raise InputError(f"point {number} has the status {status.name.lower()}, and so no signal")
    parameters = {name: float(point[name]) for name in model.parameters}
    document = json.loads(source.results.attributes["specification"])
    notes, level, options = [], None, dict[str, Any]()

    block, settling = document.get("excursions"), float(point.get("burn_in", 0))
    if source.specification and (fit := source.specification.fit):
        block, settling, step = document["fit"], fit.settling, fit.protocol.step
        time = FEWEST_SAMPLES * step
        notes.append("It is the model's own, before any instrument or filter.")
    elif "threshold" in point.dims:
        if threshold >= point.sizes["threshold"]:
            raise InputError(f"must be below {point.sizes['threshold']}", "threshold")
        point = point.isel(threshold=threshold)
        level, step = float(point["threshold"] * point["threshold_unit"]), float(point["step"])
        time = 4 * float(point["duration_edge"].max() * point["excursion_time_unit"])
    else:
        time = 12 * float(model.exact().time_scale(parameters))
        step = time / FEWEST_SAMPLES

    if model.simulator.stepwise:
        substeps = block.get("substeps", 1)
        seconds = model.simulator.record_seconds(block["method"], PATHS, PATHS * substeps)
        if (affordable := int(MOST_SECONDS / 2 / seconds)) < FEWEST_TO_SHOW:
            raise InputError("this model takes too long to simulate here; use trajectory()")
        wanted = min(max(round(time / step), FEWEST_SAMPLES), MOST_SAMPLES)
        if (samples := min(wanted, affordable)) < wanted:
            notes.append("It is cut short, since this model takes long to simulate.")
        time, burn_in = samples * step, min(settling, affordable * step)
        options = {"substeps": substeps, "method": block["method"], "burn_in": burn_in}
        if burn_in < settling:
            notes.append("It had less time to settle than the scan's paths.")
    elif step < time / MOST_SAMPLES:
        notes.append("The scan's step is finer, and so parts some of these events.")
        step = time / MOST_SAMPLES

    with interruptible(keep_going):
        path = trajectory(
            parameters, model=document["model"], time=time, step=step, seed=seed, **options
        )
    signal = path[model.simulator.signal].to_numpy()
    if level is None:
        level = float(f"{np.quantile(signal, 0.1):.2g}")
        notes.append("The threshold is chosen here, to leave a tenth of the signal below.")
    (events,) = detect(Trace("", signal, step), [level], min_duration=0, merge=0)
    return Stretch(
        signal=signal.tolist(),
        step=step,
        threshold=level,
        starts=events.start.tolist(),
        durations=events.duration.tolist(),
        notes=notes,
    )
