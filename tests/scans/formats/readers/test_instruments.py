"""Files that npTDMS, edfio, pyABF, ObsPy and SciPy write, against what they read back."""

import struct

import numpy as np
import pytest

from tests.scans.formats.comparing import N, X, assert_segments, notes, values
from tests.traces import trace_of

START = np.datetime64("2024-01-01T00:00:00", "us")


def bursts(path, timings):
    from nptdms import ChannelObject, TdmsFile, TdmsWriter

    with TdmsWriter(path) as writer:
        for part, timing in zip(np.split(X, 3), timings, strict=True):
            if "wf_start_time" in timing:
                timing = timing | {"wf_start_time": START + round(1e6 * timing["wf_start_time"])}
            writer.write_segment([ChannelObject("a", name, part, timing) for name in "uv"])
    return TdmsFile(path)["a"]["v"][:]


@pytest.mark.parametrize(
    ("key", "stated", "cuts"),
    [
        ("wf_start_time", [0, 60, 60.41], [40, 80]),
        ("wf_start_time", [0, 0.4, 7], [80]),
        ("wf_start_offset", [0, 5, 5.4], [40]),
        ("wf_start_time", [0, 0.4, 0.8], []),
    ],
)
def test_tdms_bursts_keep_their_own_times(tmp_path, key, stated, cuts):
    expected = bursts(tmp_path / "a.tdms", [{key: each, "wf_increment": 0.01} for each in stated])
    written = np.add.outer(stated, N[:40] * 0.01)
    assert_segments(trace_of(tmp_path / "a.tdms", column="v"), np.split(expected, cuts), written)
    assert_segments(
        trace_of(tmp_path / "a.tdms", column="v", dt=1), np.split(expected, cuts), 100 * written
    )


@pytest.mark.parametrize("later", [{}, {"wf_start_time": 3, "wf_increment": 0.01}])
def test_a_tdms_stream_is_one_record(tmp_path, later):
    expected = bursts(
        tmp_path / "a.tdms", [{"wf_start_time": 3, "wf_increment": 0.01}, later, later]
    )
    assert_segments(trace_of(tmp_path / "a.tdms", column="v"), [expected], [N * 0.01])


def test_tdms_bursts_may_differ_in_rate(tmp_path):
    steps = [0.01, 0.02, 0.04]
    timings = [{"wf_start_time": 9 * n, "wf_increment": step} for n, step in enumerate(steps)]
    expected = np.split(bursts(tmp_path / "a.tdms", timings), 3)
    written = [9 * n + step * N[:40] for n, step in enumerate(steps)]
    assert_segments(trace_of(tmp_path / "a.tdms", column="v"), expected, written)


def test_edf_signals_have_their_own_scales_and_rates(tmp_path):
    import edfio

    signals = [edfio.EdfSignal(X, 20, label="fast"), edfio.EdfSignal(9 - X[::2], 10, label="slow")]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "a")]).write(tmp_path / "a.edf")
    for signal in edfio.read_edf(tmp_path / "a.edf").signals:
        written = np.arange(len(signal.data)) / signal.sampling_frequency
        assert_segments(trace_of(tmp_path / "a.edf", column=signal.label), [signal.data], [written])


@pytest.mark.parametrize("starts", [None, [0, 5000, 20_000]])
def test_axon_sweeps_are_segments(tmp_path, starts):
    import pyabf

    path = tmp_path / "a.abf"
    pyabf.abfWriter.writeABF1(np.resize(20 * X, (3, 1000)), str(path), 10_000, units="pA")
    if starts:  # the list of the sweeps' times, which pyABF does not write
        data = bytearray(path.read_bytes())
        struct.pack_into("<ii", data, 92, len(data) // 512, 3)
        path.write_bytes(data + np.column_stack([starts, [1000] * 3]).astype("<i4").tobytes())
    expected, trace = pyabf.ABF(path).data[0].reshape(3, -1), trace_of(path)
    np.testing.assert_allclose(values(trace)[:1000], expected[0], rtol=1e-6)
    written = starts and np.add.outer(starts, np.arange(1000)) / 10_000
    assert_segments(trace, expected.astype(float).round(9), written)
    assert (trace.unit, trace.time_unit, trace.step) == ("pA", "s", pytest.approx(1e-4))
    assert "3 sweeps" in notes(trace)


@pytest.mark.parametrize("count", [100, 3000])
def test_samples_after_a_short_axon_header_are_not_taken_for_gains(tmp_path, count):
    from pyabf.abfWriter import writeABF1

    count_in_volts = 10 / 2**15 / 10
    writeABF1(np.full((1, count), 1.5 * count_in_volts), str(tmp_path / "a.abf"), 1000)
    np.testing.assert_allclose(values(trace_of(tmp_path / "a.abf")), [count_in_volts] * count)


def seismograms(*pieces):
    import obspy

    header = {"network": "ZZ", "station": "DEMO", "sampling_rate": 50}
    origin, codes = obspy.UTCDateTime(2024, 1, 1), (1000 * X).astype("i4")
    return obspy.Stream(
        obspy.Trace(codes[part], header | {"channel": name, "starttime": origin + onset})
        for name, part, onset in pieces
    )


@pytest.mark.parametrize("format", ["MSEED", "SLIST", "TSPAIR"])
def test_seismic_traces_are_parted_where_obspy_finds_gaps(tmp_path, format):
    import obspy

    path = tmp_path / "[a].dat"  # which is no pattern
    pieces = [("HHZ", slice(80, 120), 30), ("HHZ", slice(40), 0), ("HHZ", slice(40, 79), 0.8)]
    seismograms(*pieces, ("HHE", slice(None), 1)).write(str(path), format)
    with path.open("rb") as file:
        stream = obspy.read(file).merge().split()
    for name, count in [("HHZ", 2), ("HHE", 1)]:
        parts = stream.select(channel=name).sort()
        assert len(parts) == count
        written = [each.times(reftime=obspy.UTCDateTime(2024, 1, 1)) for each in parts]
        assert_segments(trace_of(path, column=name), [each.data for each in parts], written)


@pytest.mark.parametrize(
    ("format", "options"), [("SAC", {}), ("SAC", {"byteorder": ">"}), ("SACXY", {})]
)
def test_sac_is_read_in_either_byte_order_and_as_text(tmp_path, format, options):
    import obspy

    seismograms(("HHZ", slice(None), 0)).write(path := str(tmp_path / "a"), format, **options)
    (expected,) = obspy.read(path)
    assert_segments(trace := trace_of(path), [expected.data], [expected.times()])
    assert trace.name == expected.id


def test_a_damaged_miniseed_record_is_pointed_out(tmp_path):
    seismograms(("HHZ", slice(None), 0)).write(
        path := tmp_path / "a", "MSEED", reclen=256, encoding="INT32"
    )
    path.write_bytes(path.read_bytes()[:-200])
    assert len(trace := trace_of(path)) < len(X)
    assert "damaged" in notes(trace)


def test_wav_and_matlab_files_have_the_values_of_scipy(tmp_path):
    from scipy.io import loadmat, savemat, wavfile

    wavfile.write(tmp_path / "a.wav", 8000, (np.outer(X, [1, -1]) * 1000).astype("i2"))
    rate, sound = wavfile.read(tmp_path / "a.wav")
    assert_segments(trace_of(tmp_path / "a.wav", column=2), [sound[:, 1]], [N / rate])
    savemat(tmp_path / "a.mat", {"t": N / 7, "x": X.astype("f4")})
    stored = loadmat(tmp_path / "a.mat")
    assert_segments(trace_of(tmp_path / "a.mat"), stored["x"], stored["t"])
