"""Every way of handing over one signal must give the same samples on the same clock."""

import wave

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat, wavfile

from gyrescan.scans.errors import InputError
from tests.traces import trace_of

X = np.array([0, 2.5, 2, 0, -1.25, 3, 0, 0.5])
T = np.arange(8) / 4
DATES = pd.Timestamp("2024-03-13 23:59:59") + pd.to_timedelta(T, unit="s")
FRAME = pd.DataFrame({"time": T, "force": X})


def opened(signal, **given):
    return trace_of(signal, **given)


def check(recording, samples=X, step=0.25):
    np.testing.assert_array_equal(recording.read(0, len(recording)), samples)
    assert recording.step == pytest.approx(step, rel=1e-12)
    assert recording.times is None


def lines(format, times=T):
    return "".join(format.format(t=t, x=x) + "\n" for t, x in zip(times, X, strict=True))


TIMED = {
    "header": "Time (s),Force (N)\n" + lines("{t},{x}"),
    "time last": "force;t\n" + lines("{x};{t}").replace(".", ","),
    "no header": lines("{t}\t{x}"),
    "aligned": "  time [s]   force [N]\n" + lines("  {t:8.3f} {x:12.4e}"),
    "commented header": "# rig 2\n# t force\n" + lines("{t} {x}"),
    "instrument": "Model,TDS 2002\nPoints,8\n\nTIME,CH1\ns,V\n" + lines("{t},{x},"),
    "details only": "Rate,4\nPoints,8\n" + lines("{t},{x}"),
    "padded title": "Run A,\n" + lines("{t},{x}"),
    "declared separator": "sep=,\n" + lines("{t},{x}"),
    "named details": "Source:,rig\n" + lines("{t},{x}"),
    "commented details": "# Source: rig\n" + lines("{t},{x}"),
    "all quoted": '"t","x"\n' + lines('"{t}","{x}"'),
    "names with spaces": "elapsed time   load cell\n" + lines("{t} {x}"),
    "bare midnight": lines("{t:%d/%m/%Y %T.%f},{x}", DATES).replace(" 00:00:00.000000", ""),
    "labels": "t,x,state\n" + lines('{t},{x},"on, mostly"'),
    "pandas": FRAME.to_csv(),
    "ISO dates": "when,x\n" + lines("{t},{x}", DATES),
    "spaced dates": lines("{t} {x}", DATES),
    "zones": lines(
        "{t},{x}",
        [
            *DATES[:4].strftime("%FT%T.%fZ"),
            *DATES[4:].tz_localize("UTC").tz_convert("Asia/Kolkata"),
        ],
    ),
    "day first": "Datum;x\n" + lines("{t:%d.%m.%Y %T.%f};{x}", DATES),
    "month first": "date,x\n" + lines("{t:%m/%d/%y %I:%M:%S.%f %p},{x}", DATES),
    "day and time": "Date,Time,x\n" + lines("{t:%d/%m/%Y,%T.%f},{x}", DATES),
    "time of day": "clock,x\n" + lines("12:00:{t:05.2f},{x}"),
    "minutes": "clock,x\n" + lines("07:{t:05.2f},{x}"),
}
UNTIMED = {
    "bare": lines("{x}"),
    "comment": "#0.655\n" + lines("{x:.15E}"),
    "name with a number": "Channel 1\n" + lines("{x}"),
    "title": "Run 7\nvoltage\n" + lines("{x}"),
    "decimal commas": lines("{x:.2f}").replace(".", ","),
    "named decimal commas": "U\n" + lines("{x}").replace(".", ","),
    "one row": ",".join(map(str, X)),
    "pandas": pd.Series(X).to_csv(),
    "ignored times": FRAME.assign(time=0).to_csv(index=False),
}


@pytest.mark.parametrize("form", TIMED)
def test_text_with_times(read, form):
    check(read(TIMED[form]))


@pytest.mark.parametrize("form", UNTIMED)
def test_text_without_times(read, form):
    check(read(UNTIMED[form], dt=0.25))


@pytest.mark.parametrize("missing", ["", "NaN", "n/a", "#N/A", '""'])
@pytest.mark.parametrize("index", [0, 3])
def test_missing_values(read, missing, index):
    rows = [f"{t},{missing if t == T[index] else x}" for t, x in zip(T, X, strict=True)]
    check(read("\n".join(["t,x", *rows])), np.where(T[index] == T, np.nan, X))


def test_a_missing_first_sample_is_no_unit(read):
    check(read("x\nn/a\n1\n"), [np.nan, 1], step=1)
    check(read("nan\n" * 2000 + "1\n"), [np.nan] * 2000 + [1], step=1)


def test_columns_are_chosen_by_name_or_number(read):
    text = "s,Left (V),Right (V)\n" + lines("{t},9,{x}")
    for column in ("right", "Right (V)", "3", 3):
        check(read(text, column=column, time_column="S"))
    with pytest.raises(InputError, match=r"choose the signal \(Left \(V\), Right \(V\)\)"):
        read(text, time_column=1)
    with pytest.raises(InputError, match=r"did you mean 'Right \(V\)'"):
        read(text, column="Rihgt (V)")


