"""The points of a scan, from a pandas DataFrame or an xarray Dataset."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr

from gyrescan.scans.documents.points import points_in
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.tables.table import Table


def frame_points(
    frame: pd.DataFrame | xr.Dataset, names: Sequence[str], results: Collection[str]
) -> list[dict[str, float]]:
    """One dictionary per row, by the rules for a table file. Rows are numbered from 0."""
    if isinstance(frame, xr.Dataset):
        frame = _flattened(frame, names)
    if levels := [name for name in frame.index.names if name in names and name not in frame]:
        frame = frame.reset_index(levels)
    if not len(frame):
        raise InputError("has no rows; give at least one", "points")
    headings = [str(heading) for heading in frame.columns]
    columns = [pa.chunked_array([_cells(column)]) for _, column in frame.items()]
    return points_in(Table("points", headings, columns, np.arange(len(frame))), names, results)


def _flattened(dataset: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """Every combination along the parameters' dimensions. Other variables are passed over."""
    given = [dataset.variables[name] for name in names if name in dataset.variables]
    if not given:
        raise InputError(f"no variable is a parameter ({', '.join(names)})", "points")
    widest_first = sorted(given, key=lambda each: -each.ndim)
    sizes = {dimension: size for each in widest_first for dimension, size in each.sizes.items()}
    spread = (each.set_dims(sizes) for each in given)  # type: ignore[no-untyped-call]
    present = (name for name in names if name in dataset.variables)
    return pd.DataFrame(
        {name: np.ravel(each.values) for name, each in zip(present, spread, strict=True)}
    )


def _cells(column: "pd.Series[float]") -> pa.Array:
    if column.dtype.kind in "iuf":
        return pa.array(column.to_numpy(np.float64, na_value=np.nan))
    return pa.array([None if pd.isna(cell) is True else str(cell) for cell in column], pa.string())
