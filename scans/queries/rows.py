"""Points as plain Python data, in which NaN is None because JSON has no NaN."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.scans.queries.texts import spelt_out
from gyrescan.scans.storage.results import Columns, Results


def plain(values: NDArray[Any]) -> Any:
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values, np.array(None))
    return values.tolist()


def rows(columns: Columns) -> list[dict[str, Any]]:
    values = zip(*(plain(each) for each in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in values]


def read_point(results: Results, point: int, curves: bool = True) -> dict[str, Any]:
    stored = results.read_point(point).items()
    shown = ((name, spelt_out(results.variables[name], each)) for name, each in stored)
    values = {name: plain(each) for name, each in shown if curves or not each.ndim}
    return {"point": point} | values
