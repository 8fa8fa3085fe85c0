"""What a plot reads: the chosen points of a stored scan or of a dataset, a block at a time."""

import json
import math
import os
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.schema import model_variables
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.models import stored_model
from gyrescan.scans.models.model import Model
from gyrescan.scans.queries.opening import open_scan
from gyrescan.scans.queries.query import Order, Query
from gyrescan.scans.queries.selection import Selection
from gyrescan.scans.queries.unfolding import table_of
from gyrescan.scans.sampling import sampler_of
from gyrescan.scans.specification import Specification, as_stored
from gyrescan.scans.specification.values import Values, source_of
from gyrescan.scans.storage.locations import folder_at
from gyrescan.scans.storage.results import Columns, Results
from gyrescan.scans.storage.variables import Variable

Scannable = str | os.PathLike[str] | xr.Dataset
"""A scan's folder or URL, or a dataset from `open_scan`, whole or in part."""

BLOCK_POINTS = 2**18


@dataclass(frozen=True)
class DatasetResults(Results):
    """Lets `Selection` read a dataset. A grid's points are numbered with the last axis fastest."""

    dataset: xr.Dataset

    @classmethod
    def of(cls, dataset: xr.Dataset) -> Self:
        needed = model_variables(stored_model(dataset.attrs)) if "model" in dataset.attrs else []
        if not needed or any(each.name not in dataset.variables for each in needed):
            mend = "use one from open_scan, with its attributes and all its variables"
            raise InputError(f"is not a scan's dataset; {mend}", "scan")
        if not dataset["status"].dims:
            dataset = dataset.drop_vars("point", errors="ignore").expand_dims("point")
        along, variables = dataset["status"].dims, {}
        for name, each in dataset.variables.items():
            sizes = {str(key): size for key, size in each.sizes.items() if key not in along}
            per_point = not sizes or len(sizes) < each.ndim
            if name != "point":
                variables[str(name)] = Variable(
                    str(name), each.attrs, sizes, each.dtype.name, per_point
                )
        row = max(math.prod(dataset["status"].shape[1:]), 1)
        size, nowhere = math.ceil(BLOCK_POINTS / row) * row, folder_at(".")
        return cls(nowhere, variables, dataset["status"].size, size, dataset.attrs, dataset)

    def written(self) -> list[int]:
        return list(range(self.chunk_count))

    def read(self, name: str, chunk: int) -> NDArray[Any]:
        status, points = self.dataset.variables["status"], self.points_of(chunk)
        row = self.count // len(status)
        block = {status.dims[0]: slice(points.start // row, points.stop // row)}
        own = self.variables[name]
        values = self.dataset.variables[name].isel(block, missing_dims="ignore").compute()
        sizes: dict[Hashable, int] = {**status.isel(block).sizes}
        sizes.update(own.sizes.items())
        spread = values.set_dims(sizes)  # type: ignore[no-untyped-call]
        return np.asarray(spread).reshape(-1, *own.shape)

    def point(self, number: int) -> xr.Dataset:
        status = self.dataset["status"]
        place = np.unravel_index(number, status.shape)
        return self.dataset.isel(dict(zip(status.dims, place, strict=True))).compute()


@dataclass(frozen=True)
class Plotted:
    results: Results
    query: Query

    @classmethod
    def open(cls, scan: Scannable, query: Query, token: str | None = None) -> Self:
        if isinstance(scan, xr.Dataset):
            return cls(DatasetResults.of(scan), query)
        if not isinstance(scan, str | os.PathLike):
            raise InputError("must be a scan's folder or URL, or its whole xarray.Dataset", "scan")
        if os.fspath(scan).startswith(("http://", "https://")):
            return cls(DatasetResults.of(open_scan(scan, unstack=False, token=token)), query)
        return cls(Results.at(scan), query)

    @cached_property
    def model(self) -> Model:
        return stored_model(self.results.attributes)

    @cached_property
    def specification(self) -> Specification | None:
        """None for a long table, whose rows are not among the attributes."""
        document = json.loads(self.results.attributes.get("specification", "{}"))
        if not {"parameters", "points"} & {*document}:
            return None
        return as_stored(document, self.results.attributes.get("format_version", 1))

    @property
    def grid(self) -> dict[str, int]:
        """The length of each axis along which a grid still varies. Empty for other scans."""
        if self.specification is None or self.specification.method != "grid":
            return {}
        sizes = dict(zip(self.specification.varied, self.specification.grid_shape, strict=True))
        if isinstance(self.results, DatasetResults) and "point" not in self.results.dataset.dims:
            sizes = {name: self.results.dataset.sizes.get(name, 1) for name in sizes}
        fixed = {
            each.name for each in self.query.where if each.operator == "==" and len(each.names) == 1
        }
        return {name: size for name, size in sizes.items() if size > 1 and name not in fixed}

    def declared(self, name: str) -> Values | None:
        """What the specification gives for a parameter."""
        given = self.specification
        parameters = (given.parameters or {}) | given.instrument_values if given else {}
        return parameters[source_of(name, parameters)] if name in parameters else None

    def check(self, name: str, option: str) -> None:
        """Insist on a variable that has one value at each point."""
        stored = {each.name: dict(each.sizes) for each in self.results.per_point}
        known = ["point", *(each for each in stored if stored[each] in ({}, {"threshold": 1}))]
        if name not in known and [*stored.get(name, ())] == ["threshold"]:
            mend = "choose one in Python, with plot_scan(open_scan(...).sel(threshold=...))"
            raise InputError(f"{name} has a value at each threshold; {mend}", option)
        if name not in known:
            raise InputError(unknown("per-point variable", name, known), option)

    def blocks(self, *names: str) -> Iterator[Columns]:
        return table_of("", self.results, replace(self.query, columns=names)).blocks()

    def most_skewed(self) -> int | None:
        """By magnitude, since avalanches may lean either way."""
        name = self.model.skewness
        ends: list[tuple[float, int]] = []
        for descending in (True, False):
            query = replace(self.query, sort=(Order(name, descending),), columns=(name,))
            found = Selection({"": self.results}, query).page(1).columns
            ends += zip(np.nan_to_num(abs(found[name])), found["point"].tolist(), strict=True)
        return max(ends, key=lambda end: end[0])[1] if ends else None

    def point(self, number: int) -> xr.Dataset:
        """All that is stored of one point, or else its parameters if they can be known."""
        results = self.results
        if not 0 <= number < results.count:
            raise InputError(f"the points of this scan are 0 to {results.count - 1}", "point")
        if isinstance(results, DatasetResults):
            return results.point(number)
        chunk, row = divmod(number, results.chunk_size)
        if results.read("status", chunk)[row] == Status.PENDING:
            given = (
                sampler_of(self.specification).points(number, number + 1)
                if self.specification
                else {}
            )
            return xr.Dataset({name: values[0] for name, values in given.items()})
        values = results.read_point(number)
        return xr.Dataset(
            {name: (tuple(each.sizes), values[name]) for name, each in results.variables.items()}
        )