def test_a_temperature_is_not_a_clock(read):
    check(read("T,x\n" + lines("20.5,{x}"), column="x"), step=1)


def test_skipped_rows_and_missing_clocks_are_reported(read):
    notes = read("0\n2\n\n2\n0\n").notes
    assert "count samples" in notes[0]
    assert "1 empty or comment rows" in notes[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# log\nt,x\n0,1\n1,2\n\n0.5,3\n2,1\n", "row 6, t: time runs backwards"),
        ("0 1\n1 2\n2 0\n1.5 3\n4 1\n", "row 4, column 1: time runs backwards"),
        ("t,x\n0,1\n0,2\n0,3\n1,1\n", "row 3, t: most times repeat"),
        ("t,x\n0,1\n1,over\n2,1\n", r"row 3, column 2 \(x\): 'over' is not a number"),
        ("t,x\n01/02/2024,1\n02/02/2024,2\n", "row 3, column 1 .* day or the month first"),
        ("t,x\n2024-01-01,1\n2024-01-02,1\n2024-13-01,2\n", "row 4, column 1 .* not a date"),
        ("1,5\n7,2\n3,25\n", "row 1: '1,5' could be one number or two"),
        ("a b c\n0 1 2\n1 2\n2 1 2\n3 1 2\n", "row 3 has 2 cells"),
        ("t,x\n0,1 V\n1,2 V\n", "row 2, column 2 .*'1 V' is not a number"),
        ("x\n#DIV/0!\n1\n", "row 2, column 1"),
        ("time\n0\n1\n", "holds only times"),
        ("just words\n", "no rows of numbers"),
    ],
)
def test_mistakes_are_located(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_long_step_or_a_missing_time_is_a_gap():
    times = [0, 1, 2, 7, 8, 13.5, 14.5, np.nan, 16.5, 17.5]
    recording = opened(pd.Series(np.ones(10), times))
    assert recording.times[np.isnan(recording.samples)].tolist() == [9, 15.5]


def write_hdf5_mat(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["t"], file["x"], file["rate"], file["unit"] = T[None], X[None], [[4]], [[109, 86]]
        file["unit"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


DATED = xr.Dataset({"force": ("time", X)}, {"time": DATES})
WRITERS = {
    "columns.npy": lambda path: np.save(path, np.column_stack([T, X])),
    "rows.npy": lambda path: np.save(path, np.array([T, X], ">f4")),
    "records.npy": lambda path: np.save(path, FRAME.to_records(index=False)),
    "a.npz": lambda path: np.savez(path, t=T, x=X),
    "a.mat": lambda path: savemat(path, {"t": T[:, None], "x": X, "gain": 3, "note": "run 7"}),
    "matrix.mat": lambda path: savemat(path, {"data": np.column_stack([T, X])}),
    "structure.mat": lambda path: savemat(path, {"run": {"time": T, "force": X}}),
    "hdf5.mat": write_hdf5_mat,
    "a.wav": lambda path: wavfile.write(path, 4, X.astype("f4")),
    "a.parquet": FRAME.to_parquet,
    "dated.parquet": pd.DataFrame({"x": X}, DATES.tz_localize("CET")).to_parquet,
    "a.xlsx": lambda path: FRAME.assign(time=DATES).to_excel(path, index=False),
    "a.nc": lambda path: xr.Dataset({"x": ("when", X)}, {"when": T}).to_netcdf(
        path, engine="scipy"
    ),
    "dated.nc": lambda path: DATED.to_netcdf(path, engine="h5netcdf"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_binary_files_whole_and_cut_short(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    check(opened(path))
    (tmp_path / "cut").write_bytes(path.read_bytes()[:30])
    with pytest.raises(InputError, match="cannot be read as"):
        opened(tmp_path / "cut")


@pytest.mark.parametrize("width", [2, 3])
def test_wav_files_keep_their_counts(tmp_path, width):
    counts = (X * 4).astype(int).tolist()
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((2, width, 4, 0, "NONE", ""))
        file.writeframes(
            b"".join(bytes(width) + n.to_bytes(width, "little", signed=True) for n in counts)
        )
    check(opened(tmp_path / "a.wav", column=2), counts)


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, {}]), allow_pickle=True)
    with pytest.raises(InputError, match="cannot be read as npy"):
        opened(tmp_path / "a.npy")


@pytest.mark.parametrize(
    "signal",
    [
        FRAME,
        FRAME.set_index("time"),
        pd.Series(X, DATES),
        pd.Series(X, DATES - DATES[0], dtype="Float64"),
        DATED,
        DATED["force"],
        xr.DataArray(X, {"s": T}),
    ],
)
def test_pandas_and_xarray(signal):
    check(opened(signal))


def test_masks_are_gaps():
    for signal in (np.ma.masked_equal([1, 9, 2], 9), pd.Series([1, None, 2], dtype="Int64")):
        check(opened(signal), [1, np.nan, 2], step=1)


@pytest.mark.parametrize("signal", [[], [1j, 2j], np.ones((2, 2, 2)), None, {"a": 1}])
def test_objects_that_are_no_signal(signal):
    with pytest.raises(InputError, match="signal 1: holds no"):
        opened(signal)
