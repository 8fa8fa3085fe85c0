import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from gyrescan.kernels import gyrator
from gyrescan.scans import open_scan
from tests.specifications import FIGURE_2, FIGURE_5, sampled

EQUILIBRIUM, UNSTABLE = FIGURE_2 | {"u": 0}, FIGURE_2 | {"u": 2}


def test_each_kind_of_point_gets_its_status_and_values(stored):
    bridge = {"durations": [1], "phases": 11}
    scan = open_scan(stored({"points": [FIGURE_2, EQUILIBRIUM, UNSTABLE], "bridge": bridge}))
    assert_array_equal(scan.status, [1, 2, 3])
    assert_allclose(scan.skewness_max, [0.4678703751, 0, np.nan], 1e-9)
    assert_allclose(scan.tau_max, [1.211881334, np.nan, np.nan], 1e-6)
    assert_allclose(scan.entropy_rate, [285.1431429, 0, np.nan], 1e-9)
    assert_allclose(scan.entropy_production, [285.1431429 * 1.211881334, 0, np.nan], 1e-6)
    assert_array_equal(scan.anisotropy_sign, [-1, -1, -1])
    assert_allclose(scan.bridge_shape[0, 0, [0, 3, 10]], [0, 26.6893629777399, 0], 1e-12)
    assert scan.bridge_skewness[1] == 0
    assert scan.bridge_shape[2].isnull().all()


def test_durations_can_be_measured_in_each_points_own_time(stored):
    bridge = {"durations": [0.5, 1], "time_unit": "tau_max"}
    scan = open_scan(stored({"points": [FIGURE_2, FIGURE_5, EQUILIBRIUM], "bridge": bridge}))
    assert scan.duration.units == "tau_max"
    assert_allclose(scan.bridge_time_unit, [1.211881334, 3.384291701, 1 / 0.5], 1e-6)
    assert_allclose(scan.bridge_skewness.sel(duration=1), scan.skewness_max, 1e-9)
    half = gyrator.bridge_skewness(float(scan.tau_max[1]) / 2, **FIGURE_5)
    assert scan.bridge_skewness[1, 0] == half


def test_the_other_models_agree_with_the_gyrator_where_they_are_the_same(stored):
    bridge = {"bridge": {"durations": [0.3, 3], "phases": 5}}
    isotropic = {"gamma_x": 2, "gamma_y": 2, "u": 0, "T_x": 3, "T_y": 3}
    expected = open_scan(stored({"points": [FIGURE_2, isotropic]} | bridge))
    matrices = {"a_xx": 3, "a_xy": 1, "a_yx": 1, "a_yy": 0.5}
    matrices |= {"b_xx": 0.2**0.5, "b_xy": 0, "b_yx": 0, "b_yy": 200**0.5}
    for row, model, point in (
        (0, "linear", matrices),
        (1, "abbm", {"k": 4, "c": 3, "sigma": 24**0.5}),
    ):
        scan = open_scan(stored({"model": model, "points": [point]} | bridge))
        for name in ("status", "skewness_max", "entropy_rate", "bridge_skewness", "bridge_shape"):
            assert_allclose(scan[name][0], expected[name][row], 1e-8, err_msg=f"{model} {name}")


@pytest.mark.parametrize("method", ["random", "sobol"])
def test_the_chunk_size_changes_no_bit(stored, method):
    document = sampled(150, method, bridge={"durations": [1, 5], "phases": 3})
    whole, pieces = (open_scan(stored(document, chunk_size=size)) for size in (1000, 13))
    assert (whole.status.chunks, len(pieces.status.chunks[0])) == (((150,),), 12)
    xr.testing.assert_identical(whole, pieces)
