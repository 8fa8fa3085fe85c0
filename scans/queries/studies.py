"""A study's dataset as people read it: labels and notes as text, and conditions as dimensions."""

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gyrescan.scans.queries.grids import on_grid
from gyrescan.scans.specification.study import Study
from gyrescan.scans.specification.values import listed
from gyrescan.scans.storage.variables import as_texts


def study_dataset(dataset: xr.Dataset, study: Study, unstack: bool) -> xr.Dataset:
    """Parameters come from the specification, since pending points have none stored yet."""

    def spelt_out(name: str, values: NDArray[Any]) -> NDArray[Any]:
        return np.array(study.labels[name])[values.astype(int)] if name in study.labels else values

    for name in [name for name, each in dataset.items() if "text" in each.attrs]:
        texts = xr.apply_ufunc(
            as_texts,
            dataset[name].variable,
            input_core_dims=[["character"]],
            dask="parallelized",
            output_dtypes=[object],
        )
        dataset[name] = texts.dims, texts.data, {"long_name": dataset[name].attrs["long_name"]}
    points = study.at(np.arange(study.count))
    for name, values in points.items():
        dataset.coords[name] = "point", spelt_out(name, values), dataset[name].attrs
    axes = {name: np.unique(points[name]) for name in study.files[0].conditions}
    if not unstack or math.prod(map(len, axes.values())) != len(study.groups):
        return dataset
    axes = {name: spelt_out(name, values) for name, values in axes.items() if len(values) > 1}
    axes |= {name: listed(values) for name, values in study.varied.items()}
    parameters = {
        name: ((name,), axes[name]) if name in axes else ((), dataset[name].to_numpy()[0])
        for name in points
    }
    return on_grid(dataset, axes, parameters)
