"""What is pinned, asked for through public names only, so that any release can answer."""

import numpy as np
from numcodecs import blosc
from numpy.testing import assert_allclose

from gyrescan.scans import sample_bridges, trajectory
from tests.specifications import DECADES, FIGURE_2, FIGURE_5

ROWS = [0, 1, 2, 1000, 8191, 8192, 16382, 16383, 16384, 16385, 16499]
"""Random points change their stream at 16,384."""

_MIXED = {
    "gamma_x": DECADES,
    "gamma_y": [0.5, 3, 1],
    "u": {"min": -2, "max": 2},
    "T_x": DECADES,
    "T_y": {"same_as": "gamma_x"},
}
_LINEAR = {f"{m}_{ij}": {"min": -1, "max": 2} for m in "ab" for ij in ("xx", "xy", "yx", "yy")}
_COUPLED = {"gamma_x": DECADES, "gamma_y": 2, "T_x": 1, "T_y": DECADES}


def _sampled(method, parameters, **more):
    sampling = {"method": method, "count": ROWS[-1] + 1, "seed": 7}
    return {"parameters": parameters, "sampling": sampling} | more


SAMPLED = {
    "grid": {
        "parameters": _MIXED
        | {
            "gamma_x": DECADES | {"num": 25},
            "u": {"min": 0, "max": 1, "num": 11},
            "T_x": {"min": 0.3, "max": 7, "num": 20},
        }
    },
    "random": _sampled("random", _MIXED),
    "random by coupling": _sampled("random", _COUPLED | {"coupling": {"min": 0, "max": 1.2}}),
    "sobol": _sampled("sobol", _MIXED),
    "sobol in eight dimensions": _sampled("sobol", _LINEAR, model="linear"),
    "table": {"points": [FIGURE_2 | {"T_y": 1 + n / 7} for n in range(ROWS[-1] + 1)]},
}

_SPIRAL = dict(zip(_LINEAR, (0.3, 4, -3, 0.5, 1, 0.3, -0.5, 0.4), strict=True))
POINTS = {"gyrator": FIGURE_5, "linear": _SPIRAL, "abbm": {"k": 1, "c": 0.25, "sigma": 1}}
_TIMES = {
    ("gyrator", "adaptive"): 6e5,
    ("gyrator", "euler"): 3.5e4,
    ("linear", "adaptive"): 5.5e5,
    ("linear", "euler"): 7e4,
    ("abbm", "adaptive"): 7e4,
    ("abbm", "euler"): 2.8e5,
}
_BLOCK = {"thresholds": [0.1], "duration_edges": [0.5, 1, 2, 4], "phases": 4, "seed": 3}

SIMULATED = {
    f"{model} {method}": {
        "model": model,
        "points": [POINTS[model]],
        "excursions": _BLOCK | {"method": method, "time": time},
    }
    for (model, method), time in _TIMES.items()
}
"""Each has two whole replicas or more, and a remainder."""

SIMULATED["default steps and units"] = {
    "points": [FIGURE_2, FIGURE_5],
    "excursions": _BLOCK
    | {"thresholds": [0.3, 0.1, 0.03], "time": 3e3, "threshold_unit": "variance"},
}

INTERRUPTED = {
    "parameters": FIGURE_5 | {"T_y": {"min": 12, "max": 13}},
    "sampling": {"method": "random", "count": 2, "seed": 5},
    "excursions": _BLOCK | {"time": 5.5e5},
}
EXTENSIONS = {"more points": {"count": 3}, "more time": {"time": 6e5}}


def assert_same(found, expected, rtol=1e-9):
    """Variables that a later release added are not compared."""
    for name, values in expected.items():
        searched = name in ("tau_max", "entropy_production")  # found to this accuracy only
        assert_allclose(found[name], values, rtol=1e-7 if searched else rtol, err_msg=name)


def columns(dataset, rows=slice(None)):
    """Every variable as lists."""
    chosen = dataset.isel(point=rows, missing_dims="ignore").load()
    return {str(name): each.values.tolist() for name, each in chosen.variables.items()}


def points_of(dataset):
    return columns(dataset.coords.to_dataset(), ROWS)


def replica_lengths(folder):
    """The simulated time in each stored replica, which decides where each stream ends."""
    return {
        path.relative_to(folder).as_posix(): float(
            np.frombuffer(blosc.decompress(path.read_bytes()[:-4]))[0]
        )
        for path in sorted(folder.glob("replicas/*/[0-9]*"))
    }


def paths(model):
    given = {"parameters": POINTS[model], "model": model, "seed": 2}
    return {
        "trajectory": trajectory(**given, time=2, step=0.25)["v"].values.tolist(),
        "bridges": sample_bridges(**given, duration=2, count=2, phases=5)["v"].values.tolist(),
    }
