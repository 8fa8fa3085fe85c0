"""Paths to look at: a trajectory, and bridges from the origin to the origin."""

import math
import warnings
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.system import System
from gyrescan.kernels.exact.paths import bridges, stationary_path
from gyrescan.kernels.exact.process import Process
from gyrescan.kernels.generated.bias import matters
from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError
from gyrescan.scans.models import model_of
from gyrescan.scans.models.model import Model
from gyrescan.scans.specification.blocks import Substeps
from gyrescan.scans.specification.spacing import multiples
from gyrescan.scans.validation import Block, Count, Number, Positive, Seed

MOST_SAMPLES = 200_000_000
"""Paths are held in memory, at about 50 bytes a sample."""


class _Trajectory(Block):
    time: Positive
    step: Positive
    seed: Seed
    substeps: Substeps = 1
    method: Literal["heun", "euler"] = "heun"
    burn_in: Annotated[Number, Field(ge=0)] | None = None


class _Bridges(Block):
    duration: Positive
    count: Count
    phases: Annotated[Count, Field(ge=3)]
    seed: Seed


def trajectory(
    parameters: Mapping[str, float],
    *,
    model: str | Mapping[str, Any] = "gyrator",
    time: float,
    step: float,
    seed: int = 0,
    substeps: int | None = None,
    method: str | None = None,
    burn_in: float | None = None,
) -> xr.Dataset:
    """A stationary path, sampled every ``step`` from 0 to ``time``.

    A built-in model's transitions are exact, however long the step. The dataset holds ``x``,
    ``y``, ``v = x² + y²`` and ``theta`` along ``time``; for ABBM it holds ``v`` alone.

    ``model`` may also be a library model's name, or a table of equations. Then the dataset holds
    each variable and ``signal``. ``substeps`` and ``method`` are as in a scan, and the path begins
    after a time ``burn_in``, which by default equals ``time``.
    """
    declared = model_of(model)
    options = {"substeps": substeps, "method": method, "burn_in": burn_in}
    options = {name: value for name, value in options.items() if value is not None}
    given = _Trajectory.parse({"time": time, "step": step, "seed": seed, **options})
    point = _point(declared, parameters)
    steps = given.time / given.step * (1 + 1e-12)  # 0.3 / 0.1 falls just short of 3
    if steps < 1:
        raise InputError(f"is longer than time; use a step of {time:g} or less", "step")
    _check_size(steps, "step", "use a longer step or a shorter time")

    samples, sequence = math.floor(steps) + 1, np.random.SeedSequence(given.seed)
    attributes = {"model": declared.name, **point, "step": given.step, "seed": given.seed}
    if declared.system:
        variables = _integrated(declared.system, point, given, samples, sequence)
        attributes["equations"] = declared.equations
    else:
        for option in options:
            raise InputError("applies to written and library models only; remove it", option)
        process = _process(declared, point, given.step)
        variables = _variables(
            process, ("time",), stationary_path(process, given.step, samples, sequence)
        )
    times = ("time", multiples(given.step, samples), {"long_name": "time"})
    return xr.Dataset(variables, {"time": times}, attributes)


def _integrated(
    system: System,
    point: dict[str, float],
    given: _Trajectory,
    samples: int,
    seed: np.random.SeedSequence,
) -> dict[str, Any]:
    from gyrescan.kernels.generated.paths import Breakdown
    from gyrescan.kernels.generated.run import one_path

    burn_in = given.time if given.burn_in is None else given.burn_in
    _check_size(burn_in / given.step, "burn_in", "use a longer step or a shorter one")
    _check_size(
        samples * (1 + len(system.names)) / 3, "step", "use a longer step or a shorter time"
    )
    try:
        rows, bias = one_path(
            system, point, given.method, given.step, given.substeps, burn_in, samples, seed
        )
    except Breakdown as error:
        name = [*system.names, "the signal"][error.index]
        problem = "diverges" if error.diverged else "reaches a state where it has no value"
        raise InputError(
            f"{name} {problem}; change them, or use more substeps", "parameters"
        ) from None
    if matters(bias.variance):
        warnings.warn("the step is too coarse for this model; use more substeps", stacklevel=3)
    return {name: ("time", row) for name, row in zip(["signal", *system.names], rows, strict=True)}


def sample_bridges(
    parameters: Mapping[str, float],
    *,
    model: str = "gyrator",
    duration: float,
    count: int,
    phases: int = 65,
    seed: int = 0,
) -> xr.Dataset:
    """``count`` exact paths that start at the origin and are back there after ``duration``.

    The variables are those of `trajectory`, along ``bridge`` and ``phase``, which runs from 0 to
    1. The mean of ``v`` over the bridges tends to the bridge shape.
    """
    declared = model_of(model)
    given = _Bridges.parse({"duration": duration, "count": count, "phases": phases, "seed": seed})
    declared.exact()
    point = _point(declared, parameters)
    process = _process(declared, point, given.duration)
    _check_size(given.count * given.phases, "count", "ask for fewer bridges or phases")

    sequence = np.random.SeedSequence(given.seed)
    states = bridges(process, given.duration, given.count, given.phases, sequence)
    if not np.isfinite(states).all():
        message = "is over 1e15 times the fastest relaxation time; use a shorter one"
        raise InputError(message, "duration")
    phase = np.arange(given.phases) / (given.phases - 1)
    return xr.Dataset(
        _variables(process, ("bridge", "phase"), states),
        {
            "phase": ("phase", phase, {"long_name": "time over duration"}),
            "time": ("phase", phase * given.duration, {"long_name": "time"}),
        },
        {"model": model, **point, "duration": given.duration, "seed": given.seed},
    )


def _point(model: Model, parameters: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(parameters, Mapping):
        raise InputError(f"must map {', '.join(model.parameters)} to numbers", "parameters")
    points = model.check_point(parameters)
    if model.status(points)[0] not in (Status.OK, Status.EQUILIBRIUM):
        raise InputError(f"are unstable; choose them so that {model.stable_when}", "parameters")
    return {name: float(points[name][0]) for name in model.parameters}


def _process(model: Model, point: dict[str, float], interval: float) -> Process:
    process = model.process(point)
    if not process.within_range(1.0, interval):
        raise InputError("are too extreme to simulate; choose units nearer to 1", "parameters")
    return process


def _check_size(samples: float, field: str, mend: str) -> None:
    if samples > MOST_SAMPLES:
        raise InputError(f"needs {samples:.3g} samples, over {MOST_SAMPLES:.0e}; {mend}", field)


def _variables(process: Process, dimensions: tuple[str, ...], states: Floats) -> dict[str, Any]:
    observed = process.observables(states[..., 0], states[..., 1])
    return {name: (dimensions, *described) for name, described in observed.items()}
