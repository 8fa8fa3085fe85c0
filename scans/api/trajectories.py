"""Paths to look at: a trajectory, and bridges from the origin to the origin."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError
from gyrescan.scans.models import model_of
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.simulators.exact import Exact
from gyrescan.scans.models.simulators.simulator import Stepping, check_size
from gyrescan.scans.specification.blocks import Substeps
from gyrescan.scans.specification.spacing import multiples
from gyrescan.scans.validation import Block, Count, Number, Positive, Seed


class _Trajectory(Block):
    time: Positive
    step: Positive
    seed: Seed
    substeps: Substeps = 1
    method: Literal["heun", "euler", "root"] = "heun"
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
    after a time ``burn_in``, which by default equals ``time``. The coordinate ``time`` is the
    equations' ``t``. If they use it outside a sine or cosine, it counts from before the burn-in.
    """
    declared = model_of(model, parameters if isinstance(parameters, Mapping) else ())
    options = {"substeps": substeps, "method": method, "burn_in": burn_in}
    options = {name: value for name, value in options.items() if value is not None}
    given = _Trajectory.parse({"time": time, "step": step, "seed": seed, **options})
    point = _point(declared, parameters)
    steps = given.time / given.step * (1 + 1e-12)  # 0.3 / 0.1 falls just short of 3
    if steps < 1:
        raise InputError(f"is longer than time; use a step of {time:g} or less", "step")
    check_size(steps, "step", "use a longer step or a shorter time")

    samples, sequence = math.floor(steps) + 1, np.random.SeedSequence(given.seed)
    attributes = {"model": declared.name, **point, "step": given.step, "seed": given.seed}
    for option in () if declared.simulator.stepwise else options:
        raise InputError("applies to written and library models only; remove it", option)
    if objection := declared.simulator.objection_to(given.method):
        raise InputError(objection, "method")
    if declared.understood:
        attributes["equations"] = declared.understood
    burn_in = given.time if given.burn_in is None else given.burn_in
    stepping = Stepping(given.step, given.method, given.substeps, burn_in)
    variables = declared.simulator.path(point, stepping, samples, sequence)
    start = declared.simulator.first_time(stepping)
    times = ("time", start + multiples(given.step, samples), {"long_name": "time"})
    return xr.Dataset(variables, {"time": times}, attributes)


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
    assert isinstance(declared.simulator, Exact)
    point = _point(declared, parameters)
    check_size(given.count * given.phases, "count", "ask for fewer bridges or phases")

    sequence = np.random.SeedSequence(given.seed)
    variables = declared.simulator.bridges(
        point, given.duration, given.count, given.phases, sequence
    )
    phase = np.arange(given.phases) / (given.phases - 1)
    return xr.Dataset(
        variables,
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
