"""All that the measures found at a study's points, with the events: one ``npz`` file each.

A file is named by a hash of what it was computed from, and so serves any study with that point.
"""

import io
import json
import zipfile
import zlib
from typing import TYPE_CHECKING

import numpy as np

from gyrescan.scans.storage.folder import Folder

if TYPE_CHECKING:
    import xarray as xr

POINTS = "points"
_DESCRIPTION = "description.json"


def packed(dataset: "xr.Dataset") -> bytes:
    """Its arrays by name, and their dimensions and attributes as JSON."""
    described = json.dumps(dataset.to_dict(data=False)).encode()
    arrays = {str(name): each.to_numpy() for name, each in dataset.variables.items()}
    file = io.BytesIO()
    np.savez(
        file, allow_pickle=False, **arrays | {_DESCRIPTION: np.frombuffer(described, np.uint8)}
    )
    return file.getvalue()


def read_point(folder: Folder, key: str) -> "xr.Dataset | None":
    """None if the file is missing, or fails its checksums."""
    return unpacked(folder.read(f"{POINTS}/{key}.npz") or b"")


def unpacked(content: bytes) -> "xr.Dataset | None":
    import xarray as xr

    try:
        if zipfile.ZipFile(io.BytesIO(content)).testzip():  # NumPy would trust a damaged header
            return None
        with np.load(io.BytesIO(content)) as arrays:
            described = json.loads(arrays[_DESCRIPTION].tobytes())
            for name, each in (described["coords"] | described["data_vars"]).items():
                each["data"] = arrays[name]
    except (EOFError, KeyError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error):
        return None
    return xr.Dataset.from_dict(described)


def write_point(folder: Folder, key: str, dataset: "xr.Dataset") -> None:
    folder.write(f"{POINTS}/{key}.npz", packed(dataset))
