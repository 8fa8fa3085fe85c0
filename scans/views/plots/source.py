"""What a plot reads: the chosen points of a stored scan or of a dataset, a block at a time."""

import json
import math
import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.schema import model_variables
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.models import stored_model
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.subject import Subject
from gyrescan.scans.queries.opening import open_scan
from gyrescan.scans.queries.query import Query
from gyrescan.scans.queries.selection import Selection
from gyrescan.scans.queries.texts import is_prose, labels_of
from gyrescan.scans.queries.thresholds import (
    THRESHOLD,
    chosen_by,
    how_to_choose,
    is_by_threshold,
    narrowed,
    of_points,
)
from gyrescan.scans.sampling import sampler_of
from gyrescan.scans.specification import Specification, as_stored, is_study
from gyrescan.scans.specification.conditions import Words
from gyrescan.scans.specification.study import Study
from gyrescan.scans.specification.values import Values, source_of
from gyrescan.scans.storage.locations import folder_at
from gyrescan.scans.storage.results import Columns, Results
from gyrescan.scans.storage.variables import Variable

Scannable = str | os.PathLike[str] | xr.Dataset
"""A scan's folder or URL, or a dataset from `open_scan`, whole or in part."""

BLOCK_POINTS = 2**18


def _specification_of(attributes: Mapping[Any, Any]) -> Specification | None:
    document = json.loads(attributes.get("specification", "{}"))
    if not ({"parameters", "points"} & {*document} or is_study(document)):
        return None
    return as_stored(document, attributes.get("format_version", 1))


def _needed(attributes: Mapping[Any, Any]) -> list[str]:
    """The variables that a scan's dataset must have kept."""
    if is_study(document := json.loads(attributes.get("specification", "{}"))):
        return [*Study.parse(document).given, "status"]
    model = stored_model(attributes) if "model" in attributes else None
    return [each.name for each in model_variables(model)] if model else []


def _coded(dataset: xr.Dataset) -> xr.Dataset:
    """With each label as the index of its word, as it is stored."""
    for name, each in dataset.coords.variables.items():
        if "labels" in each.attrs and each.dtype.kind != "f":
            codes = {word: float(at) for at, word in enumerate(json.loads(each.attrs["labels"]))}
            values = np.vectorize(codes.get, [float])(each.to_numpy())
            dataset = dataset.assign_coords({name: (each.dims, values, each.attrs)})
    return dataset


@dataclass(frozen=True)
class DatasetResults(Results):
    """Lets `Selection` read a dataset. A grid's points are numbered with the last axis fastest."""

    dataset: xr.Dataset

    @classmethod
    def of(cls, dataset: xr.Dataset) -> Self:
        needed = _needed(dataset.attrs)
        if not needed or any(name not in dataset.variables for name in needed):
            mend = "use one from open_scan, with its attributes and all its variables"
            raise InputError(f"is not a scan's dataset; {mend}", "scan")
        dataset = _coded(dataset)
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

    def read_axis(self, name: str) -> NDArray[Any]:
        return self.dataset[name].to_numpy()

    def point(self, number: int) -> xr.Dataset:
        status = self.dataset["status"]
        place = np.unravel_index(number, status.shape)
        return self.dataset.isel(dict(zip(status.dims, place, strict=True))).compute()


