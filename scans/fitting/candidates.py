"""From what the user says of a model, and a measured recording, to the specification of a fit."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gyrescan.scans.documents.parsing import read_document
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.fitting.observation import Observation
from gyrescan.scans.models import DEFAULT, MODELS, library, model_of
from gyrescan.scans.models.simulators.simulator import Simulator
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.stages import free_count, usual_count
from gyrescan.scans.specification.values import Range

Choice = str | os.PathLike[str] | Mapping[str, Any]
"""A model's name, or a specification or its file."""

_OF_SIMULATION = ("method", "substeps", "burn_in")
_ROOT_SUBSTEPS = 2  # fewer than for the other methods, which are of first order at a bound
_NOISE_REACH = 3  # standard deviations
_MOST_BELOW = 0.05
"""The largest share of a signal's absolute area that may lie below what the model can record."""


def candidates(choices: Sequence[Choice]) -> dict[str, dict[str, Any]]:
    """The specification of each model, by the name of its folder. It may still lack a prior."""
    named = [_named(choice) for choice in choices]
    if not named:
        raise InputError("is missing; name at least one", "model")
    for name, count in Counter(name.casefold() for name, _ in named).items():
        if count > 1:
            mend = "give each once, or rename a file, or give each a `name`"
            raise InputError(f"two models are called {name[:60]!r}; {mend}", "model")
    return dict(named)


def _named(choice: Choice) -> tuple[str, dict[str, Any]]:
    names = [*MODELS, *library.NAMES]
    if isinstance(choice, Mapping):
        name = choice.get("name") or model_of(choice.get("model", DEFAULT.name)).name
        return re.sub(r"[^\w-]", "_", str(name)[:60]), dict(choice)
    if not isinstance(choice, str | os.PathLike):
        raise InputError("must be a name, a specification or the path of one", "model")
    if isinstance(choice, str) and choice in names:
        return choice, {"model": choice}
    if not Path(choice).suffix and not Path(choice).is_file():
        raise InputError(unknown("model", str(choice), names), "model")
    return Path(choice).stem.strip(".") or "model", read_document(choice)


def with_root_steps(document: dict[str, Any]) -> dict[str, Any]:
    """With the method "root", if the model allows it and the document names no other."""
    simulator, simulation = _simulator(document), _simulation(document)
    if "method" in simulation or "root" not in simulator.methods or simulator.objection_to("root"):
        return document
    return document | {"excursions": {"method": "root", "substeps": _ROOT_SUBSTEPS, **simulation}}


def is_bounded(document: Mapping[str, Any]) -> bool:
    """Whether its steps distort the values next to a bound."""
    simulator, method = _simulator(document), _simulation(document).get("method", "heun")
    if objection := simulator.objection_to(method):
        raise InputError(objection, "excursions.method")
    return simulator.has_walls(method)


def _simulator(document: Mapping[str, Any]) -> Simulator:
    return model_of(document.get("model", DEFAULT.name)).simulator


def _simulation(document: Mapping[str, Any]) -> Mapping[str, Any]:
    if not isinstance(block := document.get("excursions") or {}, Mapping):
        raise InputError("must be a table", "excursions")
    return block


def specification_of(
    document: dict[str, Any], found: Observation, seed: int | None
) -> Specification:
    """The document may be a scan's specification, whose blocks for scans are then left out."""
    for block in ("parameters", "sampling", "instrument"):
        if not isinstance(document.get(block) or {}, Mapping):
            raise InputError("must be a table", block)
    if "points" in document:
        raise InputError("cannot be fitted; give parameters with ranges", "points")
    choice = document.get("model", DEFAULT.name)
    model = model_of(choice)
    given = {
        name: {k: each[k] for k in each if k != "num"} if isinstance(each, Mapping) else each
        for name, each in (document.get("parameters") or {}).items()
    }
    typical = library.entry(choice).prior if choice in library.NAMES else model.prior
    replaced = {name: each.replaces for name, each in model.alternatives.items()}
    settled = {replaced.get(name, name) for name in given}
    parameters = given | {
        name: each.range(found.deviation, found.correlation_time)
        for name, each in typical.items()
        if replaced.get(name, name) not in settled
    }
    sampling = dict(document.get("sampling") or {})
    if sampling.get("method", "fit") != "fit":
        sampling = {"seed": sampling.get("seed", 0)}
    if model.canonical and not given:
        sampling.setdefault("where", model.canonical)
    sampling |= {"method": "fit"} | ({} if seed is None else {"seed": seed})
    simulation = _simulation(document) if model.simulator.stepwise else {}
    whole = {key: each for key, each in document.items() if key not in ("bridge", "excursions")} | {
        "parameters": parameters,
        "sampling": {"count": 1} | sampling,
        "fit": {key: simulation[key] for key in _OF_SIMULATION if key in simulation}
        | {"protocol": found.protocol.model_dump(), "observed": found.statistics.tolist()},
    }
    draft = Specification.parse(whole)
    _check_sign(draft, found)
    count = usual_count(free_count(draft))
    return Specification.parse(whole | {"sampling": {"count": count} | sampling})


def _check_sign(specification: Specification, found: Observation) -> None:
    """Refuse a signal that goes far below zero, if neither the model nor the instrument can."""
    model, protocol = specification.resolved_model, found.protocol
    if protocol.median or protocol.baseline_window:  # which is subtracted from simulations too
        return
    nonnegative = [name for name in specification.given if specification.smallest(name) >= 0]
    if not model.simulator.never_negative(nonnegative):
        return
    offset, noise = (specification.instrument_values.get(name, 0.0) for name in ("offset", "noise"))
    offset = offset.min if isinstance(offset, Range) else offset
    noise = noise.max if isinstance(noise, Range) else noise
    assert isinstance(offset, float)
    assert isinstance(noise, float)
    if protocol.derivative:
        offset, noise = 0, noise / protocol.step
    heights = found.values[np.isfinite(found.values)] - (min(offset, 0) - _NOISE_REACH * noise)
    if -heights[heights < 0].sum() > _MOST_BELOW * abs(heights).sum():
        share = np.mean(found.values < 0) / np.mean(np.isfinite(found.values))
        beyond = ", further than the instrument explains" if offset < 0 or noise else ""
        raise InputError(
            f"is negative in {share:.0%} of its samples{beyond}, and the signal of the model "
            f"{model.name} cannot be negative. If it rests on another level or points down, use "
            "--baseline or --invert. If it is noisy, give instrument.noise a range. Otherwise fit "
            "its square, or write a model whose signal has both signs",
            "signal",
        )
