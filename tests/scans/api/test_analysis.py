import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gyrescan.kernels.events.variables import EVENT_VARIABLES
from gyrescan.scans.api.analysis import analyze
from gyrescan.scans.errors import InputError

DATA = Path(__file__).parents[4] / "shared" / "data"
GYRATOR = {"gamma_x": 3, "gamma_y": 0.5, "u": 1, "T_x": 0.1, "T_y": 100}
needs_data = pytest.mark.skipif(not DATA.exists(), reason="the measured recordings are absent")


@needs_data
def test_barkhausen_noise():
    result = analyze(DATA / "F64ac_0.03_time_200.dat", [1e-7, 2e-7], dt=2e-5, invert=True)
    assert result["complete_count"].values.tolist() == [1011, 460]
    assert not result["censored_count"].any()
    assert (result["p_value"] < 0.002).all()
    for threshold, expected in [
        (1e-7, [1.587625561e-1, 1.138934570e-2, 5.652829792e-8]),
        (2e-7, [1.009574388e-1, 5.062198825e-3, 4.398150666e-8]),
    ]:
        events = result.isel(event=result["event_threshold"] == threshold)
        duration, size = events["event_duration"], events["event_size"]
        np.testing.assert_allclose([duration.sum(), duration.max(), size.sum()], expected, 1e-9)


@needs_data
def test_stick_slip_friction():
    velocity = {"derivative": True, "baseline": 42 / 1792.66, "invert": True, "scale": 1792.66}
    result = analyze(DATA / "k168Nm_v42.mat", 400, smooth=0.01, **velocity)
    assert result["complete_count"] == 231
    assert abs(result["overall_skewness"]) < 0.05


def test_the_folder_holds_the_result(tmp_path):
    signal = np.random.default_rng(0).exponential(size=2000)
    path = tmp_path / r"$\broken{$.npy"
    np.save(path, signal)
    with warnings.catch_warnings(action="error"):
        result = analyze([path, signal[:500]], [2, 3], dt=0.1, merge=0.05, out=tmp_path / "out")
        stored = xr.open_zarr(tmp_path / "out" / "results.zarr", zarr_format=3)
    xr.testing.assert_identical(stored.compute(), result)
    assert set(EVENT_VARIABLES) < set(stored)
    assert all("long_name" in variable.attrs for variable in stored.variables.values())
    assert stored.attrs["format_version"] == 1
    assert json.loads(stored.attrs["options"]).items() > {"merge": 0.05, "invert": False}.items()
    events = pd.read_csv(tmp_path / "out" / "events.csv")
    assert list(events)[:5] == ["start", "duration", "size", "peak", "skewness"]
    for name in events:
        np.testing.assert_array_equal(events[name], result[f"event_{name}"])
    assert (tmp_path / "out" / "report.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("signal", "count", "warning"),
    [
        ([0, 0, -5, -4, 0], 0, "could not be estimated. The signal runs from -5 to 0; --invert"),
        ([np.nan], 0, "no finite value"),
        ([0, 2, 0], 1, "too few events to estimate errors"),
    ],
)
def test_few_events_still_give_every_file(tmp_path, signal, count, warning):
    with warnings.catch_warnings(action="error"):
        analyze(signal, 1, gyrator=GYRATOR, out=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "results.zarr",
        "events.csv",
        "report.png",
    }
    assert len(pd.read_csv(tmp_path / "events.csv")) == count
    assert warning in xr.open_zarr(tmp_path / "results.zarr").attrs["warnings"]


@pytest.mark.parametrize("name", ["thesis.tex", "events.csv", "results.zarr"])
def test_other_files_are_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    for out in (tmp_path, tmp_path / name):
        with pytest.raises(InputError, match="folder"):
            analyze([0, 2, 0], 1, out=out)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": np.nan}, "threshold: should be a finite number"),
        ({"threshold": []}, "threshold: "),
        ({"threshold": [1, 1]}, "same value twice"),
        ({"dt": 0}, "dt: should be greater than 0"),
        ({"dt": 1, "time_column": "t"}, "not both"),
        ({"baseline": "mean"}, "a number or 'median'"),
        ({"merge": -1}, "merge: "),
        ({"duration_edges": [2, 1]}, "increasing"),
        ({"point": 3}, "give scan too"),
        ({"gyrator": GYRATOR | {"u": 9}}, "unstable"),
        ({"gyrator": GYRATOR | {"Tx": 9}}, "did you mean 'T_x'"),
        ({"scan": "absent"}, "no scan at"),
    ],
)
def test_bad_options_name_their_mend(options, message):
    with pytest.raises(InputError, match=message):
        analyze([0, 2, 0], **{"threshold": 1} | options)


def test_signals_on_different_clocks_are_not_pooled():
    dated = pd.Series([0, 2, 0], pd.date_range("2024-01-01", periods=3))
    with pytest.raises(InputError, match="one unit of time"):
        analyze([dated, np.array([0, 2, 0])], 1)
