"""The models that a scan can name. A model is one module here, and one line below."""

import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator, Discriminator, Field, Tag

from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.models import abbm, gyrator, library, linear
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.written.definition import Definition

MODELS = {model.name: model for model in (gyrator.MODEL, abbm.MODEL, linear.MODEL)}
DEFAULT = gyrator.MODEL


def _spelt_out(model: str | Definition) -> str | Definition:
    """A scan keeps a library model's equations, so that it outlasts any change to them."""
    if isinstance(model, Definition) and model.name in MODELS:
        raise InputError("is that of a built-in model; choose another", "name")
    return library.entry(model).definition if model in library.NAMES else model


ModelName = Annotated[str, Field(json_schema_extra={"enum": [*MODELS, *library.NAMES]})]
ModelChoice = Annotated[
    Annotated[ModelName, Tag("<name>")] | Annotated[Definition, Tag("<table>")],
    Discriminator(lambda model: "<name>" if isinstance(model, str) else "<table>"),
    AfterValidator(_spelt_out),
]


def model_of(model: str | Definition | Mapping[str, Any], given: Collection[str] = ()) -> Model:
    """From a name, or from a table of equations, in which ``t`` is the time unless ``given``."""
    if isinstance(model, Mapping):
        try:
            model = Definition.parse(model)
        except InputError as error:
            raise InputError.of(
                m._replace(field=f"model.{m.field}") for m in error.mistakes
            ) from None
    if isinstance(model, str) and model in library.NAMES:
        model = library.entry(model).definition
    if isinstance(model, Definition):
        listed = model.name in library.NAMES and model is library.entry(model.name).definition
        return replace(model.model, from_library=True) if listed else model.model_given(given)
    if str(model) not in MODELS:
        raise InputError(unknown("model", str(model), [*MODELS, *library.NAMES]), "model")
    return MODELS[model]


def stored_model(attributes: Mapping[Any, Any]) -> Model:
    """That of a scan's dataset, which holds its own copy of any equations."""
    document = json.loads(attributes.get("specification", "{}"))
    if "model" in document and not {"parameters", "points"} & document.keys():  # a long table
        is_timed = "# time: t" in attributes.get("equations", "").splitlines()
        return model_of(document["model"], [] if is_timed else ["t"])
    return model_in({"model": attributes["model"]} | document)


def model_in(document: Mapping[str, Any]) -> Model:
    """That of a specification, which need not have been checked."""
    rows = document.get("points")
    given = rows[0] if isinstance(rows, list) and rows else document.get("parameters")
    return model_of(document.get("model", DEFAULT.name), given if isinstance(given, dict) else ())
