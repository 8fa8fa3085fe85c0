"""Missing values, clipping, cut-off files, units and rounding."""

import json
import struct

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat, wavfile

from gyrescan.scans.api.analysis import analyze
from gyrescan.scans.errors import InputError
from tests.scans.formats.recordings import FORMATS
from tests.traces import trace_of

N = np.arange(200)
X = (np.tile([0, 0, 4, 3, 2.5, 2, 0, 0, 0, 0], 20) + np.sin(N**2) / 10).round(3)
TEXT = "time,x\n" + "".join(f"{n},{x:.3f}\n" for n, x in zip(N, X, strict=True))


def opened(signal, **given):
    return trace_of(signal, **given)


def values(recording):
    return recording.read(0, len(recording))


def notes(recording):
    return "\n".join(recording.notes)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(
    "marks",
    [
        [-999],
        [-9999, -999.9],
        [9999],
        [-32768],
        [-99.99],
        [9.9e37, 9.91e37, -9.9e37],
        [-999.25],
        [1e20],
    ],
)
def test_marks_for_missing_data_are_gaps(marks, dtype):
    written = X.astype(dtype)
    written[13 : 13 + len(marks)] = marks
    recording = opened(written)
    assert np.flatnonzero(np.isnan(values(recording))).tolist() == [*range(13, 13 + len(marks))]
    assert recording.missing == len(marks)
    assert "--missing none" in notes(recording)
    assert np.isfinite(values(opened(written, missing=[]))).all()


def test_such_values_are_real_among_their_like():
    for written in (np.append(240 * X, 999), np.append(-240 * X, -999), 1e38 * X):
        assert np.isfinite(values(opened(written))).all()
    assert "give --missing -999" in notes(opened(np.append(-240 * X, -999)))
    assert opened(np.append(X, -1), missing=-1).missing == 1


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("share", [0.3, 0.65, 0.95])
def test_clipping_is_noted_however_many_samples_it_takes(sign, share):
    wave = 2 + np.sin(np.arange(3000) / 17)
    clipped = wave.clip(max=np.quantile(wave, 1 - share))
    assert "saturated" in notes(opened(sign * clipped, invert=sign < 0))
    for unclipped in (1.0 * (wave > 1.2), np.where(wave > 2.8, wave, -2)):
        assert "saturated" not in notes(opened(sign * unclipped, invert=sign < 0))


@pytest.mark.parametrize("sign", [1, -1])
def test_clipping_is_told_from_a_floor_and_from_few_levels(sign):
    assert f"saturated at {2.7 * sign}" in notes(opened(sign * X.clip(max=2.7), invert=sign < 0))
    smooth = 20 * np.sin(N / 9) ** 2 * (1 + N / 400)
    for unclipped in (X, X.clip(0), smooth.round()):
        assert "saturated" not in notes(opened(sign * unclipped, invert=sign < 0))


@pytest.mark.parametrize(
    "last", ["200", "200,", "200,-", "200,1.2e-", "200,2.5", "20", "200,1\0\0\0"]
)
def test_a_cut_off_last_line_is_left_out(read, last):
    recording = read(TEXT + last)
    np.testing.assert_array_equal(values(recording), X)
    assert "last row, 202" in notes(recording)


def test_a_whole_last_line_needs_no_line_end(read):
    np.testing.assert_array_equal(values(read(TEXT.rstrip())), X)


@pytest.mark.parametrize(
    "footer",
    [
        "END\n",
        "\nMean,1.15\nMax,4.1\n",
        "Logged by rig 2, bench 4, 200 rows\n",
        "Statistics\nMin,Max\n-0.1,4.1\n",
        "200 rows selected\n",
    ],
)
def test_a_footer_is_left_out(read, footer):
    recording = read(TEXT + footer)
    np.testing.assert_array_equal(values(recording), X)
    assert "footer" in notes(recording)


def test_a_header_may_come_again(read):
    head, tail = TEXT.split("\n100,")
    recording = read(f"{head}\ntime,x\n100,{tail}")
    np.testing.assert_array_equal(values(recording), X)
    assert recording.skipped == 1


