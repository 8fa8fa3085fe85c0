"""The recordings and the points in a study's folder, when they are damaged."""

import numpy as np
import pytest
import xarray as xr

from gyrescan.scans import InputError
from gyrescan.scans.storage.locations import folder_at
from gyrescan.scans.storage.points import packed, unpacked
from gyrescan.scans.storage.recordings import RecordingStore, sha256_of


def test_a_copy_that_went_wrong_is_made_again(tmp_path, monkeypatch):
    store, path = RecordingStore(folder_at(tmp_path / "kept")), tmp_path / "a"
    monkeypatch.setattr(type(store.folder), "link", lambda *_: False)  # as on another disk
    path.write_bytes(b"original")
    sha256 = sha256_of(path)
    path.write_bytes(b"changed meanwhile")
    store.keep(sha256, path)
    with pytest.raises(InputError, match="has changed"), store.fetched(sha256, "a"):
        pass
    path.write_bytes(b"original")
    store.keep(sha256, path)
    with store.fetched(sha256, "a") as found:
        assert found.path.read_bytes() == b"original"


def test_a_flipped_bit_in_a_point_is_never_believed():
    dataset = xr.Dataset({"size": ("event", np.arange(3000.0))})
    content = packed(dataset)
    for place in [*range(200), *range(len(content) - 160, len(content))]:
        for bit in (1, 8):
            damaged = bytearray(content)
            damaged[place] ^= bit
            found = unpacked(bytes(damaged))
            assert found is None or found.identical(dataset)
