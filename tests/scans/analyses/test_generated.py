"""Written models as scans, on a real cluster."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr

from gyrescan.kernels.generated.variables import Flag, Obstacle
from gyrescan.kernels.status import Status
from gyrescan.scans import InputError, open_scan, plot_scan, query_scan, run_scan, trajectory
from gyrescan.scans.analyses import analyses_of
from gyrescan.scans.models import library
from gyrescan.scans.models.written.building import RESERVED
from gyrescan.scans.specification import Specification
from gyrescan.scans.views.plots.images import render
from tests.solved import FAMILIES
from tests.written import GYRATOR, TRAP, scan

PAIR = {"gamma_x": 1, "gamma_y": 1, "u": 0.5, "T_x": 0.2, "T_y": [0.2, 2, 8]}
MEMORY = {"k": 1, "c": 0.3, "sigma": 1.4, "a": [1, 5], "tau": 0.2}


def in_replicas(count, **more):
    length = analyses_of(Specification.parse(scan(**more)))[-1].schedule.replica_time
    return scan(**more, time=count * length)


@pytest.fixture(scope="module")
def pair(stored):
    edges = [0.5, 1, 2, 4, 8, 16]
    return stored(scan(GYRATOR, PAIR, thresholds=[0.3, 1], duration_edges=edges, time=3e4))


def test_the_dataset_has_each_result_with_its_error_and_its_equations(pair):
    dataset = open_scan(pair)
    exact = 0.25 * (dataset.T_y - 0.2) ** 2 / (2 * 0.2 * dataset.T_y)
    assert (abs(dataset.entropy_rate - exact) < 4 * dataset.entropy_rate_error).all()
    product = dataset.entropy_rate * dataset.peak_duration
    assert (dataset.entropy_production == product).all()
    hot = dataset.isel(T_y=-1, threshold=0).load()
    assert hot.peak_skewness == hot.skewness_of_mean.max() > 0.15
    assert "dy = -(gamma_y*y + u*x) dt + sqrt(2*T_y) dWy" in dataset.attrs["equations"]
    names = {*dataset.variables, *dataset.dims} - PAIR.keys() - {"step"}  # which is a function
    assert names <= RESERVED
    assert query_scan(pair, "peak_skewness>0.15", sort="-entropy_rate").T_y[0] == 8


@pytest.mark.parametrize("kind", [None, "entropy", "shapes", "skewness", "distributions"])
def test_every_plot_shows_data(pair, kind):
    for source in (pair, open_scan(pair)):
        figure = plot_scan(source, kind)
        assert figure.axes[0].has_data()
    assert render(figure, "png").startswith(b"\x89PNG")


def test_chunks_and_workers_change_no_bit_and_a_lost_replica_comes_back(stored, cluster, tmp_path):
    document = in_replicas(1.1)
    apart = stored(document, chunk_size=1)
    together = run_scan(document, tmp_path, workers=1, chunk_size=2).load()
    xr.testing.assert_identical(open_scan(apart), together)
    assert (
        abs(together.signal_variance - 0.5 / together.k) < 4 * together.signal_variance_error
    ).all()
    shutil.rmtree(apart / "replicas/1-0")
    (apart / "results.zarr/status/c/1").unlink()
    xr.testing.assert_identical(run_scan(document, apart, scheduler=cluster.address), together)


def test_a_diverging_point_fails_alone_and_its_cause_outlives_the_record(stored, cluster):
    document = scan(parameters={"k": [1, -3, 30], "s": 1})
    folder = stored(document)
    record = json.loads((folder / "job.json").read_text())
    (folder / "job.json").write_text(json.dumps(record | {"warnings": []}))
    dataset = run_scan(document, folder, scheduler=cluster.address).sel(k=[1, -3, 30])
    assert dataset.status.values.tolist() == [Status.OK, Status.FAILED, Status.OK]
    assert dataset.warning_flags.values[:2].tolist() == [0, Flag.DIVERGED]
    assert np.isnan(dataset.signal_mean.values).tolist() == [False, True, False]
    assert "diverged" in dataset.attrs["warnings"]
    assert "Raise excursions.substeps" in dataset.attrs["warnings"]
    assert "failed" in plot_scan(folder, point=1).axes[0].texts[0].get_text()


def test_a_model_needs_no_parameter_and_a_threshold_no_sign(stored):
    document = scan({"equations": "dx = -x dt + dW"}, thresholds=[0, -0.5])
    del document["parameters"]
    folder = stored(document)
    point = open_scan(folder)
    np.testing.assert_allclose(point.share_above[0], [0.5, 0.76], atol=0.05)
    assert plot_scan(folder).axes[0].has_data()


def test_many_parameters_with_odd_names_are_sampled(stored):
    names = ["k", "K", "γ", "phase", "duration", "time", *(f"a{n}" for n in range(6))]
    model = {"equations": f"dx = -({' + '.join(names)})*x/12 dt + dW"}
    document = scan(model, {name: {"min": 1, "max": 2} for name in names}, time=500)
    folder = stored(document | {"sampling": {"method": "sobol", "count": 4}})
    table = query_scan(folder)
    assert all(sorted((4 * table[name] - 4).astype(int)) == [0, 1, 2, 3] for name in names)
    assert (abs(table.signal_variance - 6 / table[names].sum(axis=1)) < 0.1).all()
    assert render(plot_scan(folder, "shapes"), "svg")


def test_a_stored_scan_keeps_its_equations_when_the_library_changes(stored, cluster, monkeypatch):
    document = scan("abbm_memory", MEMORY)
    folder = stored(document, chunk_size=1)
    before, entry = open_scan(folder).load(), library.entry("abbm_memory")
    changed = entry.definition.model_dump() | {"signal": "m"}
    changed = entry._replace(definition=type(entry.definition).parse(changed))
    monkeypatch.setattr(library, "entry", lambda name: changed)
    (folder / "results.zarr/status/c/1").unlink()
    xr.testing.assert_identical(run_scan(document, folder, scheduler=cluster.address), before)
    assert not open_scan(stored(document)).signal_variance.equals(before.signal_variance)
    with pytest.raises(InputError, match="another specification"):
        run_scan(document | {"model": changed.definition.model_dump()}, folder)


def test_a_trajectory_holds_the_variables_and_the_signal():
    path = trajectory(MEMORY | {"a": 5}, model="abbm_memory", time=2000, step=0.01, substeps=2)
    assert path.sizes["time"] == 200_001
    assert path.v.min() == 0
    assert path.signal.equals(path.v.rename("signal"))
    assert float(path.m.mean()) == pytest.approx(0.3, abs=0.07)
    with pytest.raises(InputError, match="x diverges"):
        trajectory({"k": -5, "s": 1}, model=TRAP, time=100, step=0.01)
    with pytest.warns(UserWarning, match="more substeps"):
        trajectory({"k": 1, "s": 1}, model=TRAP, time=100, step=1)


def test_a_trajectory_warns_of_a_drive_that_outruns_its_step():
    options = {"model": FAMILIES["drive"].model, "time": 200, "step": 0.01}
    with pytest.warns(UserWarning, match="more substeps"):
        trajectory({"p": 100}, **options)
    assert float(trajectory({"p": 100}, **options, substeps=10).x.var()) == pytest.approx(1, 0.2)


def test_the_bias_is_stored_and_each_missing_entropy_rate_is_explained(stored):
    drive = scan(FAMILIES["drive"].model, {"p": [1, 100]}, step=0.01, time=2e4)
    dataset = open_scan(stored(drive))
    assert abs(dataset.entropy_rate[0] - 0.5) < 4 * dataset.entropy_rate_error[0] < 0.05
    assert (dataset.warning_flags & Flag.COARSE_STEP).values.tolist() == [0, Flag.COARSE_STEP]
    corrected = dataset.signal_variance - dataset.signal_variance_bias
    assert (abs(corrected - [0.75, 1]) < 4 * dataset.signal_variance_error).all()

    shared = GYRATOR["equations"].replace("dWy", "dWy + dWx")
    walled = GYRATOR | {"equations": shared, "bounds": {"x": {"min": "wall"}}}
    dataset = open_scan(stored(scan(walled, PAIR | {"T_y": 2, "wall": [-100, 0]})))
    assert dataset.entropy_obstacle.values.tolist() == [Obstacle.NONE, Obstacle.ONE_WAY_WALL]
    assert np.isnan(dataset.entropy_rate.values).tolist() == [False, True]
    assert "entropy_rate is NaN at some points: a path touched" in dataset.attrs["warnings"]
