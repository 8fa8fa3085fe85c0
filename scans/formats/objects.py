"""The channels of arrays, nested structures, and pandas and xarray objects."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr
from numpy.typing import NDArray

from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.channels import Channel, Channels, from_array, numbered
from gyrescan.scans.formats.columns import from_table
from gyrescan.scans.formats.details import details_in
from gyrescan.scans.formats.events import kind_of_source
from gyrescan.scans.formats.tables.table import Table
from gyrescan.scans.formats.tracks import names_tracks
from gyrescan.scans.formats.units import symbol
from gyrescan.scans.formats.variables import NamedArray, related, time_dimensions

_DEEPEST = 20


def from_object(signal: Any, source: str) -> Channels:
    if isinstance(signal, pd.Series):
        signal = signal.to_frame("" if signal.name is None else signal.name)
    if isinstance(signal, xr.DataArray):
        signal = signal.to_dataset(name=signal.name or "signal")
    if isinstance(signal, pd.DataFrame):
        return Channels(source, numbered(_from_frame(signal, source)))
    if isinstance(signal, xr.Dataset):
        return Channels(source, numbered(_from_dataset(signal, source)))
    try:
        return Channels(source, numbered(from_values("", np.asanyarray(signal), source)))
    except ValueError:
        raise InputError("is not an array of numbers", source) from None


def from_values(name: str, array: NDArray[Any], source: str, group: str = "") -> Iterator[Channel]:
    """Like `from_array`, but also for numbers among other objects, and for times as text."""
    if array.dtype.names and array.ndim == 1:
        for field in array.dtype.names:
            yield from from_values(
                field, array[field], source, f"{group}{name}." if name else group
            )
        return
    if array.dtype.kind == "O" and array.ndim == 1:
        try:
            array = pd.Series(array).to_numpy(float, na_value=np.nan)
        except (TypeError, ValueError):
            array = np.array(["" if pd.isna(cell) is True else str(cell)[:60] for cell in array])
    if array.dtype.kind not in "US" or array.ndim != 1:
        yield from from_array(name, array, group)
    elif names_tracks(name) or (kind_of_source(name) and (array != array[:1]).any()):
        numbers = np.where(array.astype(bool), np.unique(array, return_inverse=True)[1], np.nan)
        yield Channel(group + name, numbers, group=group, is_aside=True)
    elif len(array):
        text = np.char.decode(array, "latin-1") if array.dtype.kind == "S" else array
        cells = pa.chunked_array([pa.array(np.char.strip(text).tolist(), pa.string())])
        table = Table(source, [name], [cells], range(1, len(array) + 1))
        for channel in from_table(table).channels:
            if channel.is_clock:
                yield replace(channel, name=group + name, group=group)


def from_structure(
    variables: Mapping[str, Any], source: str, group: str = "", around: Mapping[str, Any] = {}
) -> Iterator[Channel]:
    """Walk through variables, structures and cells. Single values may give the step and unit."""
    variables = {key: value for key, value in variables.items() if not key.startswith("__")}
    singles = {
        k: v
        for k, v in variables.items()
        if np.isscalar(v) or getattr(v, "shape", 0) in ((), (1,), (1, 1))
    }
    details = details_in(around := {**around, **singles})
    for name, value in variables.items():
        if name in singles:
            continue
        value = _gathered(value)
        if isinstance(value, Mapping):
            if group.count(".") < _DEEPEST:
                yield from from_structure(value, source, f"{group}{name}.", around)
        elif isinstance(value, np.ndarray):
            for channel in from_values(name, value, source, group):
                is_time = name.lower() == "t" or "time" in name.lower()
                unit = channel.unit or (details.time_unit if is_time else details.unit)
                yield replace(channel, step=details.step, unit=unit)


def _gathered(value: Any) -> Any:
    """Cells are numbered from 1. A list of structures of single values is a table."""
    if not isinstance(value, list) and getattr(value, "dtype", None) != np.dtype(object):
        return value
    items = value if isinstance(value, list) else list(value.flat)
    if all(np.isscalar(item) for item in items):
        return np.array(value, object) if np.ndim(value) == 1 else _as_numbers(value)
    if all(isinstance(item, Mapping) and all(map(np.isscalar, item.values())) for item in items):
        return {key: [item.get(key, np.nan) for item in items] for key in items[0]}
    return {str(number): item for number, item in enumerate(items, 1)}


def _as_numbers(cells: Any) -> Any:
    try:
        return np.array(cells, float)
    except (TypeError, ValueError):
        return None


def _from_frame(frame: pd.DataFrame, source: str) -> Iterator[Channel]:
    for name, series in frame.items():
        yield from from_values(name if isinstance(name, str) else "", _as_array(series), source)
    for level in frame.index.names if frame.index.nlevels > 1 else ():
        if isinstance(level, str) and level not in frame:
            yield from from_values(level, _as_array(frame.index.get_level_values(level)), source)
    # Whole numbers without a name are row labels, of which filtering may have left any.
    if frame.index.nlevels == 1 and (frame.index.name or frame.index.dtype.kind not in "iu"):
        for channel in from_values(
            str(frame.index.name or "index"), _as_array(frame.index), source
        ):
            yield replace(channel, is_clock=not names_tracks(channel.name))


def _as_array(values: pd.Series | pd.Index) -> NDArray[Any]:
    """Dates with a zone become durations since 1970, which no summer time disturbs."""
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        return np.asarray(np.asarray(values.array.tz_convert(None)) - np.datetime64(0, "s"))
    return np.asarray(values)


def _from_dataset(dataset: xr.Dataset, source: str) -> Iterator[Channel]:
    def read(variable: NamedArray, time_axis: int | None) -> Iterator[Channel]:
        name, values = variable.name, variable.array.to_numpy()
        unit = symbol(str(variable.attributes.get("units", "")))
        is_matrix = values.ndim > 1
        for each in (
            from_array(name, values, "", time_axis)
            if is_matrix
            else from_values(name, values, source)
        ):
            yield replace(each, unit=unit or each.unit)

    variables = [
        NamedArray(str(name), array, array.attrs, [*map(str, array.dims)], name in dataset.sizes)
        for name, array in (*dataset.data_vars.items(), *dataset.coords.items())
    ]
    longest = str(max(dataset.sizes, key=dataset.sizes.__getitem__, default=None))
    along = time_dimensions(variables) or {longest}
    kept = [
        v for v in variables if {*along, longest} & {*v.dimensions} and v.array.squeeze().ndim <= 2
    ]
    return related(kept, read)