@pytest.mark.parametrize(
    ("head", "unit"),
    [
        ("Time,Field\ns,Oe", "Oe"),
        ("Time,U\n(ms),(mV)", "mV"),
        ("t/s,U/mV", "mV"),
        ("time_s,load_kN", "kN"),
        ("Time,Stress\nsec,ksi", "ksi"),
        ("Date,Level\n,mAOD", "mAOD"),
        ("time,speed mm/s", "mm/s"),
        ("Rig,Rig\nt,v", ""),
    ],
)
def test_units_are_found(read, head, unit):
    recording = read(TEXT.replace("time,x", head))
    assert (recording.unit, recording.step, len(recording)) == (unit, 1, len(X))
    assert recording.clock


def test_each_channel_has_its_own_unit_among_the_details(read):
    text = "Vertical Units,V,A\nTIME,CH1,CH2\n" + "".join(f"{n},1,{X[n]}\n" for n in N)
    assert [read(text, column=name).unit for name in ("CH1", "CH2")] == ["V", "A"]


def test_a_few_numbers_beside_a_record_are_no_signal(tmp_path):
    dataset = xr.Dataset({"x": ("time", X), "gains": ("stage", [1, 5])}, {"time": N})
    dataset.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    assert opened(tmp_path / "a.nc").name == "x"


def test_pooled_files_take_the_units_of_the_first():
    volts = pd.DataFrame({"t (s)": N / 1000, "U (V)": X})
    result = analyze([volts, pd.DataFrame({"t [ms]": N, "U [millivolts]": 1000 * X})], 1)
    for name in ("event_start", "event_duration", "event_size"):
        np.testing.assert_allclose(*np.split(result[name].values, 2))
    assert "from mV to V" in result.attrs["warnings"]
    assert result.attrs["summary"].startswith(
        "Read 400 samples of U (V) or U [millivolts] in V from 2 signals, timed by t (s) or t [ms]"
    )
    with pytest.raises(InputError, match="one unit, but values are given for signal 1 in V"):
        analyze([volts, volts.rename(columns={"U (V)": "I (mA)"})], 1)


def test_what_was_understood_is_said_and_stored(tmp_path):
    text = TEXT.replace("time,x", "time (ms),x (V)").replace("\n7,", "\n# paused\n7,")
    (tmp_path / "a.csv").write_text(text + "200,NaN\n")
    result = analyze(tmp_path / "a.csv", 1)
    assert result.attrs["summary"].startswith(
        "Read 201 samples of x (V) in V, timed by time (ms), 1 ms apart; "
        "1 missing; 1 row skipped.\n"
    )
    (described,) = json.loads(result.attrs["signals"])
    assert described.items() > {"unit": "V", "missing": 1, "skipped_rows": 1}.items()


COUNTS = np.random.default_rng(0).integers(0, 9, 2000)


def packed(path):
    attributes = {"scale_factor": np.float32(0.1), "add_offset": 1000.0}
    xr.Dataset({"x": ("n", COUNTS.astype("i2") - 10_000, attributes)}).to_netcdf(
        path, engine="scipy"
    )
    return path


@pytest.mark.parametrize("level", [3, 6, 7])
def test_a_sample_on_the_threshold_stays_on_it_in_any_unit(tmp_path, level):
    expected = analyze(COUNTS, level)["event_duration"]
    ramp = np.repeat(COUNTS, 2).cumsum()
    for signal, options in [
        (COUNTS, {"scale": 0.1}),
        (-COUNTS, {"scale": 0.1, "invert": True}),
        ((COUNTS + 12345) / 10, {"baseline": 1234.5}),
        ((COUNTS / 10).astype("f4"), {}),
        (packed(tmp_path / "a.nc"), {}),
    ]:
        found = analyze(signal, level / 10, **options)["event_duration"]
        np.testing.assert_allclose(found, expected, rtol=1e-5)
    slopes = [analyze(ramp, level / dt, dt=dt, derivative=True).sizes["event"] for dt in (1, 0.1)]
    assert slopes[0] == slopes[1]


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        (np.array([1, 2, -32767, 4], "i2"), {}),
        (np.array([1, 2, 9.969209968386869e36, 4], "f4"), {}),
        (np.array([1, 2, 7, 4], "f8"), {"missing_value": 7.0}),
        (np.array([1, 2, -5, 4], "f8"), {"valid_min": 0.0}),
        (np.array([2, 4, 90, 8], "i2"), {"scale_factor": 0.5, "valid_range": np.int16([0, 80])}),
        (np.array([2, 4, 90, 8], "i2"), {"scale_factor": 0.5, "valid_max": 40.0}),
        (
            np.array([-127, -126, 0, -124], "i1"),
            {"_Unsigned": "true", "add_offset": -128.0, "valid_min": np.int8(1)},
        ),
    ],
)
def test_netcdf_says_what_is_missing(tmp_path, engine, stored, attributes):
    dataset = xr.Dataset({"x": ("n", stored, attributes)})
    dataset.to_netcdf(tmp_path / "a.nc", engine=engine, encoding={"x": {"_FillValue": None}})
    np.testing.assert_array_equal(values(opened(tmp_path / "a.nc", missing=[])), [1, 2, np.nan, 4])


