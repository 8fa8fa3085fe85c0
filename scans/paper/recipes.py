"""The scans behind the figures, which are the files in ``examples/``."""

import math
from collections.abc import Mapping
from importlib.resources import as_file, files

import xarray as xr

from gyrescan.scans.documents.parsing import read_document
from gyrescan.scans.errors import InputError
from gyrescan.scans.models.gyrator import MODEL
from gyrescan.scans.specification import Specification
from gyrescan.scans.views.plots.bridges import Theory

NAMES = (
    "figure2",
    "figure6",
    "figure4",
    "figure4_equal_rates",
    "figure4_frontier",
    "figure3_inset",
    "figure3",
    "figure5",
)

Scans = Mapping[str, xr.Dataset]
"""The finished scans in memory, by those names."""


def recipe(name: str, effort: float) -> tuple[str, Specification]:
    """The name of a scan's folder, and its specification with ``effort`` times the simulation.

    Each effort has folders of its own, so that no run overwrites another's work.
    """
    if not 0 < effort < math.inf:
        raise InputError("must be a number above 0, such as 10 for ten times the events", "effort")
    with as_file(files("gyrescan.examples") / f"{name}.toml") as path:
        document = read_document(path)
    if "excursions" in document and effort != 1:
        document["excursions"]["time"] *= effort
        name = f"{name}-effort-{effort:.12g}"
    return name, Specification.parse(document)


def theory_of(point: xr.Dataset) -> Theory:
    return Theory(MODEL, {name: float(point[name]) for name in MODEL.parameters}, r"\tau")
