"""Giving each axis of a grid a dimension of its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray


def on_grid(
    dataset: xr.Dataset,
    axes: Mapping[str, NDArray[Any]],
    parameters: Mapping[str, tuple[tuple[str, ...], Any]],
) -> xr.Dataset:
    """The last axis runs fastest. ``parameters`` gives the dimensions and the values of each."""
    shape = [len(values) for values in axes.values()]
    reshaped = {
        name: xr.Variable(
            (*axes, *each.dims[1:]), each.data.reshape((*shape, *each.shape[1:])), each.attrs
        )
        if "point" in each.dims
        else each
        for name, each in dataset.variables.items()
    }
    for name, (dimensions, values) in parameters.items():
        reshaped[name] = xr.Variable(dimensions, values, dataset[name].attrs)
    grid = xr.Dataset(
        {name: reshaped[name] for name in dataset.data_vars},
        {name: reshaped[name] for name in dataset.coords},
        dataset.attrs,
    )
    # pandas finds the nearest value only along an axis that rises or falls.
    numeric = {name: values for name, values in axes.items() if values.dtype.kind == "f"}
    unordered = [name for name, values in numeric.items() if len({*np.sign(np.diff(values))}) > 1]
    return grid.sortby(unordered) if unordered else grid
