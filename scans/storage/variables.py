"""The description of one stored array, and its Zarr 3 metadata."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gyrescan.scans.storage.encoding import codecs


@dataclass(frozen=True)
class Variable:
    """An array over ``point`` and then ``sizes``, or an axis over ``sizes`` alone."""

    name: str
    attributes: Mapping[str, Any]
    sizes: Mapping[str, int] = field(default_factory=dict)
    dtype: str = "float64"
    per_point: bool = True

    @property
    def dimensions(self) -> tuple[str, ...]:
        return ("point", *self.sizes) if self.per_point else tuple(self.sizes)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape at one point."""
        return tuple(self.sizes.values())

    @property
    def bytes_per_point(self) -> int:
        return math.prod(self.shape) * np.dtype(self.dtype).itemsize

    def missing(self, count: int) -> NDArray[Any]:
        """The values of points that have none: NaN, or 0 for counts and flags."""
        return np.full((count, *self.shape), np.nan if self.dtype == "float64" else 0, self.dtype)

    def key(self, chunk: int) -> str:
        return f"{self.name}/c/{chunk}" + "/0" * (len(self.dimensions) - 1)

    def metadata(self, count: int, chunk_size: int) -> dict[str, Any]:
        shape = [count, *self.shape] if self.per_point else [*self.shape]
        chunk_shape = [chunk_size, *self.shape] if self.per_point else shape
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": shape,
            "data_type": self.dtype,
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk_shape}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
            "fill_value": "NaN" if self.dtype == "float64" else 0,
            "codecs": codecs(self.dtype),
            "dimension_names": [*self.dimensions],
            "attributes": dict(self.attributes),
        }

    @classmethod
    def from_metadata(cls, name: str, metadata: Mapping[str, Any]) -> Self:
        sizes = dict(zip(metadata["dimension_names"], metadata["shape"], strict=True))
        per_point = sizes.pop("point", None) is not None
        return cls(name, metadata["attributes"], sizes, metadata["data_type"], per_point)


def variable(
    name: str,
    long_name: str,
    sizes: Mapping[str, int] | None = None,
    dtype: str = "float64",
    **attributes: Any,
) -> Variable:
    return Variable(name, {"long_name": long_name, **attributes}, sizes or {}, dtype)


Axis = tuple[Variable, NDArray[np.float64]]


def axis(name: str, long_name: str, values: NDArray[np.float64], **attributes: Any) -> Axis:
    """A coordinate that all points share, along the dimension of its own name."""
    described = {"long_name": long_name, **attributes}
    return Variable(name, described, {name: len(values)}, per_point=False), values


def as_texts(characters: NDArray[Any]) -> NDArray[np.object_]:
    """The strings in a variable with the attribute ``text``, whose last axis runs over bytes."""
    rows = characters.reshape(-1, characters.shape[-1])
    texts = [row.tobytes().rstrip(b"\0").decode(errors="replace") for row in rows]
    return np.array(texts, object).reshape(characters.shape[:-1])
