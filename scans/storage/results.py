"""A scan's ``results.zarr``, read and written in whole chunks of points."""

import json
import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.status import Status
from gyrescan.scans.errors import CorruptError, InputError
from gyrescan.scans.storage.encoding import decode, encode, intact_size
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.locations import folder_at
from gyrescan.scans.storage.variables import Axis, Variable

MODEL_FORMAT, STUDY_FORMAT = 2, 3
"""A scan is written in the oldest format that holds it, so that more releases can read it."""
FORMAT_VERSION = max(MODEL_FORMAT, STUDY_FORMAT)
RESULTS = "results.zarr"
FIT_SCAN = "scan"
"""The folder, inside that of a fit, which holds its simulations."""
ANALYSIS = "signal analysis"
"""The attribute ``kind`` of a store that ``analyze`` wrote."""

Columns = dict[str, NDArray[Any]]
"""Values by variable, with points along the first axis."""


def check_format(version: int, location: str) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{location} has format version {version}, and this gyrescan reads up to "
            f"{FORMAT_VERSION}; upgrade gyrescan to open it"
        )


def scan_location(location: str | os.PathLike[str]) -> str:
    """The scan that ``location`` means, which may name the store inside it, or its fit."""
    text = os.fspath(location).rstrip("/")
    if os.path.isdir(Path(location, FIT_SCAN, RESULTS)):  # noqa: PTH112  (Path's may raise)
        return os.fspath(Path(location, FIT_SCAN))
    return "." if text == RESULTS else text.removesuffix(f"/{RESULTS}")


def holds_analysis(folder: Folder) -> bool:
    try:
        root = json.loads(folder.read(f"{RESULTS}/zarr.json") or b"")
        return bool(root["attributes"]["kind"] == ANALYSIS)
    except (ValueError, KeyError, TypeError):
        return False


