"""From what the user says of a model, and a measured recording, to the specification of a fit."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gyrescan.scans.documents.parsing import read_document
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.fitting.observation import Observation
from gyrescan.scans.models import DEFAULT, MODELS, library, model_of
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.stages import free_count, usual_count

Choice = str | os.PathLike[str] | Mapping[str, Any]
"""A model's name, or a specification or its file."""

_OF_SIMULATION = ("method", "substeps", "burn_in")


def candidates(choices: Sequence[Choice]) -> dict[str, dict[str, Any]]:
    """Specifications that may still lack their priors, by the names of their folders."""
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


def is_bounded(document: Mapping[str, Any]) -> bool:
    return model_of(document.get("model", DEFAULT.name)).simulator.has_walls


def specification_of(
    document: dict[str, Any], found: Observation, seed: int | None
) -> Specification:
    """A scan's own specification will do: what only a scan needs is left out."""
    for block in ("parameters", "sampling", "excursions", "instrument"):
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
    simulation = (document.get("excursions") or {}) if model.simulator.stepwise else {}
    whole = {key: each for key, each in document.items() if key not in ("bridge", "excursions")} | {
        "parameters": parameters,
        "sampling": {"count": 1} | sampling,
        "fit": {key: simulation[key] for key in _OF_SIMULATION if key in simulation}
        | {"protocol": found.protocol.model_dump(), "observed": found.statistics.tolist()},
    }
    count = usual_count(free_count(Specification.parse(whole)))
    return Specification.parse(whole | {"sampling": {"count": count} | sampling})
