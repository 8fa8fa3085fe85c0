"""Small files must not cost much, and broken ones must be refused in words."""

import bz2
import gzip
import io
import lzma
import multiprocessing
import random
import re
import resource
import time
import warnings
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from gyrescan.scans.documents.points import read_points
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats import source
from tests.scans.formats.recordings import WRITERS, tarred, zipped
from tests.traces import trace_of

ZEROS = b"0\n" * 2_000_000


def saved(save):
    def pack(data):
        save(buffer := io.BytesIO(), np.zeros(len(data)))
        return buffer.getvalue()

    return pack


def unwritten(file, zeros):
    with h5py.File(file, "w") as hdf5:
        hdf5.create_dataset("x", (10**12,), "f8", chunks=(1000,))


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda data: 40 * bz2.compress(data[:100_000]),
        lambda data: lzma.compress(data, preset=0),
        lambda data: gzip.compress(gzip.compress(data, 0)),
        zipped,
        tarred,
        saved(np.savez_compressed),
        saved(lambda file, zeros: savemat(file, {"x": zeros}, do_compression=True)),
        saved(unwritten),
    ],
)
def test_an_archive_past_the_limit_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(source, "ALWAYS_UNPACKED", 2_000_000)
    (tmp_path / "a").write_bytes(pack(ZEROS))
    with pytest.raises(InputError, match="unpacks to more than the limit of"):
        trace_of(tmp_path / "a")


def workbook(path, rows):
    """With these rows of XML below a header, in place of its sheet."""
    openpyxl.Workbook().save(buffer := io.BytesIO())
    header = '<row><c t="inlineStr"><is><t>u</t></is></c></row>'
    with zipfile.ZipFile(buffer) as empty, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name in empty.namelist():
            sheet = f"<worksheet><sheetData>{header}{rows}</sheetData></worksheet>"
            book.writestr(name, sheet if "sheet1" in name else empty.read(name))
    return path


def test_cells_far_beside_a_table_cost_nothing(tmp_path, caplog):
    rows = '<row><c><v>2</v></c><c r="XFD1"><v>1</v></c></row>' * 3000
    assert read_points(workbook(tmp_path / "a", rows), ["u"], ()) == [{"u": 2}] * 3000
    assert "row 2, column 16,384" in caplog.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("<row><c><v>2</v></c></row>" * 500_000, "limit of 10 MB"),
        (
            f"<row>{'<c><v>1</v></c>' * 4000}</row>" + "<row><c><v>2</v></c></row>" * 1000,
            "nearly all rows",
        ),
        ("<a>" * 200, "nested too deeply"),
    ],
    ids=["long", "wide", "deep"],
)
def test_a_costly_workbook_is_refused_first(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_points(workbook(tmp_path / "a", rows), ["u"], ())


TOKENS = [*',;\t |"\n\r#%:.-+/()[]eE0T', "\r\n", "NaN", "inf", "1e999", "9" * 25, "24:00", "-9999"]
TOKENS += [
    "2024-02-30",
    " PM",
    " days ",
    "∞",
    "٣",
    "\x1b[2J",
    "\0",
    "\ufeff",
    "=…",
    "sep=",
    "1e-320",
]


def mutated(data, generator):
    data = bytearray(data)
    for _ in range(generator.choice([1, 1, 2, 5, 20])):
        at = int(len(data) * generator.random() ** generator.choice([1, 4]))
        token = generator.choice(TOKENS).encode() * generator.choice([1, 1, 1, 1, 2, 9, 30_000])
        match generator.randrange(6):
            case 0:
                del data[at : at + generator.choice([1, 3, 50, 10**6])]
            case 1:
                data[at:at] = data[at : at + generator.choice([5, 30, 300])] * generator.choice(
                    [1, 300]
                )
            case 2:
                data[at : at + 1] = generator.randbytes(1)
            case _:
                data[at : at + generator.randrange(3)] = token
    return bytes(data)


def overwritten(data, generator):
    """With a field of a header changed in place, which leaves the rest where its reader expects."""
    data = bytearray(data)
    fields = [match.span() for match in re.finditer(rb" {0,9}[-+]?\d[\d.]* {0,7}", data)]
    for first, stop in generator.sample(fields, min(len(fields), generator.choice([1, 1, 2, 4]))):
        value = generator.choice(
            ["0", "-1", "2", "999", "99999999", "1e308", "1e-308", "nan", "T", "'a'", ""]
        )
        data[first:stop] = value.encode().center(stop - first)[: stop - first]
    data[int(len(data) * generator.random() ** 4)] = generator.choice([0, 1, 127, 255])
    return bytes(data)


def fuzz(folder, names, seeds):
    """In a process of its own, which a runaway allocation ends. Returns what went wrong."""
    resource.setrlimit(resource.RLIMIT_DATA, (2 * 2**30, 2 * 2**30))
    warnings.simplefilter("error", RuntimeWarning)
    originals, faults = {}, []
    for name in names:
        WRITERS[name](folder / "original", np.arange(60) ** 2 % 23)
        originals[name] = (folder / "original").read_bytes()
    for seed in seeds:
        generator = random.Random(seed)
        name = generator.choice(names)
        change = overwritten if name not in OURS and seed % 2 else mutated
        (path := folder / str(seed)).write_bytes(change(originals[name], generator))
        dt = generator.choice([None, None, 1.0])
        start = time.process_time()
        try:
            if seed % 4:
                said = " ".join(trace_of(path, dt=dt).notes)
            else:
                said = str(read_points(path, ["time", "load"], ()))
        except InputError as error:
            said = str(error)
        except Exception as error:
            said = f"\n{error!r}"
        # A thousand times the usual cost, so this catches what is quadratic and times nothing.
        if not said.isprintable() or time.process_time() - start > 10:
            faults.append((seed, said[:200]))
    return faults


FITS_AND_EDF = [name for name in WRITERS if name.startswith(("FITS", "EDF", "BDF"))]
INSTRUMENTS = ["ABF", "miniSEED", "SAC", "SLIST", "TDMS"]
OURS = [
    name
    for name in WRITERS
    if not name.startswith(("xlsx", "Parquet", "np", "MATLAB", "HDF5", "NetCDF"))
    and name not in FITS_AND_EDF + INSTRUMENTS
]


@pytest.mark.parametrize(
    ("names", "seeds"),
    [
        (OURS, range(80)),
        (FITS_AND_EDF, range(80)),
        pytest.param(OURS, range(80, 3000), marks=pytest.mark.slow),
        pytest.param(FITS_AND_EDF, range(80, 3000), marks=pytest.mark.slow),
        pytest.param(INSTRUMENTS, range(1000), marks=pytest.mark.slow),
    ],
)
def test_broken_files_are_read_or_refused_within_a_cap(tmp_path, names, seeds):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply_async(fuzz, (tmp_path, names, seeds)).get(60 + len(seeds)) == []
