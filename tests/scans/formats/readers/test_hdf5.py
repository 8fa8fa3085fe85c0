"""HDF5 and NetCDF files that h5py, xarray and PyNWB write, against what they read back."""

import datetime

import h5py
import numpy as np
import pytest
import xarray as xr

from gyrescan.scans.errors import InputError
from tests.scans.formats.comparing import N, X, assert_segments, gaps, notes, values
from tests.traces import trace_of

TIME = ("time", N * 0.5, {"units": "seconds since 2020-01-01"})


@pytest.fixture(params=["scipy", "h5netcdf", "in memory"])
def opened(request, tmp_path):
    def opened(variables, **given):
        dataset = xr.Dataset(variables, {"time": TIME})
        if request.param == "in memory":
            return trace_of(dataset, **given)
        dataset.to_netcdf(tmp_path / "a.nc", engine=request.param)
        trace = trace_of(tmp_path / "a.nc", **given)
        assert len(trace) == len(xr.load_dataset(tmp_path / "a.nc")[trace.name.partition(".")[0]])
        return trace

    return opened


@pytest.mark.parametrize(
    ("attributes", "bad"),
    [
        (
            {
                "flag_values": [1, 2, 3, 4, 9],
                "flag_meanings": "PASS NOT_EVALUATED SUSPECT FAIL MISSING",
            },
            [3, 4, 9],
        ),
        (
            {
                "flag_values": [0, 1, 2, 4, 8],
                "flag_meanings": "no_qc good_data probably_good_data bad_data interpolated_value",
            },
            [4],
        ),
        (
            {
                "flag_values": [0, 1, 2],
                "flag_meanings": "quality_good sensor_iced outside_valid_range",
            },
            [1, 2],
        ),
        ({"flag_values": "0, 1", "flag_meanings": "no_error not_good"}, [1]),
        ({"flag_masks": [1, 2], "flag_meanings": "daytime disk_fault"}, [2, 3, 6, 7]),
        (
            {
                "flag_masks": [1, 8],
                "flag_meanings": "rain eclipse",
                "standard_name": "quality_flag",
            },
            [1, 3, 5, 7, 8, 9],
        ),
        (
            {
                "flag_masks": [1, 12, 12],
                "flag_values": [1, 4, 8],
                "flag_meanings": "night failed standby",
            },
            [4, 5, 6, 7],
        ),
        ({"bit_1_assessment": "Indeterminate", "bit_4_assessment": "Bad"}, [8, 9]),
        ({"flag_values": [0, 1], "flag_meanings": "ascending descending"}, []),
    ],
)
def test_ancillary_flags_make_gaps(opened, attributes, bad):
    trace = opened(
        {
            "v": ("time", X, {"ancillary_variables": "sigma state"}),
            "sigma": ("time", X / 9),
            "state": ("time", (N % 10).astype("i1"), attributes),
        }
    )
    np.testing.assert_array_equal(values(trace), np.where(np.isin(N % 10, bad), np.nan, X))
    assert ("the flag state" in notes(trace)) == bool(bad)


def test_a_flag_without_meanings_is_pointed_out(opened):
    trace = opened({"v": ("time", X, {"ancillary_variables": "v_qc"}), "v_qc": ("time", N % 2)})
    assert gaps(trace) == []
    assert "v_qc was not used" in notes(trace)


@pytest.mark.parametrize("length", [120, 500])
def test_the_signal_is_the_variable_along_time(opened, length):
    other = np.arange(length) * 3.0
    trace = opened({"response": ("f", np.sin(other)), "f": ("f", other), "v": ("time", X)})
    assert (trace.name, trace.step) == ("v", 0.5)


def test_time_need_not_be_the_longer_axis(opened):
    trace = opened({"v": (("time", "depth"), np.outer(X, np.arange(130)))}, column="v.3")
    assert_segments(trace, [2 * X], [N * 0.5])


