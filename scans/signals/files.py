"""Signal files. The content tells the format, whatever the extension."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gyrescan.scans.signals.channels import (
    Channel,
    Channels,
    from_array,
    from_object,
    from_table,
    numbered,
)
from gyrescan.scans.tables import read_tables
from gyrescan.scans.text import FilePath, damaged, opened


def read_channels(path: FilePath) -> list[Channels]:
    """What a file holds: one set of channels, or one for each sheet of a workbook."""
    with opened(path) as file:
        head = file.read(16)
    for marks, kind, read in _FORMATS:
        if head.startswith(marks) and (read is not _read_npz or _is_npz(path)):
            with damaged(path, kind):
                return [read(str(path))]
    return [from_table(table) for table in read_tables(path)]


def _read_npy(path: str) -> Channels:
    return from_object(np.load(path, mmap_mode="r", allow_pickle=False), path)


def _is_npz(path: FilePath) -> bool:
    with damaged(path, "an xlsx or npz file"), zipfile.ZipFile(path) as archive:
        return all(name.endswith(".npy") for name in archive.namelist())


def _read_npz(path: str) -> Channels:
    with np.load(path, allow_pickle=False) as arrays:
        return Channels(path, numbered(_variables("", dict(arrays))))


def _read_mat(path: str) -> Channels:
    from scipy.io import loadmat

    return Channels(path, numbered(_variables("", loadmat(path, simplify_cells=True))))


def _read_hdf5_mat(path: str) -> Channels:
    import h5py

    with h5py.File(path) as file:
        return Channels(path, numbered(_variables("", file)))


def _variables(name: str, value: Any) -> Iterator[Channel]:
    """Walk through variables and structures. Single numbers and text are passed over."""
    if hasattr(value, "items"):
        for key, item in value.items():
            if not key.startswith(("__", "#")):
                yield from _variables(f"{name}.{key}" if name else key, item)
    elif getattr(value, "attrs", {}).get("MATLAB_class") == b"char":
        return
    elif getattr(value, "size", 0) > 1:
        yield from from_array(name, np.asarray(value))


def _read_wav(path: str) -> Channels:
    from scipy.io import wavfile

    with warnings.catch_warnings(action="ignore"):  # about tags that it skips
        try:
            rate, samples = wavfile.read(path, mmap=True)
        except ValueError as error:  # 24-bit samples and files cut short cannot be mapped
            rate, samples = wavfile.read(path)
            if "3-byte" in str(error):
                samples = samples >> 8  # SciPy pads them to 32 bits from below
    return from_object(samples, path)._replace(step=1 / rate)


def _read_netcdf(path: str, **options: Any) -> Channels:
    with xr.open_dataset(path, decode_times=False, decode_timedelta=False, **options) as dataset:
        for name, variable in dict(dataset.variables).items():
            # Only elapsed time matters, so any calendar will do, even one that NumPy lacks.
            since = re.match(
                r"(\w*second|minute|hour|day)s? since", str(variable.attrs.get("units"))
            )
            if since and variable.ndim == 1:
                elapsed = variable.to_numpy() - variable.min().to_numpy()
                dataset[name] = variable.dims, pd.to_timedelta(elapsed, f"{since[1]}s").to_numpy()
        return from_object(dataset, path)


_FORMATS: tuple[tuple[tuple[bytes, ...], str, Callable[[str], Channels]], ...] = (
    ((b"\x93NUMPY",), "npy", _read_npy),
    ((b"PK\x03\x04",), "npz", _read_npz),
    ((b"MATLAB 5",), "a MATLAB file", _read_mat),
    ((b"MATLAB 7.3",), "a MATLAB file", _read_hdf5_mat),
    ((b"RIFF", b"RIFX", b"RF64"), "wav", _read_wav),
    ((b"CDF\x01", b"CDF\x02"), "NetCDF", lambda path: _read_netcdf(path, engine="scipy")),
    ((b"\x89HDF",), "NetCDF", lambda p: _read_netcdf(p, engine="h5netcdf", phony_dims="sort")),
)