@dataclass(frozen=True)
class Results:
    folder: Folder
    """The scan's folder, which holds the store."""
    variables: Mapping[str, Variable]
    count: int
    chunk_size: int
    attributes: Mapping[str, Any]

    @classmethod
    def at(cls, location: str | os.PathLike[str]) -> Self:
        """The results at a location that a user has named."""
        folder = folder_at(scan_location(location))
        if folder.read(f"{RESULTS}/zarr.json") is None:
            raise InputError(f"there is no scan at {folder.location}; name a folder with {RESULTS}")
        return cls.open(folder)

    @classmethod
    def open(cls, folder: Folder) -> Self:
        try:
            root = json.loads(folder.read(f"{RESULTS}/zarr.json") or b"")
            check_format(root["attributes"]["format_version"], folder.location)
            arrays = root["consolidated_metadata"]["metadata"]
            (count,) = arrays["status"]["shape"]
            (chunk_size,) = arrays["status"]["chunk_grid"]["configuration"]["chunk_shape"]
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
            if holds_analysis(folder):
                raise InputError(
                    f"{folder.location} holds the analysis of a signal, and no scan; see its "
                    "events.csv, draw it with `gyrescan plot`, or open it with xarray"
                ) from None
            message = f"{folder.location} has no readable {RESULTS}; resume the scan to mend it"
            raise CorruptError(message) from None
        variables = {name: Variable.from_metadata(name, each) for name, each in arrays.items()}
        return cls(folder, variables, count, chunk_size, root["attributes"])

    def create(self, axes: Iterable[Axis]) -> None:
        """Write whatever is missing or damaged of the metadata and the axes."""
        arrays = {
            name: variable.metadata(self.count, self.chunk_size)
            for name, variable in self.variables.items()
        }
        # Consolidated metadata is what lets xarray open the store over HTTP, and unwarned.
        consolidated = {"kind": "inline", "must_understand": False, "metadata": arrays}
        group = {"zarr_format": 3, "node_type": "group", "attributes": dict(self.attributes)}
        files = {variable.key(0): encode(values) for variable, values in axes}
        files |= {f"{name}/zarr.json": json.dumps(each).encode() for name, each in arrays.items()}
        files["zarr.json"] = json.dumps(group | {"consolidated_metadata": consolidated}).encode()
        for key, content in files.items():
            if self._read(key) != content:
                self.folder.write(f"{RESULTS}/{key}", content)
        folded = Counter(name.casefold() for name in arrays)
        for name in (name for name in arrays if folded[name.casefold()] > 1):
            if self._read(f"{name}/zarr.json") != files[f"{name}/zarr.json"]:
                message = (
                    f"this disk ignores case, and takes {name} for another variable; rename it"
                )
                raise InputError(message, "model")

    @property
    def per_point(self) -> list[Variable]:
        return [variable for variable in self.variables.values() if variable.per_point]

    @property
    def chunk_count(self) -> int:
        return math.ceil(self.count / self.chunk_size)

    def points_of(self, chunk: int) -> range:
        return range(chunk * self.chunk_size, min((chunk + 1) * self.chunk_size, self.count))

    def written(self) -> list[int]:
        """The chunks that have a ``status``, which is written last."""
        names = self.folder.names(f"{RESULTS}/status/c")
        return sorted(n for n in map(int, filter(str.isdecimal, names)) if n < self.chunk_count)

    def is_intact(self, chunk: int) -> bool:
        return all(
            intact_size(self._read(each.key(chunk))) == self.chunk_size * each.bytes_per_point
            for each in self.per_point
        )

    def read_intact(self, chunk: int) -> Columns | None:
        """A whole chunk, or None if any of it is missing or damaged, or is deleted meanwhile."""
        columns, size = {}, len(self.points_of(chunk))
        for each in self._status_last:
            values = decode(self._read(each.key(chunk)), each.dtype)
            if values is None or values.nbytes != self.chunk_size * each.bytes_per_point:
                return None
            columns[each.name] = values.reshape(-1, *each.shape)[:size]
        return columns

    def write(self, chunk: int, columns: Columns) -> None:
        """Write a chunk. Variables that ``columns`` lacks are left without values."""
        status = self.variables["status"]
        # Another status must not vouch for half of this chunk. The same one stays, so that a
        # repeated task which dies part way cannot undo a finished chunk.
        stored = self._read(status.key(chunk))
        if stored is not None and stored != self._encoded(status, columns):
            self.folder.remove(f"{RESULTS}/{status.key(chunk)}")
        for variable in self._status_last:
            key = f"{RESULTS}/{variable.key(chunk)}"
            if variable.name in columns:
                self.folder.write(key, self._encoded(variable, columns))
            else:
                self.folder.remove(key)

    def read(self, name: str, chunk: int) -> NDArray[Any]:
        """One variable of one chunk. Raises `CorruptError` rather than pass a loss off as NaN."""
        variable, size = self.variables[name], len(self.points_of(chunk))
        data = self._read(variable.key(chunk))
        if data is None and (name == "status" or self._is_blank(chunk)):
            return variable.missing(size)
        return self._decoded(variable, data, chunk).reshape(-1, *variable.shape)[:size]

    def read_point(self, point: int) -> Columns:
        """Every variable at one point, and the axes that its curves and shapes lie along."""
        chunk, row = divmod(point, self.chunk_size)
        return {
            name: self.read(name, chunk)[row, ...] if each.per_point else self.read_axis(name)
            for name, each in self.variables.items()
        }

    def read_axis(self, name: str) -> NDArray[Any]:
        variable = self.variables[name]
        return self._decoded(variable, self._read(variable.key(0)), 0)

    @property
    def _status_last(self) -> list[Variable]:
        return sorted(self.per_point, key=lambda variable: variable.name == "status")

    def _encoded(self, variable: Variable, columns: Columns) -> bytes:
        values = np.asarray(columns[variable.name], variable.dtype)
        if len(values) < self.chunk_size:
            values = np.concatenate([values, variable.missing(self.chunk_size - len(values))])
        return encode(values)

    def _is_blank(self, chunk: int) -> bool:
        return bool(np.isin(self.read("status", chunk), (Status.PENDING, Status.FAILED)).all())

    def _read(self, key: str) -> bytes | None:
        return self.folder.read(f"{RESULTS}/{key}")

    def _decoded(self, variable: Variable, data: bytes | None, chunk: int) -> NDArray[Any]:
        values = decode(data, variable.dtype)
        if values is None:
            raise CorruptError(
                f"chunk {chunk} of {variable.name} in {self.folder.location} is missing or "
                "corrupt; resume the scan to compute it again"
            )
        return values