@pytest.mark.parametrize(
    ("own", "around", "step", "start", "unit"),
    [
        ({"dx": 0.25, "x0": 1e9, "xunit": "s"}, {}, 0.25, 1e9, "s"),  # GWpy
        ({"Xspacing": 0.25, "Xstart": 7, "Xunits": "second"}, {}, 0.25, 7, "s"),  # LIGO's open data
        ({"dx": 0.25}, {}, 0.25, 0, ""),
        ({"dx": 0.25, "x0": 3}, {"dt": 2}, 2, 0, ""),
        ({"dx": 0.25, "xunit": "Hz"}, {}, 1, 0, "samples"),
        ({}, {"dx": 0.25}, 1, 0, "samples"),
    ],
)
def test_attributes_give_a_step_in_time_but_not_in_space(tmp_path, own, around, step, start, unit):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("strain", data=X).attrs.update(own)
        file.attrs.update(around)
    trace = trace_of(tmp_path / "a.h5")
    assert (trace.step, trace.start, trace.time_unit) == (step, start, unit)


def test_bluelake_counts_nanoseconds(tmp_path):
    start = 1_700_000_000_000_000_001
    slow = np.rec.fromarrays([start + 66_000_001 * N, X], names=["Timestamp", "Value"])
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.attrs["Bluelake version"] = "2.5"
        file.create_dataset("Force LF/Force 1x", data=slow).attrs["Kind"] = "TimeSeries"
        file.create_dataset("Force HF/Force 1x", data=X).attrs["Sample rate (Hz)"] = 78125.0
        file.create_dataset("Photon Time Tags/Red", data=start + N**2).attrs["Kind"] = "TimeTags"
    for name, step in [("Force LF/Force 1x", 0.066000001), ("Force HF/Force 1x", 1.28e-5)]:
        assert_segments(trace := trace_of(path, column=name), [X], [N * step])
        assert (trace.unit, trace.time_unit) == ("pN", "s")
    with pytest.raises(InputError, match="list of photons"):
        trace_of(path, column="Red")


def test_nwb_series_have_the_values_and_times_of_pynwb(tmp_path):
    import pynwb
    from pynwb.ecephys import ElectricalSeries

    def session(has_series):
        file = pynwb.NWBFile("a", "b", datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC))
        for unit in range(3):
            file.add_unit(spike_times=np.sqrt(N + unit))
        probe = file.create_electrode_group("c", "d", "e", file.create_device("f"))
        for _ in range(3):
            file.add_electrode(group=probe, location="g")
        codes = (1000 * X).astype("i2")
        scaling = {"conversion": 1e-3, "offset": -2.5}
        first = pynwb.TimeSeries(
            name="first", data=codes, unit="V", timestamps=3 + N * 0.1 + X / 99, **scaling
        )
        linked = pynwb.TimeSeries(name="linked", data=X, unit="V", timestamps=first)
        electrodes = ElectricalSeries(
            name="electrodes",
            data=np.outer(codes, [1, 2, 3]),
            electrodes=file.create_electrode_table_region([0, 1, 2], "all"),
            channel_conversion=[1.0, 0.1, 4.0],
            starting_time=12.5,
            rate=2000.0,
            **scaling,
        )
        for series in (first, linked, electrodes) * has_series:
            file.add_acquisition(series)
        with pynwb.NWBHDF5IO(path := tmp_path / f"{has_series}.nwb", "w") as io:
            io.write(file)
        return path

    with pynwb.NWBHDF5IO(path := session(True)) as io:
        for name, series in io.read().acquisition.items():
            matrix = series.get_data_in_units().reshape(len(N), -1)
            for number, expected in enumerate(matrix.T, 1):
                column = f"{name}/data.{number}" if name == "electrodes" else name
                assert_segments(
                    trace_of(path, column=column), [expected], [series.get_timestamps()[:]]
                )
    with pytest.raises(
        InputError, match=r"choose the signal \((acquisition/\w+/data[.\d]*(, )?){5}\)"
    ):
        trace_of(path)
    with pytest.raises(InputError, match=r"list of spikes, with their times in units/spike_times"):
        trace_of(session(False))


def test_a_virtual_dataset_of_another_file_is_not_read_as_zeros(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["x"] = X
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["x"] = X
        for name, source in (("near", "."), ("far", str(tmp_path / "other.h5"))):
            layout = h5py.VirtualLayout(X.shape, X.dtype)
            layout[:] = h5py.VirtualSource(source, "x", X.shape)
            file.create_virtual_dataset(name, layout)
    np.testing.assert_array_equal(values(trace_of(tmp_path / "a.h5", column="near")), X)
    with pytest.raises(InputError, match="'far'"):
        trace_of(tmp_path / "a.h5", column="far")
