"""Specifications that work as they are, for the OpenAPI page and the web page."""

import hashlib
from typing import Any

_DECADES = {"min": 0.01, "max": 100, "scale": "log"}
POINT = {"gamma_x": 3, "gamma_y": 0.5, "u": 1, "T_x": 0.1, "T_y": 100}

EXAMPLES: dict[str, dict[str, Any]] = {
    "The paper's Figure 4": {
        "name": "figure4",
        "parameters": dict.fromkeys(POINT, _DECADES),
        "sampling": {"method": "random", "count": 100_000},
    },
    "A grid, with curves and shapes": {
        "name": "grid",
        "parameters": {
            "gamma_x": 1,
            "gamma_y": {"same_as": "gamma_x"},
            "coupling": {"min": 0.05, "max": 0.95, "num": 19},
            "T_x": 1,
            "T_y": _DECADES | {"num": 21},
        },
        "bridge": {"durations": _DECADES | {"num": 41}, "phases": 65, "time_unit": "tau_max"},
    },
    "Simulated avalanches at one point": {
        "name": "avalanches",
        "points": [POINT],
        "bridge": {"durations": {"min": 0.05, "max": 20, "num": 50, "scale": "log"}},
        "excursions": {
            "thresholds": [0.1, 0.01],
            "duration_edges": {"min": 0.1, "max": 10, "num": 11, "scale": "log"},
            "time": 1e5,
        },
    },
}


def _pulses(height: int) -> str:
    values = [height * each for each in (0, 2, 1, 0, 0, 3, 4, 2, 1, 0, 1, 3, 0)]
    return "time,force\n" + "".join(f"{time},{value}\n" for time, value in enumerate(values))


RECORDINGS = {"Three pulses": _pulses(1), "Three higher pulses": _pulses(2)}
FIRST_UPLOAD, SECOND_UPLOAD = (hashlib.sha256(t.encode()).hexdigest() for t in RECORDINGS.values())

STUDIES: dict[str, dict[str, Any]] = {
    "A study, once the examples of POST /recordings are uploaded": {
        "name": "pulses",
        "recordings": {"files": [{"file": FIRST_UPLOAD, "drive": 1}], "column": "force"},
        "avalanches": {"thresholds": [0.5]},
    }
}
