"""From a mapping or from files to a checked specification."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from gyrescan.scans.analyses.schema import result_names
from gyrescan.scans.documents.parsing import read_document
from gyrescan.scans.errors import InputError, OutageError, StoreError
from gyrescan.scans.execution.scan import stored_specification
from gyrescan.scans.formats.text import FilePath
from gyrescan.scans.models import DEFAULT, model_of
from gyrescan.scans.models.model import Model
from gyrescan.scans.specification import Specification, is_study
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.patience import Vigil

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Source = Mapping[str, Any] | FilePath
"""A specification, or the path of its file."""

PointTable: TypeAlias = "FilePath | pd.DataFrame | xr.Dataset | Sequence[Mapping[str, float]]"


def folder_of(source: Source) -> Path:
    """Where the paths in a specification start."""
    return Path(source).parent if isinstance(source, str | os.PathLike) else Path()


def load_specification(
    source: Source, table: "PointTable | None" = None, out: Folder | None = None
) -> Specification:
    """Check a specification. A ``table`` takes the place of the points that it names.

    A study is checked against the one that ``out`` may hold already.
    """
    document = read_document(source) if isinstance(source, str | os.PathLike) else source
    if is_study(document):
        from gyrescan.scans.api.studies import load_study

        if table is not None:
            raise InputError("does not apply to a study; use recordings.table", "points")
        return load_study(document, folder_of(source), _held_by(out) if out else None)
    if table is not None:
        replaced = ("parameters", "sampling")
        document = {key: value for key, value in document.items() if key not in replaced}
    elif isinstance(document, Mapping) and _is_frame(document.get("points")):
        table = document["points"]
    else:
        return Specification.parse(document)
    try:
        # A column may be called t. Without one, the specification takes t for the time.
        rows = _rows(table, model_of(document.get("model", DEFAULT.name), ["t"]))
    except InputError as error:
        raise _with_other_mistakes(error, document) from None
    return Specification.parse({**document, "points": rows})


def _held_by(folder: Folder) -> Specification | None:
    try:
        with Vigil(proven=False).kept():
            return stored_specification(folder, None)
    except OutageError:  # a study that has grown would get other bins, and seem to be another
        raise
    except StoreError:  # the plan's check will say why
        return None


def _is_frame(points: object) -> bool:
    """Told without importing pandas and xarray, which takes most of a second."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(points).__mro__}
    return bool(kinds & {("pandas", "DataFrame"), ("xarray", "Dataset")})


def _rows(table: Any, model: Model) -> Any:
    if isinstance(table, str | os.PathLike):
        from gyrescan.scans.documents.points import read_points

        return model.without_derived(read_points(table, model.names, result_names(model)))
    if _is_frame(table):
        from gyrescan.scans.api.frames import frame_points

        return model.without_derived(frame_points(table, model.names, result_names(model)))
    return table


def _with_other_mistakes(error: InputError, document: Mapping[str, Any]) -> InputError:
    """A table that cannot be read must not hide what is wrong beside it."""
    mistakes = error.mistakes
    try:
        Specification.parse({**document, "points": []})
    except InputError as others:
        mistakes = mistakes + [each for each in others.mistakes if each.field != "points"]
    return InputError.of(mistakes)