@dataclass(frozen=True)
class Plotted:
    results: Results
    query: Query

    @classmethod
    def filtered(cls, results: Results, where: Words = None) -> Self:
        return cls(results, Query.parse(where, labels=labels_of(results)))

    @classmethod
    def open(cls, scan: Scannable, where: Words = None, token: str | None = None) -> Self:
        if isinstance(scan, xr.Dataset):
            return cls.filtered(DatasetResults.of(scan), where)
        if not isinstance(scan, str | os.PathLike):
            raise InputError("must be a scan's folder or URL, or its whole xarray.Dataset", "scan")
        if os.fspath(scan).startswith(("http://", "https://")):
            return cls.filtered(
                DatasetResults.of(open_scan(scan, unstack=False, token=token)), where
            )
        return cls.filtered(Results.at(scan), where)

    @cached_property
    def subject(self) -> Subject:
        given = self.specification
        return given.subject if isinstance(given, Study) else stored_model(self.results.attributes)

    @property
    def model(self) -> Model:
        """For the views that compute or simulate."""
        if not isinstance(self.subject, Model):
            raise InputError("this needs the scan of a model, and a study has only recordings")
        return self.subject

    @property
    def is_measured(self) -> bool:
        """Whether the points come from recordings."""
        return not isinstance(self.subject, Model)

    @cached_property
    def specification(self) -> Specification | None:
        """None for a long table, whose rows are not among the attributes."""
        return _specification_of(self.results.attributes)

    @cached_property
    def words(self) -> dict[str, list[str]]:
        """Of each label, whose values are indices into them."""
        return labels_of(self.results)

    @cached_property
    def kept(self) -> list[int]:
        """The indices of the thresholds that the query chooses."""
        return chosen_by(self.results, self.query)

    @cached_property
    def chosen(self) -> Results:
        """The results at those thresholds."""
        return narrowed(self.results, self.kept)

    @cached_property
    def _conditions(self) -> dict[str, list[float]]:
        """The values of the conditions of a study's files."""
        if not isinstance(study := self.specification, Study):
            return {}
        values = zip(*(key for key, _ in study.groups), strict=True)
        return {
            n: sorted({*each}) for n, each in zip(study.files[0].conditions, values, strict=True)
        }

    @property
    def varied(self) -> list[str]:
        """The parameters to which the specification gives several values.

        A study's conditions lead: numbers before labels, and those with more values first.
        """
        lengths = {name: len(each) for name, each in self._conditions.items()}
        names = sorted(lengths, key=lambda name: (name not in self.words, lengths[name]))[::-1]
        swept = self.specification.varied if self.specification else ()
        return [*(name for name in names if lengths[name] > 1), *swept]

    @property
    def filter_in_words(self) -> str:
        return ", ".join(
            f"{each.name} {each.operator} {self.words[each.name][int(each.other)]}"
            if each.name in self.words
            else str(each)
            for each in self.query.where
        )

    def in_words(self, values: Mapping[str, float]) -> str:
        """Like ``sample = B2, c = 0.1``."""
        return ", ".join(
            f"{name} = {self.words[name][int(value)] if name in self.words else f'{value:g}'}"
            for name, value in values.items()
        )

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
        if name in self._conditions:
            return self._conditions[name]
        return parameters[source_of(name, parameters)] if name in parameters else None

    def check(self, name: str, option: str, *, by_threshold: bool = False) -> None:
        """Insist on one value at each point, or with ``by_threshold`` at each threshold too."""
        stored = [each for each in self.chosen.per_point if not is_prose(each)]
        several = [each.name for each in stored if is_by_threshold(each)]
        known = ["point", *(each.name for each in stored if not each.shape), *several]
        known += [THRESHOLD] * (by_threshold and bool(self.kept))
        if name in several and not by_threshold:
            raise InputError(how_to_choose(name, self.chosen), option)
        if name not in known:
            raise InputError(unknown("per-point variable", name, known), option)

    def check_filter(self) -> None:
        chosen_by(self.results, self.query)
        for each in of_points(self.results, self.query).where:
            self.check(each.name, "where")

    def blocks(self, *names: str) -> Iterator[Columns]:
        """Labels are numbers, and a variable keeps its thresholds if several are chosen."""
        query = replace(of_points(self.results, self.query), columns=names)
        return Selection({"": self.chosen}, query, curves=True, coded=True).blocks()

    def most_skewed(self) -> int | None:
        """By magnitude, since avalanches may lean either way, and at any chosen threshold."""
        name, greatest, found = self.subject.skewness, -1.0, None
        for block in self.blocks(name):
            sizes = np.nan_to_num(abs(block[name])).reshape(len(block["point"]), -1).max(axis=1)
            if sizes.max() > greatest:
                greatest, found = sizes.max(), int(block["point"][sizes.argmax()])
        return found

    def check_point(self, number: object) -> None:
        if not isinstance(number, Integral):
            raise InputError("must be the index of a point, such as 0", "point")
        if not 0 <= int(number) < self.results.count:
            raise InputError(f"the points of this scan are 0 to {self.results.count - 1}", "point")

    def point(self, number: int) -> xr.Dataset:
        """All that is stored of one point, or else its parameters if they can be known."""
        results = self.results
        self.check_point(number)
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
