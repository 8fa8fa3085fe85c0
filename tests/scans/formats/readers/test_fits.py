"""FITS files that astropy writes, against what it reads back."""

import numpy as np
import pytest

from gyrescan.scans.errors import InputError
from tests.scans.formats.comparing import N, X, assert_segments, gaps, notes, times, values
from tests.traces import trace_of

T = N * 0.5


def saved(path, columns, *others, **header):
    from astropy.io import fits
    from astropy.table import Table

    def part(columns, header):
        table = fits.table_to_hdu(Table(columns))
        table.header.update(header)
        return table

    parts = [part(columns, header), *(part(*other) for other in others)]
    fits.HDUList([fits.PrimaryHDU(), *parts]).writeto(path / "a.fits")
    return path / "a.fits"


def good_times(starts, stops, name="GTI", **header):
    return {"START": np.array(starts, float), "STOP": np.array(stops, float)}, {
        "EXTNAME": name,
        **header,
    }


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("QUALITY", 0, 32),
        ("SAP_QUALITY", 0, 1),
        ("dq", 0, 4),
        ("FLAG", False, True),
        ("FRACEXP", 0.3, 0),
        ("EXPOSURE", 0.5, np.nan),
    ],
)
def test_flagged_rows_are_gaps(tmp_path, name, good, bad):
    from astropy.table import Table

    marks = np.where(np.isin(N, [3, 50, 51]), bad, good)
    path = saved(tmp_path, {"TIME": T, "RATE": X, "ERROR": X / 9, name: marks})
    table, trace = Table.read(path), trace_of(path)
    np.testing.assert_array_equal(values(trace), np.where(marks == good, table["RATE"], np.nan))
    np.testing.assert_array_equal(times(trace), table["TIME"])
    assert "3 samples with " in notes(trace)
    assert name.upper() in notes(trace)
    assert gaps(kept := trace_of(path, missing=[])) == []
    assert "Kept 3 samples" in notes(kept)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("NAXIS", 99_999_999, "its NAXIS is"),
        ("NAXIS2", -360, "its NAXIS2 is"),
        ("NAXIS2", 999, "cut short"),
        ("TFORM2", "E", "do not add up"),
    ],
)
def test_a_damaged_header_is_refused(tmp_path, key, value, message):
    from astropy.io import fits

    data = (path := saved(tmp_path, {"TIME": T, "RATE": X})).read_bytes()
    at = data.index(f"{key:8}=".encode())
    path.write_bytes(data[:at] + fits.Card(key, value).image.encode() + data[at + 80 :])
    with pytest.raises(InputError, match=message):
        trace_of(path)


def test_a_table_with_no_good_row_is_refused(tmp_path):
    with pytest.raises(InputError, match="only samples with a quality flag in QUALITY; --missing"):
        trace_of(saved(tmp_path, {"TIME": T, "RATE": X, "QUALITY": N + 1}))


@pytest.mark.parametrize(
    ("header", "lists"),
    [
        ({}, [good_times([20.8, -1], [99, 19.2])]),
        ({}, [good_times([-1], [19.2], "GTI00001"), good_times([3, 20.8], [4, 99], "STDGTI02")]),
        ({"TIMEZERO": 100}, [good_times([99, 120.8], [119.2, 199])]),
        ({"TIMEZERO": 100}, [good_times([-1, 20.8], [19.2, 99], TIMEZERO=100)]),
        ({"TIMEPIXR": 0, "TIMEDEL": 0.5}, [good_times([0, 21.1], [19.6, 99])]),
        ({}, [good_times([0, 20.8 / 86400], [19.2 / 86400, 1], TIMEUNIT="d")]),
    ],
)
def test_only_good_times_count(tmp_path, header, lists):
    trace = trace_of(saved(tmp_path, {"TIME": T, "RATE": X}, *lists, **header))
    assert gaps(trace) == [39, 40, 41]
    assert "3 samples outside the good-time" in notes(trace)


def test_a_short_bad_time_without_rows_is_a_gap(tmp_path):
    kept = ~np.isin(N, [40, 41])
    path = saved(tmp_path, {"TIME": T[kept], "RATE": X[kept]}, good_times([-1, 20.8], [19.7, 99]))
    assert_segments(trace_of(path), [X[:40], X[42:]], [T[kept]])


@pytest.mark.parametrize("header", [{"TIMEDEL": 0.5}, {"1CTYP2": "TIME", "1CDLT2": 0.5}])
def test_a_cell_may_hold_a_run_of_samples(tmp_path, header):
    written = T + 7 * (N >= 80)
    columns = {"TIME": written[::8], "COUNTS": X.reshape(-1, 8), "DQ": 1 * (N[::8] == 16)}
    expected = np.split(X, [16, 24, 80])
    trace = trace_of(saved(tmp_path, columns, **header))
    assert_segments(trace, [expected[0], *expected[2:]], [written[:16], written[24:]])


def test_a_cell_may_hold_a_spectrum(tmp_path):
    path = saved(tmp_path, {"TIME": T, "RATE": np.outer(X, [1, 2, 3])}, TIMEDEL=0.5)
    np.testing.assert_array_equal(values(trace_of(path, column="RATE.2")), 2 * X)


@pytest.mark.parametrize(
    ("shape", "header"),
    [
        ((120,), {"CDELT1": 2.0, "PC1_1": 0.25, "CRPIX1": 11, "CRVAL1": 3.0}),
        ((120,), {"PC1_1": 0.25}),
        ((120,), {"CD1_1": 0.25, "CDELT1": 7.0}),
        ((120,), {"CDELT1": 0.5, "PC1_1": -0.5, "CRVAL1": 100.0}),
        ((120, 1), {"CTYPE1": "FREQ", "CTYPE2": "TIME", "CDELT2": 3.0, "PC2_2": 0.1}),
        ((120, 1), {"CTYPE2": "FREQ", "PC1_1": 0.0, "PC1_2": 0.2, "PC2_1": 1.0, "PC2_2": 0.0}),
        ((200, 120), {"CTYPE2": "FREQ", "CDELT1": 0.5, "CDELT2": 9.0}),
    ],
)
@pytest.mark.filterwarnings("ignore:cdelt will be ignored")
def test_an_image_has_the_times_of_its_world_coordinates(tmp_path, shape, header):
    from astropy.io import fits
    from astropy.wcs import WCS

    header = fits.Header({"CTYPE1": "TIME", **header})
    fits.writeto(path := tmp_path / "a.fits", np.resize(X, shape), header)
    pixels = np.zeros((120, len(shape)))
    pixels[:, int(shape == (120, 1))] = N
    world = WCS(fits.getheader(path), fix=False).wcs_pix2world(pixels, 0)
    expected = world[:, int(header["CTYPE1"] != "TIME")]
    trace = trace_of(path, column=1)
    assert_segments(trace, [X[np.argsort(expected)]], [np.sort(expected)])
    assert trace.time_unit == "s"


@pytest.mark.parametrize(
    "header", [{"EXTNAME": "EVENTS"}, {"EXTNAME": "XTE_SE", "HDUCLAS1": "EVENT"}]
)
@pytest.mark.parametrize("column", [None, "DETX", "TIME"])
def test_photons_are_no_signal(tmp_path, header, column):
    path = saved(tmp_path, {"TIME": T, "DETX": X, "PI": N}, good_times([0], [99]), **header)
    with pytest.raises(
        InputError, match=r"list of photons, with their times in TIME.*--bin WIDTH$"
    ):
        trace_of(path, column=column)
