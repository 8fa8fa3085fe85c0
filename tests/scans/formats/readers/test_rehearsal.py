"""Unguarded, each of these files crashes or hangs the process that reads it."""

import os
import signal
import struct
import time
import zlib

import h5py
import numpy as np
import psutil
import pytest
from scipy.io import savemat

from gyrescan.scans import InputError, analyze
from gyrescan.scans.formats.readers import rehearsal

X = np.arange(9.0)


@pytest.mark.parametrize("compressed", [False, True])
def test_a_matlab_array_of_no_known_type_is_refused(tmp_path, capfd, compressed):
    savemat(path := tmp_path / "a.mat", {"x": X})
    header, variable = path.read_bytes()[:128], path.read_bytes()[128:]
    variable = variable.replace(struct.pack("<II", 9, X.nbytes), struct.pack("<II", 8, X.nbytes))
    if compressed:
        variable = struct.pack("<II", 15, len(packed := zlib.compress(variable))) + packed
    path.write_bytes(header + variable)
    with pytest.raises(InputError, match=r"a\.mat: cannot be read as a MATLAB file .* copy it"):
        analyze(path, 1)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("mark", [b"", b"MATLAB 7.3 MAT-file"])
def test_an_hdf5_file_with_zeros_in_its_heap_is_refused(tmp_path, monkeypatch, mark):
    with h5py.File(path := tmp_path / "a", "w", userblock_size=512) as file:
        file["x"] = X
        file["x"].attrs["MATLAB_class"] = "double"
    data = bytearray(mark + path.read_bytes()[len(mark) :])
    heap = data.index(b"GCOL")
    data[heap + 16 : heap + 64] = bytes(48)
    path.write_bytes(data)
    monkeypatch.setattr(rehearsal, "LEAST_SECONDS", 0.2)
    monkeypatch.setattr(rehearsal, "PATIENCE", 1000)
    with pytest.raises(InputError, match="cannot be read as"):
        analyze(path, 1)


def test_a_copy_that_only_waits_is_no_sign_of_damage(monkeypatch, tmp_path):
    monkeypatch.setattr(rehearsal, "PATIENCE", 0.001)
    rehearsal.rehearse(lambda: (time.sleep(100), (tmp_path / "woke").touch()), 0)
    assert not (tmp_path / "woke").exists()


def test_an_interruption_leaves_no_copy_behind(tmp_path):
    def work():
        (tmp_path / "pid").write_text(str(os.getpid()))
        time.sleep(0.2)
        os.kill(os.getppid(), signal.SIGINT)
        time.sleep(100)

    with pytest.raises(KeyboardInterrupt):
        rehearsal.rehearse(work, 0)
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))