@pytest.mark.parametrize("size", [0, 100, 10**6, 2**32 - 1])
def test_a_wav_header_with_the_wrong_size(tmp_path, size):
    path, counts = tmp_path / "a.wav", (1000 * X).astype("i2")
    wavfile.write(path, 8000, counts)
    data = path.read_bytes()
    path.write_bytes(data[:4] + bytes(4) + data[8:40] + struct.pack("<I", size) + data[44:])
    np.testing.assert_array_equal(values(opened(path)), counts)
    assert "header gives a size" in notes(opened(path))


def test_groups_have_their_own_clocks(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for run in (1, 2):
            file[f"run{run}/time"], file[f"run{run}/u"] = run * N, X
        file["run3/v"] = X
        file["run3/v"].attrs.update(dt=0.5, units="mV")
    with pytest.raises(InputError, match=r"choose the signal \(run1/u, run2/u, run3/v\)"):
        opened(tmp_path / "a.h5")
    steps = [opened(tmp_path / "a.h5", column=name).step for name in ("run1/u", "/run2/u", "v")]
    assert steps == [1, 2, 0.5]


def test_matlab_objects_are_refused_with_their_export(tmp_path):
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def matrix(kind, *parts):
        return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))

    handle = matrix(
        13, element(5, struct.pack("<ii", 6, 1)), element(1, b""), element(6, bytes(24))
    )
    names = (element(1, name) for name in (b"run", b"MCOS", b"timetable"))
    path, table = tmp_path / "a.mat", matrix(17, *names, handle)
    savemat(path, {"gain": 2})
    path.write_bytes(path.read_bytes() + table)
    with pytest.raises(InputError, match=r"'timetable' object.*writetable"):
        opened(path)
    savemat(path, {"x": X})
    path.write_bytes(path.read_bytes() + table)
    assert "writetable" in notes(opened(path))


def test_an_interrupted_edf_recording_has_a_gap(tmp_path):
    import edfio

    path = tmp_path / "a.edf"
    edfio.Edf([edfio.EdfSignal(X, 100, label="x")], annotations=[]).write(path)
    path.write_bytes(
        path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+1\x14\x14", b"+9\x14\x14")
    )
    recording = opened(path)
    assert np.flatnonzero(np.isnan(values(recording))).tolist() == [100]
    assert recording.time(np.array([101])) == pytest.approx(9)


@pytest.mark.parametrize(
    ("name", "unit", "start"),
    [
        ("Rigol", "V", -3),
        ("Rigol DHO", "V", -3),
        ("Keysight", "V", 0),
        ("Infiniium, values only", "V", -3),
        ("Tektronix TDS", "V", -3),
        ("Tektronix MSO", "V", 0),
        ("HDF5 of Keysight", "V", -3),
        ("lvm", "V", 0),
        ("TOA5", "N", 0),
        ("TDMS", "V", 0),
    ],
)
def test_instruments_give_their_units_and_start(tmp_path, name, unit, start):
    FORMATS[name](tmp_path / "a", N % 7)
    recording = opened(tmp_path / "a")
    assert (recording.unit, recording.time_unit, recording.start) == (unit, "s", start)


def test_a_tektronix_channel_is_named_by_its_source(tmp_path):
    FORMATS["Tektronix TDS"](tmp_path / "a", N % 7)
    assert opened(tmp_path / "a").name == "CH2"
